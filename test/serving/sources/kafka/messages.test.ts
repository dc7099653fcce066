import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isKeyOf, readTopicMessage } from '../../../../serving/sources/kafka/messages.js';

const read = (value) => readTopicMessage(Buffer.from(JSON.stringify(value)));
const shared = { s: 'solusdt', p: '152.40', q: '2.50', T: 1760000041250, m: false };
const trade = { id: 7001, time: 1760000041250, price: 152.4, quantity: 2.5, buyerIsMaker: false };

test.each([
  ['raw', { e: 'trade', t: 7001, ...shared }, trade],
  ['combined', { stream: 'solusdt@trade', data: { e: 'trade', t: 7001, ...shared } }, trade],
  ['unnamed', { t: 7001, ...shared }, trade],
  ['aggregate', { e: 'aggTrade', a: 9, f: 7001, l: 7003, ...shared }, { ...trade, aggregateId: 9, count: 3 }],
])('reads a %s trade', (_, message, expected) => {
  expect(read(message)).toMatchObject({ kind: 'trade', symbol: 'SOLUSDT', trade: expected });
});

test("a relay's message names its venue, and a print that was off the book is no trade", () => {
  const venue = { exchange: 'kraken', market: 'spot' };
  expect(read({ t: 7001, ...shared, ...venue })).toMatchObject({ kind: 'trade', venue });
  expect(read({ t: 7001, ...shared, exchange: '../other' }).venue).toEqual({});
  expect(read({ t: 7001, ...shared, X: 'INSURANCE_FUND' }).kind).toBe('other');
});

test('passes over other events, and takes an empty record or an unsound note for poison', () => {
  expect(read({ e: 'depthUpdate', s: 'SOLUSDT' }).kind).toBe('other');
  expect(readTopicMessage(null).kind).toBe('poison');
  expect(read({ e: 'barcast.passed', s: 'SOLUSDT', time: 1760000040000 }).kind).toBe('note');
  expect(read({ e: 'barcast.passed', s: 'SOLUSDT', time: 9e12 }).kind).toBe('poison');
});

test('whatever a field holds, a trade that is read can go into a bar', () => {
  fc.assert(
    fc.property(fc.constantFrom('e', 's', 'p', 'q', 'T', 't', 'm', 'f'), fc.jsonValue(), (key, value) => {
      const { trade: { id, time, price, quantity } = trade } = read({
        e: 'trade',
        t: 1,
        ...shared,
        [key]: value,
      });
      expect([id, time, quantity].every(Number.isFinite) && price > 0).toBe(true);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('only a key that names the symbol keeps it on one partition', () => {
  const keys = ['SOLUSDT', 'solusdt@trade', '7001', 'binance', ''].map((key) => Buffer.from(key));
  expect([...keys, null].map((key) => isKeyOf('SOLUSDT', key))).toEqual([
    true,
    true,
    false,
    false,
    false,
    false,
  ]);
});
