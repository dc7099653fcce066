// Puts a minute's rows, as a file has them, in the order in which they were traded.
import { startOfMinute } from '../../../base/time.js';
import { ID, TIME, TRADE_WIDTH, type TradeRows } from './trade.js';

export interface RowOrder {
  newestFirst?: boolean;
  /** Each id is the hash of a text, below `HASH_RANGE`, and so says nothing of the order. */
  hashedIds?: boolean;
}

export const HASH_RANGE = 2 ** 24;
const RANKS_IN_A_MILLISECOND = 2 ** 13;

function reverse(rows: TradeRows): void {
  for (let a = 0, b = rows.length - TRADE_WIDTH; a < b; a += TRADE_WIDTH, b -= TRADE_WIDTH) {
    for (let field = 0; field < TRADE_WIDTH; field++) {
      const value = rows[a + field];
      rows[a + field] = rows[b + field];
      rows[b + field] = value;
    }
  }
}

/**
 * Turns hashes into numbers that keep the rows' order, as a bar is summed in the order of ids. A trade is numbered
 * by its millisecond, its rank within that, and its hash, so its copies get the same number.
 */
function numberTrades(rows: TradeRows): void {
  const minute = startOfMinute(rows[TIME]);
  const ranks = new Map<number, number>();
  const millisecondAt = (at: number) => (at < rows.length ? Math.floor(rows[at + TIME]) - minute : -1);
  for (let at = 0; at < rows.length; at += TRADE_WIDTH) {
    const [millisecond, hash] = [millisecondAt(at), rows[at + ID] | 0];
    const rank = ranks.size === 0 ? 0 : (ranks.get(hash) ?? ranks.size);
    rows[at + ID] = (millisecond * RANKS_IN_A_MILLISECOND + rank) * HASH_RANGE + hash;
    if (millisecondAt(at + TRADE_WIDTH) === millisecond) ranks.set(hash, rank);
    else if (ranks.size > 0) ranks.clear();
  }
}

/** Changes all the rows of one minute where they stand, and gives them back. */
export function putInOrder(rows: TradeRows, { newestFirst, hashedIds }: RowOrder): TradeRows {
  if (newestFirst) reverse(rows);
  if (hashedIds) numberTrades(rows);
  return rows;
}
