import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BAR_FIELDS, toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { listSymbols, readBars } from '../../data/store/bars/read.js';
import { expectCloseBars, naiveBars, scratchHome } from '../data/support.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';

function expectedBars(name) {
  const [, ...lines] = readFileSync(marketData(`expected/${name}.bars.csv`), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) =>
    Object.fromEntries(
      line.split(',').map((text, at) => [BAR_FIELDS[at], at === 0 ? Date.parse(text) : Number(text)]),
    ),
  );
}

test.each([
  ['BTCUSDT-trades-2019-04-01', '.csv.gz'],
  ['PEPEUSDT-aggTrades-2024-10-27', '.zip'],
  ['BTCUSDT-aggTrades-2026-01-01', '.csv'],
])('%s gives the bars of an independent resampler, once or twice', async (name, extension) => {
  const home = scratchHome();
  const path = marketData(`trades/${name}${extension}`);
  const [first] = (await ingest(home, path)).files;
  const [second] = (await ingest(home, path)).files;
  expect(first).toMatchObject({ market: 'spot', added: first.bars, repairs: {} });
  expect(second).toMatchObject({ unchanged: first.bars, disagreements: 0 });
  expectCloseBars(toBars(await readBars(home, first.symbol)), expectedBars(name));
});

test('a real day in overlapping parts, ingested newest first, gives the same bars', async () => {
  const lines = gunzipSync(readFileSync(marketData('trades/BTCUSDT-trades-2019-04-01.csv.gz')))
    .toString()
    .trim()
    .split('\n');
  const home = scratchHome();
  for (const [start, end] of [
    [120_001, lines.length],
    [50_000, 120_020],
    [0, 50_000],
  ]) {
    const path = join(scratchFolder(), 'part.csv');
    writeFileSync(path, lines.slice(start, end).join('\n'));
    expect((await ingest(home, path, { symbol: 'BTCUSDT' })).files[0].disagreements).toBe(0);
  }
  expectCloseBars(toBars(await readBars(home, 'BTCUSDT')), expectedBars('BTCUSDT-trades-2019-04-01'));
});

test('klines of each market are told apart, and contracts become coins', async () => {
  const home = scratchHome();
  const names = ['BTCUSD_PERP-*', 'ETHUSDT-*', 'FILUSDT-1m-2025-04.csv'];
  const { failures } = await ingest(
    home,
    names.map((name) => join(marketData('klines'), name)),
  );
  expect(failures).toEqual([]);
  expect(await listSymbols(home)).toMatchObject([
    { symbol: 'BTCUSD_PERP', market: 'coin-m', bars: 1440, gaps: 0 },
    { symbol: 'ETHUSDT', market: 'spot', bars: 2880, gaps: 0 },
    { symbol: 'FILUSDT', market: 'usd-m', bars: 43_200, gaps: 0 },
  ]);
  for (const bar of toBars(await readBars(home, 'BTCUSD_PERP')).filter(({ trades }) => trades > 0)) {
    expect(bar.quoteVolume / bar.volume).toBeGreaterThan(bar.low * 0.9999);
    expect(bar.quoteVolume / bar.volume).toBeLessThan(bar.high * 1.0001);
  }
});

test('futures trades with no symbol in the name need one', async () => {
  const path = marketData('trades/futures-trades-with-header.csv');
  expect((await ingest(scratchHome(), path)).failures[0].error.message).toContain('--symbol');
  expect((await ingest(scratchHome(), path, { symbol: 'X' })).files[0].market).toBe('usd-m');
});

test('a cut-off download is refused and nothing is written', async () => {
  const home = scratchHome();
  const { failures } = await ingest(home, marketData('troubled/BTCUSDT-trades-2019-04.zip'));
  expect(failures[0].error.message).toContain('cut-off download');
  expect(existsSync(home.path)).toBe(false);
});

test('mark-price klines are read, with a warning', async () => {
  const { files } = await ingest(scratchHome(), marketData('troubled/ADAUSDT-1m-2021-05.csv'));
  expect(files).toMatchObject([
    { bars: 44_640, warnings: [expect.stringContaining('Every volume is zero')] },
  ]);
});

async function ingestOne(name) {
  const home = scratchHome();
  const { files, failures } = await ingest(home, marketData(name));
  expect(failures).toEqual([]);
  return { file: files[0], bars: toBars(await readBars(home, files[0].symbol)) };
}

function textOf(name) {
  const bytes = readFileSync(marketData(name));
  return String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

const rowsOf = (name, skipped, separator = ',') =>
  textOf(name)
    .trim()
    .split(/\r?\n/)
    .slice(skipped)
    .map((line) => line.split(separator));

test.each([
  ['trades/XRP_ETH-trades.json.gz', 'XRP_ETH', 'XRP_ETH-trades'],
  ['trades/XRP_ETH-trades.parquet', 'XRP_ETH', 'XRP_ETH-trades'],
  ['stream/btcusdt-trade-combined.jsonl', 'BTCUSDT', 'btcusdt-trade-combined'],
])('%s gives the bars of an independent resampler', async (name, symbol, expected) => {
  const { file, bars } = await ingestOne(name);
  expect(file).toMatchObject({ symbol, warnings: [] });
  expectCloseBars(bars, expectedBars(expected));
});

test("Kraken's trades give bars with no side, and Bybit's with one", async () => {
  const kraken = rowsOf('trades/BCHEUR.csv', 0).map(([time, price, quantity], id) => ({
    id,
    time: time * 1000,
    price: +price,
    quantity: +quantity,
  }));
  const sideless = naiveBars(kraken).map(({ takerBuyVolume: _, makerShare: __, ...bar }) => bar);
  expect(await ingestOne('trades/BCHEUR.csv')).toMatchObject({ file: { symbol: 'BCHEUR', warnings: [] } });
  expectCloseBars((await ingestOne('trades/BCHEUR.csv')).bars, sideless);

  const name = 'trades/FXSUSDT-ticks-2023-10-10.csv';
  const bybit = rowsOf(name, 1).map(([time, , side, size, price], id) => ({
    id,
    time: Math.floor(time * 1000),
    price: +price,
    quantity: +size,
    buyerIsMaker: side === 'Sell',
  }));
  expectCloseBars((await ingestOne(name)).bars, naiveBars(bybit));
});

const bitfinex = (row) => [row[0], row[1], row[3], row[4], row[2], row[5]];
const kline = (row) => [...row.slice(0, 6), ...row.slice(7, 10)];
const MONTHS = [
  'ALGOUSDT-1m-2025-02',
  'AVAXUSDT-1m-2026-06',
  'FILUSDT-1m-2023-08',
  'FILUSDT-1m-2023-09',
  'FILUSDT-1m-2023-10',
  'FILUSDT-1m-2023-11',
  'FILUSDT-1m-2025-04',
  'LINKUSDT-1m-2023-02',
  'NEARUSDT-1m-2023-09',
];

// Each file's rows are put in the order of a bar's fields by hand.
test.each([
  ['other-bars/zilusd.csv', 'ZILUSD', (name) => rowsOf(name, 1).map((row) => bitfinex(row.slice(1)))],
  ['other-bars/dotusd.csv', 'DOTUSD', (name) => rowsOf(name, 1).map((row) => bitfinex(row.slice(1)))],
  ['other-bars/bitfinex-ethusd-no-header.csv.gz', 'ETHUSD', (name) => rowsOf(name, 0).map(bitfinex)],
  ['other-bars/UNITTEST_BTC-1m.json', 'UNITTEST_BTC', (name) => JSON.parse(textOf(name))],
  [
    'other-bars/Binance_BTCUSDT_minute.csv',
    'BTCUSDT',
    (name) => rowsOf(name, 1).map((row) => row.toSpliced(1, 2)),
  ],
  [
    'other-bars/BTCUSDT_1m_20230301_20230321.csv',
    'BTCUSDT',
    (name) => rowsOf(name, 1).map((row) => row.with(0, Date.parse(row[0]))),
  ],
  [
    'other-bars/DAT_ASCII_EURUSD_M1_201703_1_10.csv',
    'EURUSD',
    (name) =>
      rowsOf(name, 0, ';').map((row) => [
        Date.parse(row[0].replace(/(....)(..)(..) (..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z')),
        ...row.slice(1, 5),
      ]),
  ],
  [
    'troubled/gemini_BTCUSD_1min-saved-by-excel.csv',
    'BTCUSD',
    (name) => rowsOf(name, 1).map((row) => [Date.parse(`${row[1]} UTC`), ...row.slice(3)]),
  ],
  ...MONTHS.map((month) => [
    `klines/${month}.csv`,
    month.split('-')[0],
    (name) => rowsOf(name, 1).map(kline),
  ]),
])('%s is stored as %s, value for value', async (name, symbol, rows) => {
  const { file, bars } = await ingestOne(name);
  const expected = rows(name)
    .map((row) => row.map(Number))
    .sort((a, b) => a[0] - b[0]);
  expect(file).toMatchObject({ symbol, bars: expected.length, repairs: {} });
  expect(bars.find((bar, at) => Object.values(bar).join() !== expected[at].join())).toBeUndefined();
});

test('epochs that Excel rounded give way to the dates, with a warning', async () => {
  const { file } = await ingestOne('troubled/gemini_BTCUSD_1min-saved-by-excel.csv');
  expect(file).toMatchObject({ bars: 3000, warnings: [expect.stringContaining('rounded')] });
});
