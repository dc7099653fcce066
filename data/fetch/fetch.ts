import { join } from 'node:path';
import { withLock } from '../../base/files/lock.js';
import { formatTime, startOfDay } from '../../base/time.js';
import { allocateSeries } from '../bars/bar.js';
import { formatInterval } from '../bars/interval.js';
import { isRegionBlock } from '../exchanges/rest.js';
import { TIMING } from '../exchanges/timing.js';
import { explainBlock, venueOf } from '../exchanges/venues.js';
import { changeBars, readVenue } from '../store/bars/write.js';
import { type Home, prepareHome } from '../store/home.js';
import { fromArchive } from './archive/from-archive.js';
import { daysBetween, explainMissing } from './days.js';
import { fromRest } from './from-rest.js';
import type { FetchResult } from './result.js';
import { downloadsFolder, type FetchJob, type FetchOptions, resolveDays, resolveFetch } from './settings.js';
import { openStoredDays } from './stored-days.js';
import type { Supplier } from './supplier.js';

/** The archive's files tell the store their market, but not their exchange or their own name. */
async function recordVenue({ home, origin, interval }: FetchJob): Promise<void> {
  const [told, held] = [venueOf(origin), await readVenue(home, origin.symbol)];
  if (held.exchange === told.exchange && held.listing === told.listing) return;
  const batch = { bars: allocateSeries(0), source: 'klines', interval, ...told } as const;
  await changeBars(home, origin.symbol, interval, (draft) => draft.add(batch));
}

async function runJob(job: FetchJob, supplier: Supplier, ledgerPath: string): Promise<FetchResult> {
  const { origin, kind, options } = job;
  const range = await resolveDays(job, supplier.newestEnd);
  const days = daysBetween(range.from, range.to);
  const possible = days.filter((day) => day >= supplier.span.from && day < supplier.span.to);

  const storedDays = await openStoredDays(job, ledgerPath);
  await storedDays.refresh(possible);
  const wanted = possible.filter((day) => options.force || !storedDays.isComplete(day));
  const { files, failures, failedDays } = await supplier.collect(storedDays, wanted);
  if (files.length > 0) await recordVenue(job);

  const absent = days.filter((day) => storedDays.barsOn(day) === 0 && !failedDays.has(day));
  if (absent.length === days.length) throw await supplier.explainNothing(range);
  return {
    symbol: origin.symbol,
    exchange: origin.adapter.exchange,
    market: origin.adapter.market,
    kind,
    interval: formatInterval(job.interval),
    from: formatTime(range.from),
    to: formatTime(range.to),
    skippedDays: possible.length - wanted.length,
    files,
    missing: explainMissing(absent, range, startOfDay(Date.now()), supplier.title),
    failures,
  };
}

/** What barcast's own callers can add to the options. */
export interface FetchExtras {
  timing?: FetchJob['timing'];
  /** The command to suggest for another exchange. */
  command?: string;
  /** Ask REST although the venue has an archive, for the days that are not in it yet. */
  overRest?: boolean;
}

export async function fetchBars(
  home: Home,
  symbol: string,
  options: FetchOptions,
  extras: FetchExtras = {},
): Promise<FetchResult> {
  const { timing = TIMING, command = 'fetch', overRest } = extras;
  const settings = await resolveFetch(home, symbol, options);
  const stopper = new AbortController();
  const signal = AbortSignal.any([stopper.signal, ...(options.signal ? [options.signal] : [])]);
  const job = { ...settings, home, timing, options: { ...options, signal } };
  const { urls } = job.origin.adapter;
  const supplier =
    urls.archiveUrl && !overRest
      ? fromArchive(job, options.archiveUrl || process.env.BARCAST_ARCHIVE_URL || urls.archiveUrl, (reason) =>
          stopper.abort(reason),
        )
      : fromRest(job, options.restUrl || process.env.BARCAST_REST_URL || urls.restUrl);
  const record = join(downloadsFolder(home), 'fetched', job.origin.symbol);
  try {
    await prepareHome(home);
    const run = () => runJob(job, supplier, `${record}.json`);
    return await withLock(`${record}.lock`, run, { signal, onProgress: options.onProgress });
  } catch (error) {
    throw isRegionBlock(error) ? explainBlock(error, job.origin, command) : error;
  } finally {
    await supplier.close();
  }
}

/**
 * Downloads whole days from an exchange and stores them as bars: from Binance's public archive, or over another
 * exchange's REST API. Throws if the exchange has none of the days or cannot be used; otherwise check `missing`
 * and `failures`. Calling it again carries on from where it stopped.
 */
export function fetchArchive(home: Home, symbol: string, options: FetchOptions = {}): Promise<FetchResult> {
  return fetchBars(home, symbol, options);
}
