// A column gets a role only where its values bear that out, and what is known of a vendor is applied.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../../../base/time.js';
import { toBars } from '../../../../data/bars/bar.js';
import { ingest } from '../../../../data/ingest/ingest.js';
import { readBars } from '../../../../data/store/bars/read.js';
import { barcast } from '../../../support/cli.js';
import { scratchFolder } from '../../../support/scratch.js';
import { expectCloseBars, makeZip, START, scratchFile, scratchHome, spotCsv } from '../../support.js';
import {
  bars,
  csv,
  iso,
  jsonLines,
  OHLCV,
  ohlc,
  PRICES,
  pick,
  plainCsv,
  read,
  spell,
  trades,
} from './support.js';

const HEADER = 'time,open,high,low,close';
const says = (text) => expect.arrayContaining([expect.stringContaining(text)]);
const expectBars = (reading, fields = OHLCV, expected = bars) =>
  expectCloseBars(pick(reading.bars, fields), pick(expected, fields));
const totals = (values) =>
  values.map((_, at) => values.slice(0, at + 1).reduce((sum, value) => sum + value, 500));

test('unused columns are printed, and listed in the JSON', async () => {
  const path = scratchFile(
    'ABCUSD.csv',
    csv(`,${HEADER},rsi,blank`, bars, (b, at) => [at, b.time, ...ohlc(b), at % 7, '']),
  );
  const run = (...flags) => barcast(['ingest', path, '--home', scratchHome().path, ...flags]);
  expect((await run()).stdout).toContain('Unused columns: 1 and "rsi".');
  expect(JSON.parse((await run('--json')).stdout).files[0].unused).toEqual([1, 'rsi']);
});

test('a volume that follows the price is left out', async () => {
  const reading = await read(
    'ABCUSD.csv',
    csv(`${HEADER},volume`, bars, (b) => [b.time, ...ohlc(b), b.close + 0.02]),
  );
  expect(reading).toMatchObject({
    bars: pick(bars, PRICES),
    unused: ['volume'],
    warnings: says('follows the price'),
  });
});

test.each([false, true])('a running total gives its differences (newest first: %s)', async (newestFirst) => {
  const order = (rows) => (newestFirst ? rows.toReversed() : rows);
  const [ofBars, ofTrades] = [totals(bars.map((b) => b.volume)), totals(trades.map((t) => t.quantity))];
  const contents = [
    csv(`${HEADER},volume`, order(bars.map((b, at) => [b.time, ...ohlc(b), ofBars[at]])), (row) => row),
    csv(
      'time,last_price,volume',
      order(trades.map((t, at) => [t.time, t.price, ofTrades[at]])),
      (row) => row,
    ),
  ];
  for (const content of contents) {
    const reading = await read('ABCUSD.csv', content);
    expect(reading.warnings).toEqual(says('running total'));
    expectBars({ bars: reading.bars.slice(1) }, OHLCV, bars.slice(1));
  }
});

test("hourly snapshots are closes, without the day's turnover", async () => {
  const content = csv('timestamp,price_usd,volume_usd,market_cap_usd', bars, (b, at) => [
    START + at * HOUR + 1000 * ((at * at * 13) % 200),
    b.close,
    7e8 + b.volume * 1e4,
    4e9,
  ]);
  const reading = await read('ABCUSD.csv', content);
  expect(reading).toMatchObject({ interval: HOUR, unused: ['volume_usd', 'market_cap_usd'] });
  expect(reading.bars).toEqual(
    bars.map(({ close }, at) => ({ time: START + at * HOUR, open: close, high: close, low: close, close })),
  );
});

test('of several times the one on the grid is taken, and unnamed amounts are told by their ratio', async () => {
  const candles = bars.toReversed().map((b) => ({
    candle_kst: spell(b.time + 9 * HOUR, 'YYYY-MM-DDThh:mm:ss'),
    candle_utc: spell(b.time, 'YYYY-MM-DDThh:mm:ss'),
    ...{ opening_price: b.open, high_price: b.high, low_price: b.low, trade_price: b.close },
    timestamp: b.time + 1000 + 700 * (b.trades ** 2 % 80),
    acc_price: b.quoteVolume,
    acc_volume: b.volume,
  }));
  expectBars(await read('ABCUSD.json', JSON.stringify(candles)), [...OHLCV, 'quoteVolume']);
});

test('the ratio to the price outranks the name "volume"', async () => {
  const content = csv(`${HEADER},volume,market_volume`, bars, (b) => [
    b.time,
    ...ohlc(b),
    b.quoteVolume,
    b.volume,
  ]);
  expectBars(await read('ABCUSD.csv', content), [...OHLCV, 'quoteVolume']);
});

const local = (time) => spell(time - 5 * HOUR, 'YYYY-MM-DD hh:mm:ss');
test.each([
  ['a title', `Time Zone: America/New_York\n${plainCsv(bars, local)}`],
  ['a heading', plainCsv(bars, local).replace('time', 'Time (ET)')],
  [
    'a column',
    csv(`${HEADER},volume,timezone`, bars, (b) => [local(b.time), ...ohlc(b), b.volume, 'America/New_York']),
  ],
  [
    'metadata',
    JSON.stringify({
      'Meta Data': { '6. Time Zone': 'US/Eastern' },
      Series: Object.fromEntries(bars.map(({ time, ...b }) => [local(time), b])),
    }),
  ],
])('a zone stated in %s is used', async (_, content) => {
  const reading = await read('ABCUSD.txt', content);
  expectBars(reading);
  expect(reading.zone).toMatch(/New_York|Eastern/);
});

test("BitMEX's buckets are stamped at their end, and open at the previous close", async () => {
  const opened = bars.map((b, at) => ({ ...b, open: bars[at - 1]?.close ?? b.open }));
  const buckets = opened.map(({ time, open, high, low, close, volume, quoteVolume }) => ({
    ...{ timestamp: iso(time + MINUTE), symbol: 'XBTUSD', open, high, low, close },
    ...{ volume: quoteVolume, homeNotional: volume, foreignNotional: quoteVolume },
  }));
  const reading = await read('x.json', JSON.stringify(buckets));
  const widened = opened.map((b) => ({ ...b, high: Math.max(b.high, b.open), low: Math.min(b.low, b.open) }));
  expectBars(reading, OHLCV, widened);
  expect(reading.repairs.widenedBars).toBe(opened.filter((b) => b.open > b.high || b.open < b.low).length);
  expect(reading.repairs.widenedBars).toBeGreaterThan(0);
});

test.each([
  ['bitmex', 'XBTUSD', 1],
  ['deribit', 'BTC-PERPETUAL', 1],
  ['okex-swap', 'BTC-USD-SWAP', 100],
  ['binance-delivery', 'ETHUSD_PERP', 10],
  ['other', 'ABCUSD', 5, { contractSize: 5 }],
])('%s sizes %s in contracts of $%i', async (exchange, symbol, dollars, options = {}) => {
  const content = csv('exchange,symbol,timestamp,price,amount', trades, (t) => [
    exchange,
    symbol,
    t.time,
    t.price,
    (t.price * t.quantity) / dollars,
  ]);
  const reading = await read('x.csv', content, options);
  expectBars(reading, [...OHLCV, 'quoteVolume']);
  expect(reading.market).toBe('coin-m');
});

test('on a linear market, --contract-size is in coins', async () => {
  const content = csv('instId,ts,px,sz', trades, (t) => ['ABC-USDT-SWAP', t.time, t.price, t.quantity * 100]);
  expectBars(await read('x.csv', content, { contractSize: 0.01 }));
});

const DATABENTO = 'ts_event,rtype,publisher_id,instrument_id,open,high,low,close,volume,symbol';
test.each([1, 1e9])("Databento's prices times %i", async (scale) => {
  const prices = (b) => ohlc(b).map((price) => (price * scale).toFixed(scale === 1 ? 9 : 0));
  expectBars(
    await read(
      'x.csv',
      csv(DATABENTO, bars, (b) => [`${b.time}000000`, 33, 1, 7, ...prices(b), b.volume, 'ESM4']),
    ),
  );
});

test("Lean's folders give the zone, the scale and the symbol, and trades are preferred to quotes", async () => {
  const root = scratchFolder();
  const [minutes, factors] = ['minute/abc', 'factor_files'].map((folder) => join(root, 'equity/usa', folder));
  for (const folder of [minutes, factors]) mkdirSync(folder, { recursive: true });
  const scaled = (b, by = 0) => ohlc(b).map((price) => Math.round((price + by) * 1e4));
  const save = (kind, cells) => {
    const rows = csv('', bars, (b) => [b.time - START + 10 * HOUR, ...cells(b)]);
    scratchFile(`20240301_${kind}.zip`, makeZip([[`20240301_abc_minute_${kind}.csv`, rows]]), minutes);
  };
  save('trade', (b) => [...scaled(b), b.volume]);
  save('quote', (b) => [...scaled(b, -0.5), 300, ...scaled(b, 0.5), 200]);
  scratchFile('abc.csv', '20240301,1,1,0\n', factors);

  for (const [price, by] of [
    [undefined, 0],
    ['ask', 0.5],
  ] as const) {
    const home = scratchHome();
    expect(await ingest(home, root, { price })).toMatchObject({ files: [{ symbol: 'ABC' }], failures: [] });
    const expected = bars.map((b) => ({ time: b.time + 15 * HOUR, close: b.close + by }));
    expectBars({ bars: toBars(await readBars(home, 'ABC')) }, ['time', 'close'], expected);
  }
});

test('placeholders are absent, and rounding noise is mended', async () => {
  const rows = bars.map((b) => ({ ...b, open: 0, high: b.high * (1 - 1e-15), volume: -1 }));
  const reading = await read('ABCUSD.csv', plainCsv(rows));
  const clamp = (price, { low, high }) => Math.min(high, Math.max(low, price));
  const expected = bars.map((b, at) => ({ ...b, open: clamp(bars[Math.max(0, at - 1)].close, b) }));
  expectCloseBars(reading.bars, pick(expected, PRICES));
  expect(reading.repairs).toMatchObject({
    absentValues: 2 * bars.length,
    roundedBars: bars.filter((b) => b.close === b.high).length,
  });
});

test.each([false, true])(
  'a bar repeated as it forms keeps its last version (newest first: %s)',
  async (newestFirst) => {
    const rows = bars.flatMap((b) => [
      { ...b, high: b.open, low: b.open, close: b.open, volume: 0.001 },
      { ...b, close: b.low, volume: b.volume / 2 },
      b,
    ]);
    const reading = await read('ABCUSD.csv', plainCsv(newestFirst ? rows.reverse() : rows));
    expect(reading).toMatchObject({ bars: pick(bars, OHLCV), repairs: { updatedBars: 2 * bars.length } });
  },
);

test.each([true, false])('a hole in consecutive trade ids gets a warning (fast: %s)', async (fast) => {
  expect((await read('ABCUSDT.csv', spotCsv(trades.toSpliced(100, 40)), { fast })).warnings).toEqual(
    says('40 of them'),
  );
  const shared = jsonLines(
    trades.map(({ time, price, quantity, id }) => ({ time, price, quantity, id: 7 * id })),
  );
  expect((await read('ABCUSDT.json', shared)).warnings).toEqual([]);
});

test('a numeric id of the asset splits the table', async () => {
  const content = csv(
    `Asset_ID,${HEADER}`,
    bars.flatMap((b) => [b, b]),
    (b, at) => [at % 2, b.time, ...ohlc(b).map((price) => price + (at % 2))],
  );
  expect((await read('x.csv', content)).all).toMatchObject([
    { symbol: '0', bars: pick(bars, PRICES) },
    { symbol: '1' },
  ]);
});

test('without a header, open interest before the volume is not taken for it', async () => {
  const sizes = bars.map((_, at) => 50 + ((at * 7919) % 1900));
  const text = csv('', bars, (bar, at) => [bar.time, ...ohlc(bar), 152_000 + ((at * 37) % 300), sizes[at]]);
  const reading = await read('ABCUSD.csv', text);
  expect(pick(reading.bars, ['volume', 'trades'])).toEqual(sizes.map((volume) => ({ volume })));
  expect(reading.unused).toEqual([6]);
});

test('four 5-minute bars that are stamped at their last millisecond keep their length', async () => {
  const four = bars.slice(0, 4).map((bar, at) => ({ ...bar, time: START + 5 * at * MINUTE }));
  const reading = await read(
    'ABCUSD.csv',
    plainCsv(four, (time) => iso(time + 5 * MINUTE - 1)),
  );
  expect(reading.interval).toBe(5 * MINUTE);
  expectBars(reading, OHLCV, four);
});

test("a handful of a future's snapshots are trades, without the day's range and total", async () => {
  const header = 'TradingDay,UpdateTime,LastPrice,Volume,OpenInterest,OpenPrice,HighestPrice,LowestPrice';
  const snapshots = [
    [3501, 52_000],
    [3503, 52_010],
    [3503, 52_035],
    [3502, 52_040],
  ];
  const text = csv(header, snapshots, (values, at) => [
    20240301,
    `09:30:0${at}`,
    ...values,
    9000 + at,
    3490,
    3520,
    3480,
  ]);
  expect((await read('rb2405.csv', text, { symbol: 'RB2405' })).bars).toMatchObject([
    { open: 3501, high: 3503, low: 3501, close: 3502, volume: 40 },
  ]);
});
