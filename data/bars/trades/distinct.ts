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

const extent = (values: number[]) => [
  values.reduce((a, b) => Math.min(a, b)),
  values.reduce((a, b) => Math.max(a, b)),
];

/** A trade further than this share from every price of a corrected minute is one that the correction removed. */
const STRAY_SHARE = 0.05;

/** Which ends of a minute a file is known to cover, because it has trades in other minutes on that side. */
export interface CoveredEnds {
  start: boolean;
  end: boolean;
}

/**
 * The trades of one minute that either of two files holds. Where both hold a trade, `later` has the say.
 * Without ids, trades match by time, price and quantity, one for one. With `replacing`, `later` is a
 * correction: other trades are kept only outside the stretch that it covers.
 */
export function uniteTrades(earlier: TradeRows, later: TradeRows, replacing?: CoveredEnds): TradeRows {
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
  let others = offsetsOf(earlier).filter((at) => {
    const key = keyOf(earlier, at);
    const matches = unmatched.get(key) ?? 0;
    if (matches > 0) unmatched.set(key, matches - 1);
    return matches === 0;
  });
  if (replacing) {
    const place = (rows: TradeRows, at: number) => (byId ? rows[at + ID] : Math.floor(rows[at + TIME]));
    const [from, to] = extent(offsetsOf(later).map((at) => place(later, at)));
    const [low, high] = extent(offsetsOf(later).map((at) => later[at + PRICE]));
    const overlaps = others.length * TRADE_WIDTH < earlier.length;
    // Two files may meet within a millisecond, so a trade at either end goes only if one takes its place.
    const changed = new Set(
      offsetsOf(later).flatMap((at) => (unmatched.get(keyOf(later, at)) ? place(later, at) : [])),
    );
    others = others.filter((at) => {
      const [where, price] = [place(earlier, at), earlier[at + PRICE]];
      const isCovered = (replacing.start || where > from) && (replacing.end || where < to);
      const isStray = price > high * (1 + STRAY_SHARE) || price < low * (1 - STRAY_SHARE);
      return !isCovered && !(overlaps && (isStray || changed.has(where)));
    });
  }
  const onlyEarlier = pickTrades(earlier, others);

  const parts = earlier[TIME] <= later[TIME] ? [onlyEarlier, later] : [later, onlyEarlier];
  const both = new Float64Array(onlyEarlier.length + later.length);
  both.set(parts[0]);
  both.set(parts[1], parts[0].length);
  return distinctTrades(both);
}
