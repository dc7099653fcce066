// What every reader of a layout is given, and what it hands to the store.
import type { BarBatch } from '../store/bars/draft.js';
import type { OnBytes } from './chunks.js';

export interface ReadContext {
  onBytes: OnBytes;
  signal: AbortSignal;
}

/** How many faults with one right answer were mended. */
export interface Repairs {
  /** Rows dropped as copies of another. */
  repeatedRows?: number;
  /** Trades that the exchange voided, dropped. */
  voidedTrades?: number;
  /** Trades kept although another has their id. */
  reusedIds?: number;
  /** Places where the rows go back to an earlier minute. */
  stepsBack?: number;
  /** Bars that open after the start of a minute. */
  offMinuteBars?: number;
}

/** The bars of one table, and what it took to get them. */
export interface TableBars extends Pick<BarBatch, 'bars' | 'edges' | 'incomplete'> {
  /** Rows of data, including any that were dropped. */
  rows: number;
  repairs: Repairs;
}

export interface Reading extends TableBars, BarBatch {
  /** What the table was taken to be, such as "Binance spot trades (ms, no header)". */
  layout: string;
}
