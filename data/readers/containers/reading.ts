// What every reader of a layout is given, and what it hands to the store.
import type { BarBatch } from '../../store/bars/batch.js';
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
  /** Rows with a time but no prices, dropped. */
  emptyBars?: number;
  /** Bars that the exchange marked as still forming, dropped. */
  unfinishedBars?: number;
  /** Bars whose volume and its value stood in each other's column. */
  swappedVolumes?: number;
  /** Earlier versions of a bar that was written again as it formed, dropped. */
  updatedBars?: number;
  /** Bars whose high or low missed their open or close by a rounding error. */
  roundedBars?: number;
  /** Bars whose range was widened to take in their open or close. */
  widenedBars?: number;
  /** Values such as an open of 0 or a volume of -1, which stand for none. */
  absentValues?: number;
  /** Rows from before 1970, dropped. */
  earlyRows?: number;
  /** JSON records that are neither trades nor bars, passed over. */
  otherRecords?: number;
  /** Bad rows that were left out at the user's wish. */
  skippedRows?: number;
}

/** The bars of one table, and what it took to get them. */
export interface TableBars extends Pick<BarBatch, 'bars' | 'edges' | 'incomplete'> {
  /** Rows of data, including any that were dropped. */
  rows: number;
  repairs: Repairs;
}

export interface RejectedRow {
  /** The number of the line, row or record, counted from 1. */
  line: number;
  reason: string;
  text: string;
}

/** One symbol's bars from one table. */
export interface Reading extends TableBars, BarBatch {
  /** How messages refer to the table. */
  label: string;
  /** Where the table itself tells it. */
  symbol?: string;
  sheet?: string;
  /** What the table was taken to be, such as "Binance spot trades (CSV, no header, epoch ms)". */
  layout: string;
  /** The column that each role was read from, by its name or its number from 1. */
  columns: Record<string, string | number>;
  /** The columns that have values but no role. */
  unused: (string | number)[];
  /** Its times do not say their zone. */
  localTimes?: boolean;
  /** What the user should know of how it was read, as sentences. */
  notes: string[];
  /** Reads the table again for the rows that were skipped. */
  rejected?: () => AsyncIterable<RejectedRow>;
}
