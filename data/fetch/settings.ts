import { join } from 'node:path';
import { checkChoice, checkWhole, refuseOption } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import {
  DAY,
  EARLIEST_TIME,
  HOUR,
  LATEST_TIME,
  MINUTE,
  monthOf,
  parseTimeRange,
  startOfDay,
  type TimeRangeInput,
} from '../../base/time.js';
import { type Interval, parseInterval } from '../bars/interval.js';
import { parseSymbol } from '../bars/symbol.js';
import type { Adapter } from '../exchanges/adapter.js';
import type { Timing } from '../exchanges/timing.js';
import {
  chooseOrigin,
  type Origin,
  storedVenue,
  untoldWarning,
  type VenueOptions,
} from '../exchanges/venues.js';
import { MOST_THREADS } from '../ingest/settings.js';
import { listIntervals } from '../store/bars/read.js';
import type { Home } from '../store/home.js';
import type { DayRange } from './days.js';
import { type FailedFetch, FETCH_KINDS, type FetchedFile, type FetchKind } from './result.js';

export interface FetchOptions extends TimeRangeInput, TaskOptions, VenueOptions {
  /** How many days: from `from`, up to `to`, or with neither the newest that are published. */
  days?: number;
  /** `klines` by default, which are by far the smallest. */
  kind?: FetchKind;
  /** Of klines, such as "1h" or "1d". By default the finest that the symbol has, else "1m". */
  interval?: string;
  /** Store the bars under this symbol instead. */
  as?: string;
  /** Keep the zips, in the home's `downloads` folder. */
  keep?: boolean;
  /** Download days that are already ingested too, and prefer the archive's bars where they differ. */
  force?: boolean;
  /** By default `BARCAST_ARCHIVE_URL`, else Binance's archive. */
  archiveUrl?: string;
  /** For an exchange without an archive. By default `BARCAST_REST_URL`, else the exchange's own API. */
  restUrl?: string;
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

/** What every step of one fetch shares. */
export interface FetchJob {
  home: Home;
  origin: Origin;
  kind: FetchKind;
  /** Of the bars that are stored. */
  interval: Interval;
  options: FetchOptions;
  timing: Timing;
}

export const downloadsFolder = (home: Home) => join(home.path, 'downloads');

/** The longest of the venue's intervals from which `wanted` can be built. */
export const intervalToFetch = ({ candles }: Adapter, wanted: Interval) =>
  Math.max(...candles.intervals.filter((interval) => wanted % interval === 0));

/** Eight seconds' worth at Coinbase's rate limit. */
const USUAL_PAGES = 70;

/** Enough bars to train on, and no more than come in seconds. Trades take minutes even so. */
export function usualDays({ candles }: Adapter, interval: Interval, kind: FetchKind = 'klines'): number {
  const days = interval === MINUTE ? 30 : interval < HOUR ? 90 : interval < DAY ? 730 : 3650;
  const reach = Math.min(0.95 * (candles.kept ?? Infinity), USUAL_PAGES * candles.pageSize);
  return kind === 'klines' ? Math.max(7, Math.min(days, Math.floor((reach * interval) / DAY))) : 7;
}

export async function resolveFetch(home: Home, name: string, options: FetchOptions) {
  const { kind = 'klines', parallel = 4, days = 1, retries = 0, threads = 1 } = options;
  checkWhole('days', days, 1, 36_500);
  checkWhole('parallel', parallel, 1, 16);
  checkWhole('retries', retries, 0, 100);
  checkWhole('threads', threads, 1, MOST_THREADS);
  checkChoice('kind', kind, FETCH_KINDS);

  const symbol = parseSymbol(name);
  const as = options.as === undefined ? undefined : parseSymbol(options.as);
  const stored = await storedVenue(home, as ?? symbol);
  const origin = chooseOrigin(symbol, stored, { ...options, as }, (apart) => `with --as ${apart}`);
  // Binance's files say as much themselves, as they are ingested.
  if (stored.untold && !origin.adapter.urls.archiveUrl) options.onWarning?.(untoldWarning(origin));
  const [finest = MINUTE] = await listIntervals(home, origin.symbol);
  const wanted = options.interval === undefined ? finest : parseInterval(options.interval);
  // Trades always make minutes, from which any longer bars are built.
  return { origin, kind, interval: kind === 'klines' ? intervalToFetch(origin.adapter, wanted) : MINUTE };
}

const endOfDay = (time: number) => startOfDay(time + DAY - 1);

/** The whole UTC days that the options touch. `newestEnd` is called only if they leave the end open. */
export async function resolveDays(
  { options, origin, kind, interval }: FetchJob,
  newestEnd: () => Promise<number>,
): Promise<DayRange> {
  const given = parseTimeRange(options);
  for (const field of ['from', 'to'] as const) {
    const time = given[field] ?? EARLIEST_TIME;
    if (time < EARLIEST_TIME || time > LATEST_TIME) refuseOption(field, options[field], 'Check the year.');
  }
  const from = given.from === undefined ? undefined : startOfDay(given.from);
  const to = given.to === undefined ? undefined : endOfDay(given.to);
  const span = (options.days ?? usualDays(origin.adapter, interval, kind)) * DAY;
  if (from === undefined) {
    const end = to ?? (await newestEnd());
    // The usual span of long bars starts with a month, which the archive has in one file.
    const byMonth = options.days === undefined && interval > MINUTE && origin.adapter.urls.archiveUrl;
    return { from: byMonth ? Date.parse(monthOf(end - span)) : startOfDay(end - span), to: endOfDay(end) };
  }
  if (options.days === undefined)
    return { from, to: Math.max(from + DAY, to ?? endOfDay(await newestEnd())) };
  if (to === undefined) return { from, to: from + span };
  throw new BarcastError('usage', '"from", "to" and "days" cannot all be given.', {
    cure: 'Leave one out.',
    field: 'days',
  });
}
