import { formatCount, formatShare } from '../../base/wording.js';
import { COUNT, ID, offsetsOf, type TradeRows } from '../bars/trades/trade.js';
import type { Reading } from '../readers/containers/reading.js';

/** Futures skip the ids of trades that were off the order book, which are fewer than this share. */
const OFF_BOOK_SHARE = 0.01;

/** Each trade's first id and the id after its last, in order. */
const idRanges = (rows: TradeRows) =>
  offsetsOf(rows)
    .map((at) => [rows[at + ID], rows[at + ID] + rows[at + COUNT]])
    .sort(([a], [b]) => a - b);

/** Where an exchange numbers a symbol's trades one by one, the first and last id tell how many there were. */
export function lostTradeWarnings({ edges, bars, market, repairs }: Reading): string[] {
  const ends = [...(edges?.values() ?? [])].map(idRanges);
  const follows = ends.flatMap((ranges) => ranges.slice(1).map(([id], at) => id === ranges[at][1]));
  if (follows.length < 3 || follows.filter(Boolean).length < 0.8 * follows.length) return [];
  const ids = ends.flat(2);
  const [first, end] = [ids.reduce((a, b) => Math.min(a, b)), ids.reduce((a, b) => Math.max(a, b))];
  const seen = bars.trades.reduce((sum, trades) => sum + trades, 0);
  const lost = end - first - seen - (repairs.voidedTrades ?? 0) - (repairs.skippedRows ?? 0);
  const isFutures = market === 'usd-m' || market === 'coin-m';
  if (!(lost > (isFutures ? OFF_BOOK_SHARE * seen : 0))) return [];
  return [
    `Its trade ids run from ${first} to ${end - 1}, but ${formatCount(lost)} of them (${formatShare(lost / (end - first))}) are missing, so trades were lost and some bars lack them.`,
  ];
}
