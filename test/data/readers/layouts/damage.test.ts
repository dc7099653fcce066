import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toBars } from '../../../../data/bars/bar.js';
import { ingest } from '../../../../data/ingest/ingest.js';
import { readBars, readStoredBars } from '../../../../data/store/bars/read.js';
import { barcast } from '../../../support/cli.js';
import { scratchFolder } from '../../../support/scratch.js';
import { naiveBars, scratchFile, scratchHome, spotCsv } from '../../support.js';
import { bars, csv, iso, jsonLines, OHLCV, ohlc, pick, plainCsv, read, trades } from './support.js';

const clean = plainCsv();
const lines = clean.split('\n');
const changed = (column, value) => lines.with(5, lines[5].split(',').with(column, value).join()).join('\n');
const tradeCsv = csv('time,price,amount', trades, (t) => [t.time, t.price, t.quantity.toFixed(8)]);
const tradeJson = trades.map(({ time, price, quantity }) => ({ time, price, quantity }));

test.each(
  [
    [changed(0, '2024-02-30T00:04:00Z'), 'line 6: time "2024-02-30T00:04:00Z" is not a possible time'],
    [changed(0, '2024-03-01T24:04:00Z'), 'line 6: time'],
    [changed(0, '#REF!'), 'line 6: time "#REF!"'],
    [changed(0, ''), 'line 6: time ""'],
    [changed(1, ''), 'line 6: open "" is not a number'],
    [changed(4, '0'), 'line 6: close 0 is not a positive number'],
    [changed(3, '-2'), 'line 6: low -2 is negative, and barcast supports only prices above zero'],
    [changed(2, '1'), 'line 6: high 1 is below open'],
    [changed(3, 'Infinity'), 'line 6: low "Infinity" is not a number'],
    [changed(4, '10.1.2'), 'line 6: close "10.1.2" is not a number'],
    [changed(5, '-3'), 'line 6: volume -3 is negative'],
    [changed(5, 'NaN'), 'line 6: volume "NaN" is not a number'],
    [changed(5, '"3'), 'line 6: a quotation mark is not closed'],
    [changed(5, '3,4'), 'line 6: it has 7 columns, not 6'],
    [changed(0, iso(bars[0].time)), 'line 6: it differs from line 2'],
    [clean.replaceAll(/(\d)\.(\d\d)\b/g, '$1,$2'), 'columns, not 6'],
    [tradeCsv.replace(/,(?=[\d.]+\n$)/, ',-'), 'line 301: quantity -'],
    [tradeCsv.slice(0, -4), 'may be cut off'],
    [JSON.stringify(tradeJson).slice(0, -9), 'record 300: the file is cut off'],
    [
      JSON.stringify(tradeJson.map(Object.values)).replace(/\d+/, 'Infinity'),
      'record 1: it is not valid JSON',
    ],
    [jsonLines(tradeJson).replace('}\n', '\n'), 'line 1: it is not valid JSON'],
  ].map(([content, reason]) => ({ content, reason })),
)('refused: $reason', async ({ content, reason }) => {
  await expect(read('ABCUSD.csv', content)).rejects.toThrow(reason);
});

test('a time that the clocks skipped is refused', async () => {
  const content = 'time,price\n2024-03-10 02:30:00,5\n';
  await expect(read('ABCUSD.csv', content, { timezone: 'America/New_York' })).rejects.toThrow(
    'does not exist in America/New_York',
  );
});

test('trades without ids that go back in time get a warning', async () => {
  expect((await read('ABCUSD.csv', tradeCsv.repeat(2))).warnings).toContainEqual(
    expect.stringContaining('count twice'),
  );
});

test('two symbols in a column of an unknown name are refused, and --columns splits them', async () => {
  const content = csv('time,price,what', trades, (t, at) =>
    at % 2 ? [t.time, t.price, 'A'] : [t.time, 9, 'B'],
  );
  await expect(read('ABCUSD.csv', content)).rejects.toThrow('--columns symbol=what');
  expect((await read('ABCUSD.csv', content, { columns: 'symbol=what' })).all).toMatchObject([
    { symbol: 'B', warnings: [] },
    { symbol: 'A', warnings: [] },
  ]);
});

describe('--skip-bad-rows', () => {
  test('stores the rest, keeps each line with its reason, and marks the minute incomplete', async () => {
    const home = scratchHome();
    const rows = spotCsv(trades).split('\n');
    const bad = rows[150].replace(/,[\d.]+,/, ',oops,');
    const path = scratchFile('ABCUSDT.csv', rows.with(150, bad).join('\n'));
    const [file] = (await ingest(home, path, { skipBadRows: true })).files;
    expect(file.repairs).toEqual({ skippedRows: 1 });
    expect(JSON.parse(readFileSync(file.rejected, 'utf8'))).toEqual({
      line: 151,
      reason: 'price "oops" is not a number',
      text: bad,
    });
    const stored = await readStoredBars(home, 'ABCUSDT');
    expect(toBars(stored.bars)).toEqual(naiveBars(trades.toSpliced(150, 1)));
    expect([...stored.bars.time].filter((_, at) => stored.coverage[at] === 'incomplete')).toEqual([
      trades[150].time - (trades[150].time % 60_000),
    ]);
  });

  test('reports the skipped rows when --symbol picks a later one of several', async () => {
    const rows = csv('time,symbol,price', trades, (t, at) => [
      t.time,
      at % 2 ? 'BBB' : 'AAA',
      at === 9 ? 'x' : 5,
    ]);
    const { all } = await read('x.csv', rows, { symbol: 'BBB', skipBadRows: true });
    expect(all).toMatchObject([
      { symbol: 'BBB', repairs: { skippedRows: 1 }, rejected: expect.any(Function) },
    ]);
  });

  test('keeps formulas as text for a spreadsheet, in a file of a safe name', async () => {
    const home = scratchHome();
    const folder = scratchFolder();
    const text = '=cmd|x,=1+1; @SUM(A1),-2+3,+A1,-5,x';
    const keep = async (content) => {
      const path = scratchFile('=ABCUSD 数据.csv', `${content}${text}\n`, folder);
      return (await ingest(home, path, { skipBadRows: true })).files[0].rejected;
    };
    const kept = await keep(clean);
    expect(basename(kept)).toMatch(/^ABCUSD-数据-csv-[\da-f]{8}\.jsonl$/);
    const line = readFileSync(kept, 'utf8');
    expect(JSON.parse(line).text).toBe(text);
    expect(line.split(/[,;] */).filter((cell) => /^"?[=+@-]/.test(cell))).toEqual(['-5']);
    expect(await keep(plainCsv(bars.slice(1)))).not.toBe(kept);
  });

  test('leaves out both of two bars that differ on a minute', async () => {
    const reading = await read('ABCUSD.csv', changed(0, iso(bars[0].time)), { skipBadRows: true });
    expect(reading.bars).toEqual(pick(bars.toSpliced(4, 1).slice(1), OHLCV));
    expect(reading.repairs.skippedRows).toBe(2);
  });

  test('does not store a file that is mostly bad', async () => {
    const content = csv('time,open,high,low,close', bars, (b) => [b.time, b.open, b.low, b.high, b.close]);
    await expect(read('ABCUSD.csv', content, { skipBadRows: true })).rejects.toThrow(
      'Most of ABCUSD.csv cannot be read',
    );
  });
});

describe('--columns', () => {
  const odd = csv('when,a,b,c,d,e,f', bars, (b) => [b.time, b.volume, 'x', ...ohlc(b).reverse()]);

  test.each(['time,volume,-,close,low,high,open', 'time=when,volume=A,close=4,low=d,high=e,open=f'])(
    '%s',
    async (columns) => {
      expect((await read('ABCUSD.csv', odd, { columns })).bars).toEqual(pick(bars, OHLCV));
    },
  );

  test('changes one role and infers the rest', async () => {
    expect((await read('ABCUSD.csv', clean, { columns: 'volume=' })).bars).toEqual(
      pick(bars, OHLCV.slice(0, -1)),
    );
  });

  test.each([
    ['time,prize', 'There is no role "prize". Did you mean "price"?'],
    ['time,time', 'time twice'],
    ['time=when,price', 'every item'],
    ['time=zeit', 'has no column "zeit". Its columns are "when"'],
    ['time=wen', 'Did you mean "when"?'],
    ['time=1,price=4,side=3', 'does not hold the side'],
  ])('%s is a usage error', async (columns, reason) => {
    await expect(read('ABCUSD.csv', odd, { columns })).rejects.toMatchObject({
      kind: 'usage',
      message: expect.stringContaining(reason),
    });
  });
});

test('--dry-run shows the columns and what would change, and writes nothing', async () => {
  const home = scratchHome();
  const path = scratchFile('ABCUSD.csv', changed(1, 'x'));
  const { code, stdout } = await barcast([
    'ingest',
    path,
    '--dry-run',
    '--skip-bad-rows',
    '--home',
    home.path,
  ]);
  expect([code, existsSync(home.path)]).toEqual([0, false]);
  expect(stdout).toMatch(/all new.*Columns: time="time",open="open".*nothing was stored/s);

  await ingest(home, path, { skipBadRows: true });
  const { files } = await ingest(home, scratchFile('ABCUSD.csv', clean), { dryRun: true });
  expect(files).toMatchObject([{ added: 1, unchanged: bars.length - 1 }]);
  expect(await readBars(home, 'ABCUSD')).toHaveLength(bars.length - 1);
});
