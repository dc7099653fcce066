// Each venue's recorded frames and replies, through its adapter, against bars worked out in SQL from the same files.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, onTestFinished, test } from 'vitest';
import { MINUTE } from '../../base/time.js';
import { barsFromTrades, readHistory } from '../../data/exchanges/history.js';
import { ADAPTERS, chooseOrigin, nameAtVenue } from '../../data/exchanges/venues.js';
import { OpenMinutes } from '../../data/feed/open-minutes.js';
import { exchangeSource } from '../../serving/sources/exchange/source.js';
import { expectCloseBars } from '../data/support.js';
import { QUICK, startExchange } from '../support/exchange.js';
import { marketData } from '../support/market-data.js';
import { eventually } from '../support/service.js';

const recording = (name) => marketData(`venues/${name}`);
const adapterOf = (title) => ADAPTERS.find((adapter) => adapter.title === title);
const database = await (await DuckDBInstance.create()).connect();

/** `trades` is a query with the columns symbol, id, ms, price, quantity, count and maker (the buyer was). */
async function resample(trades) {
  const reader = await database.runAndReadAll(`
    SELECT symbol, (ms // 60000 * 60000)::DOUBLE AS time, arg_min(price, id) AS open, max(price) AS high,
      min(price) AS low, arg_max(price, id) AS close, sum(quantity) AS volume, sum(price * quantity) AS quoteVolume,
      sum(count)::DOUBLE AS trades, sum(if(maker, 0, quantity)) AS takerBuyVolume,
      sum(price * count) / sum(count) AS avgPrice, sum(if(maker, count, 0)) / sum(count) AS makerShare
    FROM (${trades}) GROUP BY ALL ORDER BY symbol, time`);
  const bySymbol = new Map();
  for (const { symbol, ...bar } of reader.getRowObjectsJS())
    bySymbol.set(symbol, [...(bySymbol.get(symbol) ?? []), bar]);
  return bySymbol;
}

const frames = (file) => `(SELECT json AS j FROM read_json_objects('${recording(file)}'))`;
const binanceFrames = (file) => `
  SELECT j->>'$.data.s' AS symbol, coalesce(j->>'$.data.a', j->>'$.data.t')::BIGINT AS id, (j->>'$.data.T')::BIGINT AS ms,
    (j->>'$.data.p')::DOUBLE AS price, (j->>'$.data.q')::DOUBLE AS quantity, (j->>'$.data.m')::BOOLEAN AS maker,
    coalesce((j->>'$.data.l')::BIGINT - (j->>'$.data.f')::BIGINT + 1, 1) AS count
  FROM ${frames(file)}`;
const coinbaseFrames = (file) => `
  SELECT j->>'product_id' AS symbol, (j->>'trade_id')::BIGINT AS id, epoch_us((j->>'time')::TIMESTAMP) // 1000 AS ms,
    (j->>'price')::DOUBLE AS price, (j->>'size')::DOUBLE AS quantity, (j->>'side') = 'buy' AS maker, 1 AS count
  FROM ${frames(file)} WHERE (j->>'type') = 'match'`;
const krakenFrames = (file) => `
  SELECT t->>'symbol' AS symbol, (t->>'trade_id')::BIGINT AS id, epoch_us((t->>'timestamp')::TIMESTAMP) // 1000 AS ms,
    (t->>'price')::DOUBLE AS price, (t->>'qty')::DOUBLE AS quantity, (t->>'side') = 'sell' AS maker, 1 AS count
  FROM (SELECT unnest(j->'$.data[*]') AS t FROM ${frames(file)} WHERE (j->>'channel') = 'trade')`;

test.each([
  ['Binance', 'binance-spot/ws-trade.jsonl', binanceFrames],
  ['Binance USD-M', 'binance-usdm/ws-aggtrade.jsonl', binanceFrames],
  ['Binance.US', 'binance-us/ws-aggtrade.jsonl', binanceFrames],
  ['Coinbase', 'coinbase/ws-matches.jsonl', coinbaseFrames],
  ['Kraken', 'kraken/ws-v2-trade.jsonl', krakenFrames],
])("%s's recorded stream gives the bars of an independent resampler", async (venue, file, query) => {
  const expected = await resample(query(file));
  const exchange = await startExchange({}, { venue });
  const held = [];
  const trouble = [];
  const source = await exchangeSource([...expected.keys()], {
    ...exchange.options,
    restUrl: undefined,
    timing: QUICK,
  });
  const { stop } = await source.start(async () => {
    const minutes = new OpenMinutes(5);
    const taken = { minutes, count: 0, gaps: 0 };
    held.push(taken);
    const trade = (one) => {
      minutes.add(one);
      taken.count += one.count ?? 1;
    };
    const nothing = async () => {};
    const missing = () => taken.gaps++;
    const setAside = (reason) => trouble.push(reason);
    return {
      warm: true,
      trade,
      missing,
      setAside,
      advance: nothing,
      bars: nothing,
      report: nothing,
      release: nothing,
    };
  });
  onTestFinished(stop);
  await exchange.sendRaw(readFileSync(recording(file), 'utf8').trim().split('\n'));

  for (const [at, bars] of [...expected.values()].entries()) {
    await eventually(() => expect(held[at].count).toBe(bars.reduce((sum, { trades }) => sum + trades, 0)));
    expectCloseBars(
      held[at].minutes.closeUntil(Infinity).map(({ bar }) => bar),
      bars,
    );
    // With no REST, only the start of the first minute is in doubt.
    expect(held[at].gaps).toBe(1);
  }
  expect(trouble).toEqual([]);
});

/** Answers every request with one recorded reply. */
const replying = (title, file, now = Date.now()) => ({
  adapter: adapterOf(title),
  ask: async ({ read }) => read(JSON.parse(readFileSync(recording(file), 'utf8'))),
  now: () => now,
});

async function barsOf(stretches) {
  const bars = [];
  for await (const { rows } of stretches) bars.push(...rows.map(({ bar }) => bar));
  return bars;
}

test.each([
  [
    'Binance USD-M',
    'binance-usdm/rest-aggtrades.json',
    `
    SELECT '' AS symbol, (j->>'a')::BIGINT AS id, (j->>'T')::BIGINT AS ms, (j->>'p')::DOUBLE AS price, (j->>'q')::DOUBLE AS quantity,
      (j->>'m')::BOOLEAN AS maker, (j->>'l')::BIGINT - (j->>'f')::BIGINT + 1 AS count FROM FILE`,
  ],
  [
    'Kraken',
    'kraken/rest-trades.json',
    `
    SELECT '' AS symbol, (t->>6)::BIGINT AS id, floor((t->>2)::DOUBLE * 1000)::BIGINT AS ms, (t->>0)::DOUBLE AS price,
      (t->>1)::DOUBLE AS quantity, (t->>3) = 's' AS maker, 1 AS count FROM (SELECT unnest(j->'$.result.XBTUSDT[*]') AS t FROM FILE)`,
  ],
])("%s's recorded REST trades give the same", async (title, file, query) => {
  const expected = (await resample(query.replace('FILE', frames(file)))).get('');
  const range = { name: 'ANY', interval: MINUTE, from: expected[0].time, to: expected.at(-1).time + MINUTE };
  expectCloseBars(await barsOf(barsFromTrades(replying(title, file), range)), expected);
});

test("Kraken's recorded candles equal the bars of its recorded trades", async () => {
  const range = {
    name: 'BTC/USDT',
    interval: MINUTE,
    from: Date.UTC(2025, 10, 10, 17, 24),
    to: Date.UTC(2025, 10, 11, 0, 13),
  };
  const now = Date.UTC(2025, 10, 11, 0, 17, 30);
  const candles = await barsOf(
    readHistory(replying('Kraken', 'kraken/rest-ohlc-1m.json', now), { ...range, now }),
  );
  const built = await barsOf(barsFromTrades(replying('Kraken', 'kraken/rest-trades.json', now), range));
  const shared = ({ time, open, high, low, close, volume, trades }) => ({
    time,
    open,
    high,
    low,
    close,
    volume,
    trades,
  });
  expect(candles.length).toBeGreaterThan(200);
  expectCloseBars(candles.map(shared), built.map(shared));
});

test.each([
  [
    'Binance',
    'binance-spot/rest-klines-1m.json',
    MINUTE,
    1588740120000,
    60,
    { open: 9033.34, low: 9032.75, trades: 282 },
  ],
  [
    'Binance USD-M',
    'binance-usdm/rest-klines-5m.json',
    5 * MINUTE,
    1602669900000,
    500,
    { open: 50.49, low: 50.31, trades: 1517 },
  ],
  [
    'Coinbase',
    'coinbase/rest-candles-1m.json',
    MINUTE,
    1755475680000,
    350,
    { open: 117536.11, low: 117536.1, close: 117560.82 },
  ],
])(
  "%s's recorded candles are read, less the last while it may be forming",
  async (title, file, interval, from, count, first) => {
    const to = from + count * interval;
    const read = (now) =>
      barsOf(readHistory(replying(title, file, now), { name: 'ANY', interval, from, to }));
    expect(await read(to + 3000)).toHaveLength(count - 1);
    const bars = await read(Date.now());
    expect(bars).toHaveLength(count);
    expect(bars[0]).toMatchObject({ time: from, ...first });
  },
);

test.each([
  ['Binance USD-M', 'binance-usdm/rest-exchangeinfo.json', 'BTCUSDT.USD-M', 'BTCUSDT'],
  ['Binance.US', 'binance-us/rest-exchangeinfo.json', 'ETH-USD', 'ETHUSD'],
  ['Coinbase', 'coinbase/rest-products-2021.json', 'SKLEUR', 'SKL-EUR'],
  ['Kraken', 'kraken/rest-assetpairs.json', 'XBTUSD', 'BTC/USD'],
  ['Kraken', 'kraken/rest-assetpairs.json', 'DOGEUSD', 'DOGE/USD'],
])("%s's recorded list (%s) has %s as %s", async (title, file, symbol, name) => {
  const { adapter, ask } = replying(title, file);
  const listings = await adapter.names.list(ask);
  expect(nameAtVenue(chooseOrigin(symbol, {}, adapter), listings)).toBe(name);
  expect(() => nameAtVenue(chooseOrigin(`X${symbol}`, {}, adapter), listings)).toThrow(name);
});

test("the insurance fund's recorded print is left out", () => {
  const lines = readFileSync(recording('binance-usdm/ws-trade-offbook.jsonl'), 'utf8').trim().split('\n');
  const prices = lines
    .flatMap((line) => adapterOf('Binance').stream.read(JSON.parse(line)))
    .map(({ trade }) => trade.price);
  expect(prices).toEqual([11343.67]);
});
