import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tally } from '../../../../data/bars/trades/tally.js';
import { toTradeRows } from '../../../../data/bars/trades/trade.js';

/** The kernel's plain twin. */
function slowTally(trades) {
  const sum = (value) => trades.reduce((total, trade, index) => total + value(trade, trades[index - 1]), 0);
  const count = (trade) => trade.count ?? 1;
  const rowId = (trade) => trade?.aggregateId ?? trade?.id ?? Number.NaN;
  return {
    volume: sum(({ quantity }) => quantity),
    quoteVolume: sum(({ price, quantity }) => price * quantity),
    trades: sum(count),
    priceSum: sum((trade) => trade.price * count(trade)),
    takerBuyVolume: sum(({ quantity, buyerIsMaker }) => quantity * (1 - buyerIsMaker)),
    makerTrades: sum((trade) => trade.buyerIsMaker * count(trade)),
    high: Math.max(...trades.map(({ price }) => price)),
    low: Math.min(...trades.map(({ price }) => price)),
    lastRowId: rowId(trades.at(-1)),
    reusedIds: sum((trade, before) => rowId(trade) === rowId(before)),
    disorders: sum(
      (trade, before) => !!before && (trade.time < before.time || trade.id < before.id + count(before)),
    ),
  };
}

test('the kernel gives the bits of a plain loop, across blocks and with absent values', () => {
  const amount = fc.integer({ min: 1, max: 1e9 }).map((units) => units / 1e4);
  const small = fc.integer({ min: 1, max: 5 });
  const fields = { time: small, price: amount, quantity: amount, id: small, buyerIsMaker: fc.boolean() };
  const trade = fc.record(
    { ...fields, aggregateId: small, count: small },
    { requiredKeys: Object.keys(fields) },
  );
  const absent = fc.constantFrom('nothing', 'quantity', 'id', 'buyerIsMaker');
  fc.assert(
    fc.property(fc.array(trade, { minLength: 1, maxLength: 800, size: 'max' }), absent, (whole, field) => {
      const trades = whole.map((one) => ({ ...one, [field]: undefined }));
      expect(tally(toTradeRows(trades))).toMatchObject(slowTally(trades));
    }),
    { seed: 1, numRuns: 40 },
  );
});
