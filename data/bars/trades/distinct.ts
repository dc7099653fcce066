// Which rows are the same trade.
import {
  AGGREGATE_ID,
  COUNT,
  ID,
  offsetsOf,
  PRICE,
  pickTrades,
  QUANTITY,
  TIME,
  TRADE_WIDTH,
  type TradeRows,
} from './trade.js';

/** Orders by id, with an aggregate before the single trades it covers and copies side by side. */
function compareByIdentity(rows: TradeRows, a: number, b: number): number {
  let order =
    rows[a + ID] - rows[b + ID] ||
    Number(Number.isNaN(rows[a + AGGREGATE_ID])) - Number(Number.isNaN(rows[b + AGGREGATE_ID]));
  for (let field = 0; !order && field < TRADE_WIDTH; field++) order = rows[a + field] - rows[b + field];
  return order || 0;
}

/**
 * Each trade once, by time and then id. A row goes if it copies another in every value, or is a single
 * trade that an aggregate covers. Rows without an id are never taken for copies, and keep their order.
 */
export function distinctTrades(rows: TradeRows): TradeRows {
  const offsets = offsetsOf(rows);
  const kept = offsets.filter((at) => Number.isNaN(rows[at + ID]));
  const identified = offsets.filter((at) => !Number.isNaN(rows[at + ID]));
  identified.sort((a, b) => compareByIdentity(rows, a, b));
  let coveredTo = -Infinity;
  identified.forEach((at, index) => {
    if (index > 0 && compareByIdentity(rows, identified[index - 1], at) === 0) return;
    if (!Number.isNaN(rows[at + AGGREGATE_ID]))
      coveredTo = Math.max(coveredTo, rows[at + ID] + rows[at + COUNT]);
    else if (rows[at + ID] < coveredTo) return;
    kept.push(at);
  });
  // The sort is stable, so ties in time stay in id order.
  kept.sort((a, b) => rows[a + TIME] - rows[b + TIME]);
  return pickTrades(rows, kept);
}

/**
 * The trades of one minute that either of two files holds. Where both hold a trade, `later` has the say.
 * Without ids, trades match by time, price and quantity, one for one.
 */
export function uniteTrades(earlier: TradeRows, later: TradeRows): TradeRows {
  const byId = !Number.isNaN(earlier[ID]) && !Number.isNaN(later[ID]);
  // Whole milliseconds, since one file may have microseconds and the other not.
  const keyOf = (rows: TradeRows, at: number) =>
    byId
      ? `${Math.floor(rows[at + TIME])} ${rows[at + ID]} ${Number.isNaN(rows[at + AGGREGATE_ID])}`
      : `${Math.floor(rows[at + TIME])} ${rows[at + PRICE]} ${rows[at + QUANTITY]}`;

  const unmatched = new Map<string, number>();
  for (const at of offsetsOf(later)) {
    const key = keyOf(later, at);
    unmatched.set(key, (unmatched.get(key) ?? 0) + 1);
  }
  const onlyEarlier = pickTrades(
    earlier,
    offsetsOf(earlier).filter((at) => {
      const key = keyOf(earlier, at);
      const matches = unmatched.get(key) ?? 0;
      if (matches > 0) unmatched.set(key, matches - 1);
      return matches === 0;
    }),
  );

  const parts = earlier[TIME] <= later[TIME] ? [onlyEarlier, later] : [later, onlyEarlier];
  const both = new Float64Array(onlyEarlier.length + later.length);
  both.set(parts[0]);
  both.set(parts[1], parts[0].length);
  return distinctTrades(both);
}
