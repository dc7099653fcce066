import { join } from 'node:path';
import { withLock } from '../../../../base/files/lock.js';
import { createHttpClient } from '../../../../base/http/client.js';
import { DAY, formatTime, startOfDay } from '../../../../base/time.js';
import { type Home, prepareHome } from '../../../store/home.js';
import { collectDays } from './collect.js';
import { daysBetween } from './files.js';
import { explainMissing, explainNothingFound, latestPublishedDay } from './missing.js';
import type { FetchResult } from './result.js';
import { type FetchOptions, resolveDays, resolveFetch } from './settings.js';
import { openStoredDays } from './stored-days.js';
import { downloadsFolder, type FetchJob } from './transfer.js';

/** Binance opened in this month. */
const ARCHIVE_START = Date.UTC(2017, 6);

async function runJob(
  job: FetchJob,
  ledgerPath: string,
  stop: (reason: unknown) => void,
): Promise<FetchResult> {
  const { home, client, dataset, storedAs: symbol, options } = job;
  const { market, kind } = dataset;
  const today = startOfDay(Date.now());
  const range = await resolveDays(options, kind, async () => {
    return ((await latestPublishedDay(client, dataset, today)) ?? today - DAY) + DAY;
  });
  const days = daysBetween(range.from, range.to);
  const possible = days.filter((day) => day >= ARCHIVE_START && day < today);

  const storedDays = await openStoredDays(home, { symbol, kind, ledgerPath });
  await storedDays.refresh(possible);
  const wanted = possible.filter((day) => options.force || !storedDays.isComplete(day));
  const { files, failures, failedDays } = await collectDays(job, storedDays, wanted, stop);

  const absent = days.filter((day) => storedDays.barsOn(day) === 0 && !failedDays.has(day));
  if (absent.length === days.length) throw await explainNothingFound(client, dataset, range, today);
  return {
    symbol,
    market,
    kind,
    from: formatTime(range.from),
    to: formatTime(range.to),
    skippedDays: possible.length - wanted.length,
    files,
    missing: explainMissing(absent, range, today),
    failures,
  };
}

/** As `fetchArchive`, with the first pause between attempts given. */
export async function fetchWithDelay(
  home: Home,
  symbol: string,
  options: FetchOptions,
  retryDelayMs?: number,
): Promise<FetchResult> {
  const settings = await resolveFetch(home, symbol, options);
  const stopper = new AbortController();
  const signal = AbortSignal.any([stopper.signal, ...(options.signal ? [options.signal] : [])]);
  const { proxy, retries, onWarning: onRetry } = options;
  const client = createHttpClient(settings.archiveUrl, { proxy, retries, retryDelayMs, onRetry, signal });
  const job = { ...settings, home, client, options: { ...options, signal } };
  const record = join(downloadsFolder(home), 'fetched', settings.storedAs);
  try {
    await prepareHome(home);
    const run = () => runJob(job, `${record}.json`, (reason) => stopper.abort(reason));
    return await withLock(`${record}.lock`, run, { signal, onProgress: options.onProgress });
  } finally {
    await client.close();
  }
}

/**
 * Downloads whole days from Binance's public archive and ingests them. Throws if the archive has none of the
 * days or cannot be used; otherwise check `missing` and `failures`. Calling it again carries on from where
 * it stopped.
 */
export function fetchArchive(home: Home, symbol: string, options: FetchOptions = {}): Promise<FetchResult> {
  return fetchWithDelay(home, symbol, options);
}
