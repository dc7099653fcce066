import { checkChoice, checkWhole, refuseOption } from '../../base/checks.js';
import type { TaskOptions } from '../../base/progress.js';
import { parseTimeZone } from '../../base/zone.js';
import { parseInterval } from '../bars/interval.js';
import { MARKETS, type Market } from '../bars/market.js';
import { parseSymbol } from '../bars/symbol.js';
import { parseColumns } from '../readers/layouts/roles.js';
import {
  type GivenSettings,
  QUOTE_PRICES,
  type QuotePrice,
  STAMPS,
  type Stamp,
} from '../readers/layouts/settings.js';
import { parseSpelling, type SpellingOptions } from '../readers/tables/files.js';
import { parseSplits, type Split } from './splits.js';
import type { FailedFile, IngestedFile } from './store-readings.js';

export interface IngestOptions extends TaskOptions, SpellingOptions {
  /** Store under this symbol, whatever the files say. Of a file with several, only this one is stored. */
  symbol?: string;
  /** The files' market, where they cannot tell it themselves. */
  market?: Market;
  /** The length of the files' bars, such as "1h", where their times do not show it. Finer data is built into it. */
  interval?: string;
  /** Of quotes, the price that makes the bars. The bid by default. */
  price?: QuotePrice;
  /** Which end of a bar its time marks. The start by default. */
  stamped?: Stamp;
  /** What the prices have been multiplied by, such as 10000. */
  priceScale?: number;
  /** Dollars a contract, where volumes count inverse contracts. On the `usd-m` market, coins a contract. */
  contractSize?: number;
  /** Splits that the files do not state, as `2014-06-09=7`. */
  split?: string | readonly string[];
  /** Every column in order, as `time,open,high,low,close,-,volume`, or some by name or number, as `time=Date,price=3`. */
  columns?: string;
  /** The zone of times that do not say their own: an IANA name or an offset. UTC by default. */
  timezone?: string;
  /** Leave out the rows that cannot be read, and keep them in a file in the home. */
  skipBadRows?: boolean;
  /** Read and report, but write nothing. */
  dryRun?: boolean;
  /** Prefer these files wherever stored bars disagree with them. */
  replace?: boolean;
  /** One for each core by default. The bars are the same with any number. */
  threads?: number;
  /** Called as soon as a file's bars are on disk, or it has failed. */
  onFile?: (file: IngestedFile | FailedFile) => void;
}

/** What the user has said of the files. `symbol` overrides their own. */
export interface FileSettings extends GivenSettings {
  splits?: Split[];
}

export const MOST_THREADS = 256;

/** Checks every option, and reads those that say how to read files. */
export function readOptions(options: IngestOptions): FileSettings {
  const { symbol, market, threads, columns, timezone, skipBadRows } = options;
  if (market !== undefined) checkChoice('market', market, MARKETS);
  if (threads !== undefined) checkWhole('threads', threads, 1, MOST_THREADS);
  const { interval, price, stamped, priceScale, contractSize, split } = options;
  if (price !== undefined) checkChoice('price', price, QUOTE_PRICES);
  if (stamped !== undefined) checkChoice('stamped', stamped, STAMPS);
  for (const [field, value] of Object.entries({ priceScale, contractSize })) {
    if (value !== undefined && !(value > 0 && value < Infinity))
      refuseOption(field, value, 'Give a number above zero.');
  }
  return {
    interval: interval === undefined ? undefined : parseInterval(interval),
    splits: split === undefined ? undefined : parseSplits(split),
    // No source divides its prices, so 0.0001 can only mean the same as 10000.
    priceScale: priceScale && (priceScale < 1 ? Number((1 / priceScale).toPrecision(12)) : priceScale),
    price,
    stamped,
    contractSize,
    symbol: symbol === undefined ? undefined : parseSymbol(symbol),
    columns: columns === undefined ? undefined : parseColumns(columns),
    zone: timezone === undefined ? undefined : parseTimeZone(timezone),
    ...parseSpelling(options),
    market,
    skipBadRows,
  };
}
