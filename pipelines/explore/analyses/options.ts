// The options of each analysis. They stand apart so that the package's public types never reach DuckDB's.
import type { SpellingOptions } from '../../../data/readers/tables/files.js';

interface TopOptions {
  /** Rows of a ranking to keep for each symbol; 10 by default. */
  top?: number;
}

interface IntervalOptions {
  /** The length of the periods that are compared, such as "1h"; "15m" by default, or longer to suit the bars. */
  interval?: string;
}

export interface QualityOptions extends TopOptions {
  /** A high or low further than this share from the previous close is a spike; 0.05 by default, and more for bars of an hour or longer. */
  spike?: number;
  /** This many bars in a row at a single price are frozen; 5 by default. */
  frozen?: number;
}

export interface ActivityOptions extends TopOptions {
  /** A day is active with at least this many bars; 1 by default. */
  minBars?: number;
  /** And at least this many trades, which bars without a count of trades never reach. */
  minTrades?: number;
}

export interface ExtremesOptions extends TopOptions {
  /** What ranks the bars; `move` by default. */
  by?: 'move' | 'volume' | 'move-per-volume';
}

export interface ProfileOptions {
  /** The periods to compare; by default the shortest that the bars can tell apart. */
  by?: 'hour' | 'weekday' | 'month';
}

export interface RegimesOptions extends IntervalOptions, TopOptions {
  /** How many states to find; 4 by default. */
  states?: number;
  /** The same seed gives the same states; 1 by default. */
  seed?: number;
  /** Count A then B together with B then A. */
  undirected?: boolean;
}

export interface CorrelateOptions extends IntervalOptions, SpellingOptions {
  /** The symbol to set against each of the others. Without it or `series`, every pair is compared. */
  with?: string;
  /** A file of times and values to set against each symbol. */
  series?: string;
  /** The column of `series` to use; every column of numbers by default. */
  seriesColumn?: string;
  /** Use the change of the series from one period to the next, not its level. */
  changes?: boolean;
  /** In intervals; -3 to 3 by default. At a positive lag the other's value is the earlier. */
  lags?: number[];
}

export interface TurnoverOptions extends SpellingOptions {
  /** The currency of the result. It may be left out if all the symbols are quoted in one. */
  currency?: string;
  /** The mean is over this many of the latest days that have data; 7 by default. */
  days?: number;
  /** A file of timestamped rates. It needs `ratesPer` or `ratesIn`. */
  rates?: string;
  /** The file gives the units of each currency that one unit of this buys: 0.74 for GBP per USD. */
  ratesPer?: string;
  /** The file gives each currency's price in this one: 1.36 for GBP in USD. */
  ratesIn?: string;
  /** Constant prices in `currency`, such as `{ USDT: 1 }`. */
  fixedRates?: Record<string, number>;
  /** Quote currencies by symbol, where the name does not tell. */
  quotes?: Record<string, string>;
}

export interface OptionsByAnalysis {
  summary: unknown;
  quality: QualityOptions;
  activity: ActivityOptions;
  extremes: ExtremesOptions;
  climb: unknown;
  profile: ProfileOptions;
  regimes: RegimesOptions;
  correlate: CorrelateOptions;
  turnover: TurnoverOptions;
}
