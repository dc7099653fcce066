import { expect, test } from 'vitest';
import { ADAPTERS, chooseOrigin, nameAtVenue } from '../../../data/exchanges/venues.js';
import { VENUES } from '../../support/exchange.js';
import { crashesOf, spoilt } from '../../support/mangle.js';

test.each([
  ['BTCUSDT', {}, {}, 'Binance', 'BTCUSDT'],
  ['BTCUSDT.USD-M', {}, {}, 'Binance USD-M', 'BTCUSDT'],
  ['BTCUSDT', { market: 'usd-m' }, { feedUrl: 'ws://127.0.0.1:1' }, 'Binance USD-M', 'BTCUSDT'],
  ['BTCUSDT', {}, { feedUrl: 'wss://fstream.binance.com' }, 'Binance USD-M', 'BTCUSDT'],
  ['BTCUSDT', {}, { feedUrl: 'wss://stream.binance.us:9443' }, 'Binance.US', 'BTCUSDT'],
  ['BTCUSDT', { market: 'spot' }, { feedUrl: 'wss://stream.binance.com:9443' }, 'Binance', 'BTCUSDT'],
  ['BTCUSD_PERP', {}, {}, 'Binance coin-M', 'BTCUSD_PERP'],
  ['BTC-USD', {}, { exchange: 'binance-us' }, 'Binance.US', 'BTCUSD'],
  ['ETHUSDT', { exchange: 'coinbase' }, {}, 'Coinbase', 'ETH-USDT'],
  ['XBTUSD.KRAKEN', {}, {}, 'Kraken', 'BTC/USD'],
  ['MINE', { exchange: 'kraken', listing: 'XDG-EUR' }, {}, 'Kraken', 'DOGE/EUR'],
])('%s, stored as %j and given %j, is on %s as %s', (symbol, stored, options, title, name) => {
  const origin = chooseOrigin(symbol, stored, options);
  expect([origin.adapter.title, nameAtVenue(origin)]).toEqual([title, name]);
});

test.each([
  [
    { exchange: 'binance', market: 'usd-m' },
    { feedUrl: 'wss://stream.binance.com' },
    /holds Binance USD-M futures bars.*BTCUSDT\.SPOT/,
  ],
  [{ exchange: 'binance', market: 'spot' }, { market: 'usd-m' }, /holds Binance spot bars.*BTCUSDT\.USD-M/],
  [
    { exchange: 'binance', market: 'spot' },
    { feedUrl: 'wss://stream.binance.us:9443' },
    /BTCUSDT\.BINANCE-US/,
  ],
  [
    { exchange: 'kraken', market: 'spot' },
    { exchange: 'coinbase' },
    /holds Kraken spot bars.*BTCUSDT\.COINBASE/,
  ],
  [{}, { exchange: 'kraken', market: 'usd-m' }, /no USD-M futures from kraken/],
  [{}, { exchange: 'krakken' }, /Did you mean "kraken"/],
  [{}, { feedUrl: 'wss://stream.binance.us', restUrl: 'https://api.binance.com' }, /is not Binance/],
])('a symbol stored as %j is refused with %j', (stored, options, message) => {
  expect(() => chooseOrigin('BTCUSDT', stored, options)).toThrow(message);
});

/** Refusals and heartbeats, as each exchange's documents give them. */
const OTHER_FRAMES = [
  { error: { code: 2, msg: 'Invalid request' }, id: 1 },
  { code: 2, msg: 'Invalid request' },
  { type: 'error', message: 'Failed to subscribe', reason: 'X is not a valid product' },
  { type: 'heartbeat', last_trade_id: 20, product_id: 'BTC-USD', time: '2025-01-06T01:02:03.456Z' },
  { method: 'subscribe', success: false, error: 'Currency pair not supported', symbol: 'X/Y' },
];

test.each(ADAPTERS.map((adapter) => [adapter.title, adapter]))(
  "whatever a field of %s's frames holds, the result is a sound trade or no trade",
  (title, { stream }) => {
    const trade = {
      id: 7,
      time: Date.UTC(2025, 0, 6, 1, 2, 3, 456),
      price: 101.5,
      quantity: 0.25,
      buyerIsMaker: true,
    };
    const [frame] = VENUES[title].protocol.frames('BTCUSD', [trade]);
    const { id: _, ...expected } = trade;
    expect(stream.read(frame)).toMatchObject([{ kind: 'trade', name: 'BTCUSD', trade: expected }]);

    for (const [place, message] of [frame, ...OTHER_FRAMES].flatMap(spoilt)) {
      for (const { trade: read = trade } of stream.read(message)) {
        expect(read.price > 0 && read.quantity >= 0 && Number.isFinite(read.time + read.id), place).toBe(
          true,
        );
        expect(['boolean', 'undefined'], place).toContain(typeof read.buyerIsMaker);
      }
    }
  },
);

/** Lists of symbols, trades and candles, and errors, in the shapes of every venue's REST API. */
const REST_ANSWERS = [
  { symbols: [{ symbol: 'BTCUSD', status: 'TRADING', contractStatus: 'TRADING' }] },
  [
    {
      id: 'BTC-USD',
      status: 'online',
      trade_id: 7,
      price: '1',
      size: '1',
      side: 'buy',
      time: '2025-01-06T00:00:00Z',
    },
  ],
  [{ a: 7, p: '1', q: '1', f: 7, l: 7, T: 1736121600000, m: true }],
  [[1736121600000, '1', '1', '1', '1', '1', 1736121659999, '1', 1, '1', '1', '0']],
  { error: ['Warning'], result: { X: [['1', '1', 1736121600, 'b', 'l', '', 7]], Y: { wsname: 'XBT/USD' } } },
];

test.each(ADAPTERS.map((adapter) => [adapter.title, adapter]))(
  "whatever a field of %s's REST answers holds, reading it does not crash",
  async (_, { names, trades, candles }) => {
    const use = async (body) => {
      const ask = async ({ read }) => read(body) ?? [];
      await names.list(ask);
      await trades(ask, 'BTCUSD', { time: 2e12, after: { id: 1, time: 2e12, count: 1 } });
      await candles.page(ask, 'BTCUSD', 60_000, 0, 2e12);
    };
    expect(await crashesOf(REST_ANSWERS.flatMap(spoilt), use)).toEqual([]);
  },
);
