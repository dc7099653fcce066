// The ways in which people, Windows and spreadsheets save a file must all give the bars of the clean one.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeTrades, makeZip, naiveBars, START, spotCsv } from '../../support.js';
import { csv, iso, OHLCV, ohlc, PRICES, pick, plainCsv, read, bars as small, spell } from './support.js';

const bars = pick(small, OHLCV).map(({ time, volume, ...prices }) => ({
  ...Object.fromEntries(
    Object.entries(prices).map(([field, price]) => [field, Math.round(price * 12_345) / 100]),
  ),
  time: time + 20 * 86_400_000 + 13 * 3_600_000,
  volume: Number(volume.toFixed(3)),
}));
const clean = plainCsv(bars);
const grouped = (value, thousands, decimal) =>
  value.toLocaleString('en-US').replace(/[,.]/g, (mark) => (mark === ',' ? thousands : decimal));
const withNumbers = (write, separator) =>
  csv(
    OHLCV.join(separator),
    bars,
    (bar) => [iso(bar.time), ...[...ohlc(bar), bar.volume].map(write)],
    separator,
  );
const withTimes = (write) => plainCsv(bars, (time) => `"${write(time)}"`);
const inEnglish = (options) => (time) =>
  new Date(time).toLocaleString('en-US', { timeZone: 'UTC', ...options });
const [header, ...lines] = clean.trimEnd().split('\n');

test.each(
  Object.entries({
    'a byte-order mark': `\ufeff${clean}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le'),
    'big-endian UTF-16 with no mark': Buffer.from(clean, 'utf16le').swap16(),
    'a legacy code page': Buffer.from(
      `Kurse für März\n${withNumbers((value) => grouped(value, '\xa0', ','), ';')}`,
      'latin1',
    ),
    CRLF: clean.replaceAll('\n', '\r\n'),
    CR: clean.replaceAll('\n', '\r'),
    'decimal commas': withNumbers((value) => grouped(value, '', ','), ';'),
    'thousands points': withNumbers((value) => grouped(value, '.', ','), ';'),
    'quoted thousands commas, after a space': withNumbers((value) => ` "${grouped(value, ',', '.')}"`, ','),
    'currency signs': withNumbers((value) => `$${value}`, '|'),
    exponents: withNumbers((value) => value.toExponential(), ','),
    'columns lined up with spaces': clean.replaceAll(',', '   '),
    'capitals and spaces': clean.toUpperCase().replaceAll(',', ' , '),
    'titles, units and a total': `sep=,\nPrices\nFrom,2024-03-21,to,2024-03-22\n\n${header}\nUTC,$,$,$,$,ABC\n${lines.join('\n')}\nTotal,,,,,99\n`,
    'blank rows and a code fence': `\`\`\`csv\n${clean.replaceAll('\n', '\n,,,,,\n \n')}\`\`\`\n`,
    'a header in a comment': `# ${clean}`,
    'joined files': `\ufeff${header}\n${lines.slice(0, 9).join('\n')}\n\ufeff${header}\n${lines.slice(9).join('\n')}`,
    'a note over several lines': `${header},note\n${lines.map((line) => `${line},"a, ""b""\nc"\n`).join('')}`,
    'a separator at the end of each row': clean.replaceAll('\n', ',\n'),
    'newest first, with an index': `,${header}\n${lines
      .toReversed()
      .map((line, at) => `${at},${line}\n`)
      .join('')}`,
    'gzip in a zip': makeZip([
      ['a.csv.gz', gzipSync(clean)],
      ['status.txt', 'No gaps were found.'],
    ]),
    'epoch seconds': withTimes((time) => `${time / 1000}.0`),
    'epoch microseconds': withTimes((time) => time * 1000),
    'epoch nanoseconds': withTimes((time) => `${time}000000`),
    'epochs with exponents but every digit': withTimes((time) => time.toExponential()),
    'epochs with thousands commas': withTimes((time) => time.toLocaleString('en-US')),
    "a spreadsheet's days": withTimes((time) => (time / 86_400_000 + 25_569).toFixed(5)),
    'an offset': withTimes((time) => `${spell(time + 19_800_000, 'YYYY-MM-DDThh:mm')}+0530`),
    'day first': withTimes((time) => spell(time, 'DD/MM/YYYY hh:mm')),
    'month first, in twelve hours': withTimes(inEnglish({})),
    'a named month': withTimes(inEnglish({ dateStyle: 'medium', timeStyle: 'short' })),
    'as HTTP has it': withTimes((time) => new Date(time).toUTCString()),
    'only digits': withTimes((time) => spell(time, 'YYYYMMDDhhmm')),
  }).map(([way, content]) => ({ way, content })),
)('$way', async ({ content }) => {
  expect((await read('ABCUSD.csv', content)).bars).toEqual(bars);
});

test('a comma that could mark decimals or thousands needs --decimal', async () => {
  const content = csv('time;price', bars, (bar) => [bar.time + 1, '1,234'], ';');
  await expect(read('ABCUSD.csv', content)).rejects.toThrow('--decimal');
  expect((await read('ABCUSD.csv', content, { decimal: 'comma' })).bars[0].open).toBe(1.234);
  expect((await read('ABCUSD.csv', content, { decimal: 'point' })).bars[0].open).toBe(1234);
});

test('dates that could be day or month first need --date-format, unless any row of the file tells', async () => {
  const dayFirst = (items) => plainCsv(items, (time) => spell(time, 'DD/MM/YYYY hh:mm'));
  await expect(read('ABCUSD.csv', dayFirst(small))).rejects.toThrow(
    /line 2: "01\/03\/2024 00:00" is ambiguous.*--date-format/,
  );
  expect((await read('ABCUSD.csv', dayFirst(small), { dateFormat: '%d/%m/%Y %H:%M' })).bars[0].time).toBe(
    Date.UTC(2024, 2, 1),
  );
  expect((await read('ABCUSD.csv', dayFirst(small), { dateFormat: 'mdy' })).bars[0].time).toBe(
    Date.UTC(2024, 0, 3),
  );
  const long = Array.from({ length: 6000 }, (_, at) => ({
    ...bars[0],
    time: Date.UTC(2024, 2, 9) + at * 60_000,
  }));
  expect((await read('ABCUSD.csv', dayFirst(long))).bars[0].time).toBe(Date.UTC(2024, 2, 9));
});

test('epochs that a spreadsheet rounded are refused, unless there are dates, whose order they then tell', async () => {
  const rounded = (time) => time.toExponential(5).toUpperCase();
  await expect(read('ABCUSD.csv', plainCsv(bars, rounded))).rejects.toThrow('have been rounded');
  await expect(
    read(
      'ABCUSD.csv',
      plainCsv(bars, (time) => Number(rounded(time))),
    ),
  ).rejects.toThrow('have been rounded');
  await expect(
    read(
      'ABCUSD.csv',
      spotCsv(makeTrades(9)).replace(/\d{13}/g, (time) => rounded(+time)),
    ),
  ).rejects.toThrow('have been rounded');
  const content = csv('unix,date,open,high,low,close', small, (bar) => [
    rounded(bar.time),
    spell(bar.time, 'DD/MM/YYYY hh:mm'),
    ...ohlc(bar),
  ]);
  const reading = await read('ABCUSD.csv', content);
  expect(reading.warnings).toEqual([expect.stringContaining('rounded')]);
  expect(reading.bars[0].time).toBe(small[0].time);
});

test.each([false, true])(
  'the hour that autumn repeats is told by the order of the rows (newest first: %s)',
  async (reversed) => {
    const night = Array.from({ length: 240 }, (_, at) => ({
      ...bars[0],
      time: Date.UTC(2024, 10, 3, 4, at),
    }));
    const local = (time) => new Date(time).toLocaleString('sv-SE', { timeZone: 'America/New_York' });
    const content = plainCsv(reversed ? night.toReversed() : night, local);
    expect((await read('ABCUSD.csv', content, { timezone: 'America/New_York' })).bars).toEqual(night);
  },
);

test('a zone in the header is used if it is exact, and asked for if not', async () => {
  const naive = plainCsv(bars, (time) => spell(time + 8 * 3_600_000, 'YYYY-MM-DD hh:mm'));
  expect((await read('ABCUSD.csv', naive.replace('time', 'Time (UTC+8)'))).bars).toEqual(bars);
  await expect(read('ABCUSD.csv', naive.replace('time', 'Time (CST)'))).rejects.toThrow('--timezone');
  expect((await read('ABCUSD.csv', clean, { timezone: '+08:00' })).warnings).toEqual([
    expect.stringContaining('does not apply'),
  ]);
});

const SAVINGS = [
  (text) => text,
  (text) => text.replaceAll(',', ';').replaceAll('.', ','),
  (text) => Buffer.from(`\ufeff${text.replaceAll(',', '\t')}`, 'utf16le'),
  (text) => `Trades\n\n${text.replaceAll('\n', '\r')}`,
  (text) =>
    text
      .split(/(?<=\n)/)
      .map((line, at) => `${at},${line}`)
      .join(''),
  (text) => `${text}Total\n`,
];

test('the general reader gives what the fast scanner does, to the last bit, however the file is saved', async () => {
  const shape = fc.record({
    count: fc.integer({ min: 1, max: 200 }),
    seed: fc.nat(),
    aggregated: fc.boolean(),
    futures: fc.boolean(),
    microseconds: fc.boolean(),
    disorder: fc.constantFrom(
      (rows) => rows,
      (rows) => [...rows, ...rows],
      (rows) => rows.toSorted((a, b) => (a.id % 3) - (b.id % 3)),
    ),
    save: fc.constantFrom(...SAVINGS),
    lost: fc.constantFrom(0, 0, 25),
    options: fc.constantFrom({}, {}, { interval: '2m' }, { split: '2024-03-01=2' }, { market: 'coin-m' }),
  });
  const property = fc.asyncProperty(
    shape,
    async ({ count, seed, aggregated, futures, microseconds, disorder, save, lost, options }) => {
      const trades = makeTrades(count + 30, { seed })
        .toSpliced(30, lost)
        .slice(0, options.interval ? undefined : count);
      const text = csv('', disorder(trades), (t) => [
        t.id,
        t.price.toFixed(8),
        t.quantity.toFixed(8),
        ...(aggregated ? [3 * t.id, 3 * t.id + (t.id % 3)] : [(t.price * t.quantity).toFixed(8)]),
        microseconds ? t.time * 1000 + 7 : t.time,
        t.buyerIsMaker,
        ...(futures ? [] : ['True']),
      ]);
      const essence = ({ bars, edges, market, source, rows, repairs, warnings }) => ({
        bars,
        edges: new Set(edges?.keys()),
        market,
        source,
        rows,
        repeats: repairs.repeatedRows,
        lost: warnings.filter((warning) => warning.includes('lost')),
      });
      const fast = await read('ABCUSDT.csv', text, options);
      expect(essence(await read('ABCUSDT.csv', save(text), { ...options, fast: false }))).toEqual(
        essence(fast),
      );
      expect((await read('ABCUSDT.csv', save(text), options)).bars).toEqual(fast.bars);
      if (!aggregated && Object.keys(options).length === 0) expect(fast.bars).toEqual(naiveBars(trades));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 100 });
});

test('quotes, closes and longer bars without a header are read alike, however the file is saved', async () => {
  const asBars = (trades, step) =>
    naiveBars(trades).map((bar) => ({ ...bar, time: START + (bar.time - START) * step }));
  const flat = ({ time, close }) => ({ time, open: close, high: close, low: close, close });
  /** Each gives a file's rows and the bars that they hold. */
  const KINDS = [
    (trades) => [
      trades.map((t) => [t.time, t.price, (t.price + 0.05).toFixed(2)]),
      pick(naiveBars(trades), PRICES),
    ],
    (trades) => [asBars(trades, 1440).map((b) => [b.time, b.close]), asBars(trades, 1440).map(flat)],
    ...[5, 60, 1440].map((step) => (trades) => [
      asBars(trades, step).map((b) => [b.time, ...ohlc(b), b.volume]),
      pick(asBars(trades, step), OHLCV),
    ]),
  ];
  const property = fc.asyncProperty(
    fc.nat(),
    fc.constantFrom(...KINDS),
    fc.constantFrom(...SAVINGS),
    fc.boolean(),
    async (seed, kind, save, newestFirst) => {
      const [rows, expected] = kind(makeTrades(200, { seed }));
      const text = csv('', newestFirst ? rows.reverse() : rows, (row) => row);
      expect((await read('ABCUSD.csv', save(text))).bars).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 60 });
});
