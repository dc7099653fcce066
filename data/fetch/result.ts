// What a fetch reports. With each error as its message, it is also what `fetch --json` prints.
import type { BarcastError } from '../../base/errors.js';
import type { Exchange, Market } from '../bars/market.js';

/** Klines are the exchange's own bars, which others call candles. */
export const FETCH_KINDS = ['klines', 'aggTrades', 'trades'] as const;
export type FetchKind = (typeof FETCH_KINDS)[number];

/** A file of the archive, or a run of days from an exchange that has none. */
export interface FetchedFile {
  name: string;
  /** What came over the network this time. */
  downloadedBytes: number;
  bars: number;
  /** Bars that the store did not have. */
  added: number;
  warnings: string[];
  /** Where the zip is, with `keep`. */
  path?: string;
}

export interface FailedFetch {
  name: string;
  error: BarcastError;
}

export interface MissingDays {
  /** ISO times; `to` is exclusive. */
  from: string;
  to: string;
  /** `before-first` and `after-last` are relative to the days of the range that have bars. */
  reason: 'not-published' | 'before-first' | 'after-last' | 'gap';
  message: string;
}

export interface FetchResult {
  /** As stored. */
  symbol: string;
  exchange: Exchange;
  market: Market;
  kind: FetchKind;
  /** Of the bars that were stored, such as "1h". It is finer than the one asked for if the exchange lacks that. */
  interval: string;
  /** The whole days asked for, as ISO times; `to` is exclusive. */
  from: string;
  to: string;
  /** Days that were already ingested. */
  skippedDays: number;
  files: FetchedFile[];
  /** Days that the exchange does not have, and why. */
  missing: MissingDays[];
  /** A file that fails does not stop the others. */
  failures: FailedFetch[];
}
