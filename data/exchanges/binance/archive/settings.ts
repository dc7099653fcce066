import { checkChoice, checkWhole, refuseOption } from '../../../../base/checks.js';
import { BarcastError } from '../../../../base/errors.js';
import type { TaskOptions } from '../../../../base/progress.js';
import {
  DAY,
  EARLIEST_TIME,
  LATEST_TIME,
  parseTimeRange,
  startOfDay,
  type TimeRangeInput,
} from '../../../../base/time.js';
import { MARKET_NAMES, MARKETS, type Market } from '../../../bars/market.js';
import { parseSymbol } from '../../../bars/symbol.js';
import { MOST_THREADS } from '../../../ingest/settings.js';
import { describeSymbol } from '../../../store/bars/read.js';
import type { Home } from '../../../store/home.js';
import { ARCHIVE_KINDS, type ArchiveKind, type Dataset, type DayRange } from './files.js';
import type { FailedFetch, FetchedFile } from './result.js';
import { unlessUnknown } from './stored-days.js';

export interface FetchOptions extends TimeRangeInput, TaskOptions {
  /** How many days: from `from`, up to `to`, or with neither the newest that are published. */
  days?: number;
  /** `klines` by default, which are by far the smallest. */
  kind?: ArchiveKind;
  /** By default that of the bars already stored; else coin-M for a `_PERP` symbol, and spot for the rest. */
  market?: Market;
  /** Store the bars under this symbol instead. */
  as?: string;
  /** Keep the zips, in the home's `downloads` folder. */
  keep?: boolean;
  /** Download days that are already ingested too, and prefer the archive's bars where they differ. */
  force?: boolean;
  /** By default `BARCAST_ARCHIVE_URL`, else Binance's archive. */
  archiveUrl?: string;
  /** An HTTP proxy; by default the one that the environment names. */
  proxy?: string;
  /** Further attempts at a request whose failure may pass; 5 by default. */
  retries?: number;
  /** Files to download at once; 4 by default. */
  parallel?: number;
  /** One for each core by default. */
  threads?: number;
  /** Told of each failure that will be retried, as a sentence. */
  onWarning?: (message: string) => void;
  /** Called as soon as a file's bars are on disk, or it has failed. */
  onFile?: (file: FetchedFile | FailedFetch) => void;
}

export interface FetchSettings {
  dataset: Dataset;
  /** The symbol in the store. */
  storedAs: string;
  archiveUrl: string;
  parallel: number;
}

const DEFAULT_DAYS = { klines: 30, aggTrades: 7, trades: 7 };

export async function resolveFetch(home: Home, name: string, options: FetchOptions): Promise<FetchSettings> {
  const { kind = 'klines', parallel = 4, days = 1, retries = 0, threads = 1 } = options;
  checkWhole('days', days, 1, 36_500);
  checkWhole('parallel', parallel, 1, 16);
  checkWhole('retries', retries, 0, 100);
  checkWhole('threads', threads, 1, MOST_THREADS);
  checkChoice('kind', kind, ARCHIVE_KINDS);

  const symbol = parseSymbol(name);
  const storedAs = parseSymbol(options.as ?? symbol);
  const held = (await unlessUnknown(describeSymbol(home, storedAs)))?.market;
  const market = options.market ?? held ?? (symbol.endsWith('_PERP') ? 'coin-m' : 'spot');
  checkChoice('market', market, MARKETS);
  if (held && held !== market) {
    throw new BarcastError('conflict', `${storedAs} holds ${MARKET_NAMES[held]} bars.`, {
      cure: `Keep ${MARKET_NAMES[market]} bars apart, such as with --as ${symbol}.${market.toUpperCase()}.`,
      field: 'market',
    });
  }
  const archiveUrl = options.archiveUrl || process.env.BARCAST_ARCHIVE_URL || 'https://data.binance.vision';
  return { dataset: { symbol, market, kind }, storedAs, archiveUrl, parallel };
}

/** The whole UTC days that the options touch. `publishedUntil` is called only if they leave the end open. */
export async function resolveDays(
  options: FetchOptions,
  kind: ArchiveKind,
  publishedUntil: () => Promise<number>,
): Promise<DayRange> {
  const given = parseTimeRange(options);
  for (const field of ['from', 'to'] as const) {
    const time = given[field] ?? EARLIEST_TIME;
    if (time < EARLIEST_TIME || time > LATEST_TIME) refuseOption(field, options[field], 'Check the year.');
  }
  const from = given.from === undefined ? undefined : startOfDay(given.from);
  const to = given.to === undefined ? undefined : startOfDay(given.to + DAY - 1);
  const span = (options.days ?? DEFAULT_DAYS[kind]) * DAY;
  if (from === undefined) {
    const end = to ?? (await publishedUntil());
    return { from: end - span, to: end };
  }
  if (options.days === undefined) return { from, to: Math.max(from + DAY, to ?? (await publishedUntil())) };
  if (to === undefined) return { from, to: from + span };
  throw new BarcastError('usage', '"from", "to" and "days" cannot all be given.', {
    cure: 'Leave one out.',
    field: 'days',
  });
}
