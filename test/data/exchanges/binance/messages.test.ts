import fc from 'fast-check';
import { expect, test } from 'vitest';
import { binance } from '../../../../data/exchanges/binance/adapter.js';
import {
  parseJson,
  readKline,
  readRestTrade,
  readStreamPayload,
} from '../../../../data/exchanges/binance/messages.js';

const PAYLOAD = {
  e: 'trade',
  E: 1760000041252,
  s: 'SOLUSDT',
  t: 7001,
  p: '152.40',
  q: '2.50',
  T: 1760000041250,
  m: false,
};
const TRADE = { id: 7001, time: 1760000041250, price: 152.4, quantity: 2.5, buyerIsMaker: false };
const readStreamMessage = (text) => readStreamPayload(parseJson(text));
const read = (message) => readStreamMessage(JSON.stringify(message));

test('a trade goes by T and t, bare or combined, in ms or µs', () => {
  expect(read(PAYLOAD)).toEqual({ kind: 'trade', symbol: 'SOLUSDT', trade: TRADE, message: PAYLOAD });
  expect(read({ stream: 'solusdt@trade', data: PAYLOAD }).trade).toEqual(TRADE);
  expect(read({ ...PAYLOAD, T: 1760000041250500 }).trade.time).toBe(1760000041250.5);
  // Until 2024, `a` was the seller's order id.
  expect(read({ ...PAYLOAD, a: 5, b: 6 }).trade).toEqual(TRADE);
});

test('an aggregate counts the trades that it stands for', () => {
  const { trade } = read({ ...PAYLOAD, e: 'aggTrade', t: undefined, a: 9, f: 7001, l: 7003 });
  expect(trade).toEqual({ ...TRADE, aggregateId: 9, count: 3 });
});

test.each([
  { p: '0' },
  { p: '' },
  { p: '0x10' },
  { q: '-1' },
  { q: null },
  { T: 'now' },
  { t: 1.5 },
  { m: 'no' },
])('a trade with %j is malformed', (fault) =>
  expect(read({ ...PAYLOAD, ...fault })).toEqual({ kind: 'malformed', symbol: 'SOLUSDT' }),
);

test('notices and answers are not trades', () => {
  expect(read({ stream: '!serverShutdown', data: { e: 'serverShutdown', E: 1 } }).kind).toBe('shutdown');
  expect(read({ result: null, id: 8 }).kind).toBe('other');
  expect(readStreamMessage('{"e":"tra').kind).toBe('malformed');
});

test('whatever a field holds, the result is a sound trade or no trade', () => {
  const property = fc.property(
    fc.constantFrom(...Object.keys(PAYLOAD), 'f', 'data'),
    fc.jsonValue(),
    (key, value) => {
      const { trade = TRADE } = read({ ...PAYLOAD, [key]: value });
      expect(trade.price > 0 && trade.quantity >= 0 && Number.isFinite(trade.time + trade.id)).toBe(true);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("REST's trades become the messages that the stream would have sent", () => {
  const item = { a: 41, p: '152.40', q: '2.50', f: 7001, l: 7003, T: 1760000041250, m: false };
  expect(readRestTrade('SOLUSDT', item)).toEqual({
    trade: { ...TRADE, aggregateId: 41, count: 3 },
    message: { e: 'aggTrade', E: item.T, s: 'SOLUSDT', ...item },
  });
});

test('a kline is read in archive order', () => {
  const kline = [1760000040000, '2', '4', '1', '3', '10', 1760000099999, '25', 7, '6', '15', '0'];
  const prices = { open: 2, high: 4, low: 1, close: 3 };
  expect(readKline(kline)).toEqual({
    time: 1760000040000,
    ...prices,
    volume: 10,
    quoteVolume: 25,
    trades: 7,
    takerBuyVolume: 6,
  });
});

test.each([
  ['wss://host:9443', 'wss://host:9443/stream?streams=ausdt@trade/busdt@trade'],
  ['ws://host/ws/', 'ws://host/stream?streams=ausdt@trade/busdt@trade'],
  [
    'ws://host/stream?timeUnit=MICROSECOND',
    'ws://host/stream?streams=ausdt@trade/busdt@trade&timeUnit=MICROSECOND',
  ],
  ['ws://host/ws/ausdt@aggTrade', 'ws://host/ws/ausdt@aggTrade'],
])('the feed address %s', (given, expected) =>
  expect(binance.stream.subscribe(new URL(given), ['AUSDT', 'BUSDT']).url.href).toBe(expected),
);
