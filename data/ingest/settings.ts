import { checkChoice, checkWhole } from '../../base/checks.js';
import type { TaskOptions } from '../../base/progress.js';
import { MARKETS, type Market } from '../bars/market.js';
import { parseSymbol } from '../bars/symbol.js';
import { parseColumns } from '../readers/layouts/recognition/roles.js';
import { DECIMAL_MARKS, type DecimalMark } from '../readers/tables/numbers.js';
import { parseDateFormat } from '../readers/times/spelling.js';
import { parseTimeZone } from '../readers/times/zone.js';
import type { FileSettings } from './read-file.js';
import type { FailedFile, IngestedFile } from './store-readings.js';

export interface IngestOptions extends TaskOptions {
  /** Store under this symbol, whatever the files say. Of a file with several, only this one is stored. */
  symbol?: string;
  /** The files' market, where they cannot tell it themselves. */
  market?: Market;
  /** Every column in order, as `time,open,high,low,close,-,volume`, or some by name or number, as `time=Date,price=3`. */
  columns?: string;
  /** The zone of times that do not say their own: an IANA name or an offset. UTC by default. */
  timezone?: string;
  /** The order of day, month and year, such as `DD/MM/YYYY`, where the dates do not show it. */
  dateFormat?: string;
  /** The decimal mark, where the numbers do not show it. */
  decimal?: DecimalMark;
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

export const MOST_THREADS = 256;

/** Checks every option, and reads those that say how to read files. */
export function readOptions(options: IngestOptions): FileSettings {
  const { symbol, market, threads, columns, timezone, dateFormat, decimal, skipBadRows } = options;
  if (market !== undefined) checkChoice('market', market, MARKETS);
  if (threads !== undefined) checkWhole('threads', threads, 1, MOST_THREADS);
  if (decimal !== undefined) checkChoice('decimal', decimal, DECIMAL_MARKS);
  return {
    symbol: symbol === undefined ? undefined : parseSymbol(symbol),
    columns: columns === undefined ? undefined : parseColumns(columns),
    zone: timezone === undefined ? undefined : parseTimeZone(timezone),
    order: dateFormat === undefined ? undefined : parseDateFormat(dateFormat),
    market,
    decimal,
    skipBadRows,
  };
}
