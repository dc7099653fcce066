import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BarBuilder } from '../../../../data/bars/trades/bar-builder.js';
import { uniteTrades } from '../../../../data/bars/trades/distinct.js';
import { buildMinute } from '../../../../data/bars/trades/minute.js';
import { toTradeRows } from '../../../../data/bars/trades/trade.js';
import { makeTrades, minute, naiveBars, START } from '../../support.js';

const build = (trades) => buildMinute(toTradeRows(trades));

test('a worked example, with open and close by time and then id', () => {
  const { bar } = build([
    { id: 9, time: START + 5, price: 11, quantity: 1, buyerIsMaker: false },
    { id: 8, time: START + 5, price: 10, quantity: 2, buyerIsMaker: true },
    { id: 7, time: START + 59_999.999, price: 12, quantity: 4, buyerIsMaker: false },
    { id: 10, time: START + 6, price: 8, quantity: 3, buyerIsMaker: true, aggregateId: 1, count: 2 },
  ]);
  expect(bar).toEqual({
    ...{ time: START, open: 10, high: 12, low: 8, close: 12, volume: 10, quoteVolume: 103, trades: 5 },
    ...{ takerBuyVolume: 5, avgPrice: 9.8, makerShare: 0.6 },
  });
});

test('a feed that repeats and reorders gives the bars of the clean trades', () => {
  const trades = makeTrades(60);
  const feed = fc.subarray(trades).chain((again) => {
    const all = [...trades, ...again];
    return fc.shuffledSubarray(all, { minLength: all.length });
  });
  fc.assert(
    fc.property(feed, (arrivals) => {
      const builder = new BarBuilder();
      for (const trade of arrivals) builder.add(trade);
      const early = builder.closeUntil(minute(2) + 59_999);
      expect(early.map(({ bar }) => bar.time)).toEqual([minute(0), minute(1)]);
      expect([...early, ...builder.closeUntil(Infinity)].map(({ bar }) => bar)).toEqual(naiveBars(trades));
    }),
    { seed: 4 },
  );
});

test('without ids, like trades all count and ties keep their order; what is not given is absent', () => {
  const { bar } = build([
    { time: START + 2, price: 3 },
    { time: START + 1, price: 5 },
    { time: START + 1, price: 1 },
    { time: START + 2, price: 3 },
  ]);
  expect(bar).toEqual({ time: START, open: 5, high: 5, low: 1, close: 3, trades: 4, avgPrice: 3 });
});

test('an aggregate and the single trades that it covers count once', () => {
  const singles = [5, 6, 7].map((id) => ({ id, time: START, price: 2, quantity: 1 }));
  const { bar } = build([
    ...singles,
    { id: 5, aggregateId: 1, count: 2, time: START, price: 2, quantity: 2 },
  ]);
  expect(bar).toMatchObject({ trades: 3, volume: 3 });
});

test('overlapping trades without ids are matched one for one', () => {
  const rows = (...prices) =>
    toTradeRows(prices.map((price) => ({ time: START + price, price, quantity: 1 })));
  expect(uniteTrades(rows(2, 2, 3), rows(1, 2, 2))).toEqual(rows(1, 2, 2, 3));
});
