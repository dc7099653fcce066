import type { MarketHours } from '../../../data/bars/hours/hours.js';
import type { Interval } from '../../../data/bars/interval.js';
import type { Database } from '../database/database.js';
import { literal } from '../database/quote.js';
import type { Scope } from '../views/scope.js';

/** The series that is read of one symbol. */
export interface Market {
  symbol: string;
  interval: Interval;
  hours: MarketHours;
  closes: boolean;
  /** Each bar has one price. */
  closesOnly: boolean;
}

/**
 * What an analysis' queries can use:
 *
 * - `bars`, and the macros `local(time)` and `minutes_of(symbol)`, the length of a bar;
 * - `moves`: the bars with the `previous` close, restated for splits and dividends, and `log_return` from it. At
 *   the start, after an outage and after a suspected split (`split_ratio`, `split_move`), `previous` is the bar's
 *   own open. `missing` counts the trading bars lost before it, from `missing_from`; `position` counts trading
 *   bars, and `reopens` marks the first after a night or a break.
 */
export interface Context {
  database: Database;
  /** Its symbols all have bars in its range. */
  scope: Scope & { symbols: string[] };
  /** One for each symbol. */
  markets: Market[];
  warn(sentence: string): void;
}

/** SQL for a value that depends on the market of the row's `symbol`. */
export function byMarket(markets: Market[], valueFor: (market: Market) => number | string): string {
  if (new Set(markets.map(valueFor)).size === 1) return String(valueFor(markets[0]));
  return `CASE symbol ${markets.map((market) => `WHEN ${literal(market.symbol)} THEN ${valueFor(market)}`).join(' ')} END`;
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
