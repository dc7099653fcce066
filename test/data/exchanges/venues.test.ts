import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ADAPTERS, chooseOrigin, nameAtVenue } from '../../../data/exchanges/venues.js';
import { VENUES } from '../../support/exchange.js';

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

    const keys = new Set();
    JSON.stringify(frame, (key, value) => keys.add(key) && value);
    const property = fc.property(fc.constantFrom(...keys), fc.jsonValue(), (spoilt, junk) => {
      const message = JSON.parse(JSON.stringify(frame), (key, value) => (key === spoilt ? junk : value));
      for (const { trade: read = trade } of stream.read(message)) {
        expect(read.price > 0 && read.quantity >= 0 && Number.isFinite(read.time + read.id)).toBe(true);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  },
);
