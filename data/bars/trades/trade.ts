import { MINUTE, startOfMinute } from '../../../base/time.js';

/** One trade, or one aggregate of trades at the same price. */
export interface Trade {
  /** Epoch milliseconds, with a fraction where the source has microseconds. */
  time: number;
  price: number;
  /** In the base currency. */
  quantity?: number;
  /** The exchange's trade id; for an aggregate, that of its first trade. Repeats are known by it. */
  id?: number;
  buyerIsMaker?: boolean;
  /** Present on an aggregate only. */
  aggregateId?: number;
  /** How many trades an aggregate stands for: those with ids from `id` on. */
  count?: number;
}

/**
 * Trades without an object each: rows of `TRADE_WIDTH` numbers, at the offsets below. NaN marks an absent
 * value, and MAKER is 0 or 1. The scanner's kernel writes the same layout.
 */
export type TradeRows = Float64Array;

export const TIME = 0;
export const PRICE = 1;
export const QUANTITY = 2;
export const ID = 3;
export const MAKER = 4;
export const AGGREGATE_ID = 5;
export const COUNT = 6;
export const TRADE_WIDTH = 7;

function writeRow(rows: TradeRows, at: number, trade: Trade): void {
  rows[at + TIME] = trade.time;
  rows[at + PRICE] = trade.price;
  rows[at + QUANTITY] = trade.quantity ?? Number.NaN;
  rows[at + ID] = trade.id ?? Number.NaN;
  rows[at + MAKER] = Number(trade.buyerIsMaker);
  rows[at + AGGREGATE_ID] = trade.aggregateId ?? Number.NaN;
  rows[at + COUNT] = trade.count ?? 1;
}

export function toTradeRows(trades: readonly Trade[]): TradeRows {
  const rows = new Float64Array(trades.length * TRADE_WIDTH);
  for (let index = 0; index < trades.length; index++) writeRow(rows, index * TRADE_WIDTH, trades[index]);
  return rows;
}

/** Takes trades that all fall in `minute`. Their rows may be overwritten once it returns. */
export type RunSink = (minute: number, run: TradeRows) => void;

/** Hands `sink` each run of consecutive rows that fall in one minute. */
export function forEachRun(rows: TradeRows, sink: RunSink): void {
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const minute = startOfMinute(rows[start + TIME]);
    const next = minute + MINUTE;
    do end += TRADE_WIDTH;
    while (end < rows.length && rows[end + TIME] >= minute && rows[end + TIME] < next);
    sink(minute, rows.subarray(start, end));
  }
}

/** Where each trade starts in `rows`. */
export function offsetsOf(rows: TradeRows): number[] {
  const offsets = [];
  for (let at = 0; at < rows.length; at += TRADE_WIDTH) offsets.push(at);
  return offsets;
}

/** A copy of the trades that start at `offsets`. */
export function pickTrades(rows: TradeRows, offsets: readonly number[]): TradeRows {
  const picked = new Float64Array(offsets.length * TRADE_WIDTH);
  let to = 0;
  for (const at of offsets) {
    for (let field = 0; field < TRADE_WIDTH; field++) picked[to++] = rows[at + field];
  }
  return picked;
}

/** A growing list of trades. */
export class TradeList {
  #buffer = new Float64Array(16 * TRADE_WIDTH);
  #length = 0;

  /** A view, good until the list next changes. */
  get rows(): TradeRows {
    return this.#buffer.subarray(0, this.#length);
  }

  append(rows: TradeRows): void {
    const at = this.#extend(rows.length);
    this.#buffer.set(rows, at);
  }

  add(trade: Trade): void {
    const at = this.#extend(TRADE_WIDTH);
    writeRow(this.#buffer, at, trade);
  }

  /** Lengthens the list by `count` numbers, and returns where they start. */
  #extend(count: number): number {
    const at = this.#length;
    if (at + count > this.#buffer.length) {
      const grown = new Float64Array(Math.max(at + count, 2 * this.#buffer.length));
      grown.set(this.rows);
      this.#buffer = grown;
    }
    this.#length += count;
    return at;
  }

  /** Empties the list and keeps its memory. */
  clear(): void {
    this.#length = 0;
  }
}
