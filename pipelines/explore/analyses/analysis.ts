import type { Database } from '../database/database.js';
import type { Scope } from '../views/bars.js';

/**
 * What an analysis' queries can use:
 *
 * - `bars`, and the macro `local(time)`;
 * - `moves`: the bars with the `previous` close, or their own open at the start and after an outage, and
 *   `log_return` from it, and the minutes `missing` before them.
 */
export interface Context {
  database: Database;
  /** Its symbols all have bars in its range. */
  scope: Scope & { symbols: string[] };
  warn(sentence: string): void;
}

export interface TableQuery {
  title: string;
  query: string;
  /** Given only when it is asked for by name or, if `charted`, for a page. */
  extra?: 'long' | 'charted';
}

/** Checks its options, prepares what its tables share, and gives their queries, the main one first. */
export type Analysis<Options = unknown> = (
  context: Context,
  options: Options,
) => Promise<Record<string, TableQuery>>;

/** A bar's traded value in the quote currency. */
export const TURNOVER = 'coalesce(quote_volume, volume * close)';
