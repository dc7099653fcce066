import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { resolveConflict } from '../../../data/store/bars/merge.js';
import { barsVersion, listSymbols, readBars, readStoredBars } from '../../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { openHome, prepareHome } from '../../../data/store/home.js';
import { makeBar, makeBars, minute, scratchHome } from '../support.js';

const inFolder = (home, name = '') => join(home.path, 'bars', 'ABC', name);
const fileOf = (home, start) =>
  inFolder(
    home,
    readdirSync(inFolder(home)).find((name) => name.startsWith(start)),
  );
const read = async (home, options) => toBars(await readBars(home, 'ABC', options));

/** Five bars in February and five in March. */
async function twoMonths() {
  const home = scratchHome();
  await writeBars(home, 'abc', makeBars(-5, 10));
  return home;
}

test('a home is made only by a writer, and one from a newer version is refused', async () => {
  const home = await openHome(scratchHome().path);
  expect(await listSymbols(home)).toEqual([]);
  expect(existsSync(home.path)).toBe(false);
  await prepareHome(home);
  expect(JSON.parse(readFileSync(join(home.path, 'barcast.json'), 'utf8'))).toEqual({ format: 1 });
  writeFileSync(join(home.path, 'barcast.json'), '{"format":3}');
  await expect(openHome(home.path)).rejects.toThrow('Upgrade barcast');
  await expect(writeBars(home, 'ABC', makeBars(0, 1))).rejects.toThrow('Upgrade barcast');
});

test('ranges and the newest bars are read across months', async () => {
  const home = await twoMonths();
  expect(await read(home)).toEqual(makeBars(-5, 10));
  expect(await read(home, { from: minute(-1), to: minute(2) })).toEqual(makeBars(-1, 3));
  expect(await read(home, { last: 7 })).toEqual(makeBars(-2, 7));
  expect(await read(home, { to: minute(1), last: 3 })).toEqual(makeBars(-2, 3));
  expect(await read(home, { from: minute(3), last: 9 })).toEqual(makeBars(3, 2));
  expect(await read(home, { from: minute(99) })).toEqual([]);
  await expect(readBars(home, 'xyz')).rejects.toMatchObject({
    kind: 'not-found',
    cure: expect.stringContaining('ABC'),
  });
});

test('months that are not asked for are neither read nor rewritten', async () => {
  const home = await twoMonths();
  writeFileSync(fileOf(home, '2024-02'), 'spoilt');
  await writeBars(home, 'ABC', makeBars(5, 5));
  expect(await read(home, { last: 10 })).toEqual(makeBars(0, 10));
  expect(await listSymbols(home)).toMatchObject([{ bars: 15 }]);
});

test('DuckDB reads the files, with real timestamps and nulls', async () => {
  const home = scratchHome();
  await writeBars(home, 'ABC', [makeBar(-1, { trades: 7 })], { source: 'klines' });
  await writeBars(home, 'ABC', [makeBar(0, { trades: 3 })]);
  await writeBars(home, 'ABC', [makeBar(1, { volume: undefined })]);
  const connection = await (await DuckDBInstance.create()).connect();
  const result = await connection.runAndReadAll(
    'SELECT typeof(time), epoch_ms(time)::DOUBLE, close, volume, trades, avg_price, source FROM read_parquet($1) ORDER BY time',
    [inFolder(home, '*.parquet')],
  );
  expect(result.getRowsJS()).toEqual([
    ['TIMESTAMP WITH TIME ZONE', minute(-1), makeBar(-1).close, 10, 7, null, 'klines'],
    ['TIMESTAMP WITH TIME ZONE', minute(0), makeBar(0).close, 10, 3, null, 'bars'],
    ['TIMESTAMP WITH TIME ZONE', minute(1), makeBar(1).close, null, null, null, 'bars'],
  ]);
});

test('the summary takes in appended bars, and the version follows every change', async () => {
  const home = await twoMonths();
  const versions = [await barsVersion(home, 'ABC')];
  for (const index of [9, 4, -20]) {
    await appendBars(home, 'ABC', [makeBar(index, { trades: 1 })], { market: 'spot', incomplete: true });
    versions.push(await barsVersion(home, 'ABC'));
  }
  expect(new Set(versions).size).toBe(4);
  expect(await listSymbols(home)).toEqual([
    {
      ...{ interval: '1m', intervals: ['1m'], hours: 'always open' },
      ...{ symbol: 'ABC', market: 'spot', bars: 12, from: minute(-20), to: minute(10), incomplete: 2 },
      ...{ gaps: 2, longestGap: { from: minute(-19), to: minute(-5) }, sources: ['bars', 'live'] },
      columns: ['time', 'open', 'high', 'low', 'close', 'volume', 'trades'],
    },
  ]);
  await expect(appendBars(home, 'ABC', [makeBar(10)], { market: 'usd-m' })).rejects.toMatchObject({
    kind: 'conflict',
  });
});

test.each([
  [{ time: minute(1) + 1 }, 'not the start of a minute'],
  [{ time: minute(0) }, 'not later than the bar before'],
  [{ low: 500 }, 'low 500 is above open'],
  [{ close: undefined }, 'close undefined is not a positive number'],
  [{ volume: -1 }, 'volume -1 is negative'],
  [{ trades: 1.5 }, 'not a count'],
])('a bar with %o is not stored', async (changes, reason) => {
  await expect(writeBars(scratchHome(), 'ABC', [makeBar(0), makeBar(1, changes)])).rejects.toThrow(reason);
});

test.each([
  ['whole bars 10', 'incomplete trades 12', true],
  ['whole live 10', 'incomplete live 4', false],
  ['whole klines 10', 'edge trades 4', false],
  ['whole trades 9', 'whole klines 10', true],
  ['whole klines 9', 'whole live 10', true],
  ['whole klines 10', 'whole klines 9', true],
  ['incomplete live 10', 'incomplete live 9', false],
])('%s prevails over %s in either order', (better, worse, disputed) => {
  const [kept, other] = [better, worse].map((text) => {
    const [coverage, source, volume] = text.split(' ');
    return { bar: makeBar(0, { volume: Number(volume) }), source, coverage };
  });
  expect(resolveConflict(kept, other)).toEqual({ kept, disputed });
  expect(resolveConflict(other, kept)).toEqual({ kept, disputed });
});

test('a range may be ISO text or dates, and options that would be stored are checked', async () => {
  const home = await twoMonths();
  const { time } = await readBars(home, 'ABC', { from: '2024-03-01', to: new Date(makeBar(2).time) });
  expect([...time]).toEqual([makeBar(0).time, makeBar(1).time]);
  await expect(readBars(home, 'ABC', { from: 'March' })).rejects.toMatchObject({ field: 'from' });
  for (const field of ['source', 'market']) {
    await expect(writeBars(home, 'ABC', [makeBar(9)], { [field]: 'other' })).rejects.toMatchObject({ field });
  }
});

describe('the journal', () => {
  test('an incomplete bar shows as such until a whole one replaces it', async () => {
    const home = scratchHome();
    await appendBars(home, 'ABC', [makeBar(0, { volume: 3 })], { incomplete: true });
    expect((await readStoredBars(home, 'ABC')).coverage).toEqual(['incomplete']);
    await appendBars(home, 'ABC', [makeBar(0)]);
    await appendBars(home, 'ABC', [makeBar(0, { volume: 3 })], { incomplete: true });
    expect((await readStoredBars(home, 'ABC')).coverage).toEqual(['whole']);
    expect(await read(home)).toEqual([makeBar(0)]);
  });

  test('is folded into Parquet as it grows', async () => {
    const home = scratchHome();
    for (let first = -1500; first < 1500; first += 250) await appendBars(home, 'ABC', makeBars(first, 250));
    expect(readdirSync(inFolder(home)).filter((name) => name.endsWith('.parquet'))).toHaveLength(2);
    expect(readFileSync(inFolder(home, 'journal.jsonl')).length).toBeLessThan(256 * 1024);
    expect(await read(home)).toEqual(makeBars(-1500, 3000));
  });

  test('left behind by an interrupted commit does not undo that commit', async () => {
    const home = scratchHome();
    await appendBars(home, 'ABC', [makeBar(0)]);
    const journal = readFileSync(inFolder(home, 'journal.jsonl'));
    await writeBars(home, 'ABC', [makeBar(0, { volume: 1 })], { source: 'live', replace: true });
    writeFileSync(inFolder(home, 'journal.jsonl'), journal);
    expect(await read(home)).toEqual([makeBar(0, { volume: 1 })]);
  });

  test.each(['{"checksum":"0123456789abcdef","gener', '\0\0\0\0"whole"}]}\n'])(
    'survives the torn tail %j',
    async (tail) => {
      const home = scratchHome();
      await appendBars(home, 'ABC', [makeBar(0)]);
      appendFileSync(inFolder(home, 'journal.jsonl'), tail);
      expect(await read(home)).toEqual(makeBars(0, 1));
      await appendBars(home, 'ABC', [makeBar(1)]);
      expect(await read(home)).toEqual(makeBars(0, 2));
    },
  );
});

describe('damage', () => {
  const flip = (path) => {
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path, bytes);
  };
  const cut = (path) => writeFileSync(path, readFileSync(path).subarray(0, -9));

  test.each([
    ['2024-02', flip],
    ['2024-03', cut],
    ['2024-03', rmSync],
    ['manifest', flip],
    ['manifest', cut],
    ['manifest', rmSync],
    ['journal', flip],
  ])('to the %s file (%#) is refused by name, by readers and writers', async (start, damage) => {
    const home = await twoMonths();
    await appendBars(home, 'ABC', [makeBar(5)]);
    const path = fileOf(home, start);
    damage(path);
    const refusal = { kind: 'damaged', message: expect.stringContaining(path) };
    await expect(read(home)).rejects.toMatchObject(refusal);
    await expect(writeBars(home, 'ABC', makeBars(-9, 20))).rejects.toMatchObject(refusal);
  });

  test('a write that fails at its second month stores neither', async () => {
    const home = await twoMonths();
    mkdirSync(inFolder(home, '2024-03.2.parquet'));
    await expect(writeBars(home, 'ABC', makeBars(-9, 20))).rejects.toThrow();
    expect(await read(home)).toEqual(makeBars(-5, 10));
  });
});
