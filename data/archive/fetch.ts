import { join } from 'node:path';
import type { Market } from '../market.js';
import { type Home, prepareHome } from '../store/home.js';
import { withLock } from '../store/lock.js';
import { DAY } from '../time.js';
import { collectDays } from './collect.js';
import { type ArchiveKind, daysBetween, formatDay, startOfDay } from './files.js';
import { openHoldings } from './holdings.js';
import { createHttpClient } from './http.js';
import { explainMissing, explainNothingFound, latestPublishedDay, type MissingDays } from './missing.js';
import {
  type FailedFetch,
  type FetchedFile,
  type FetchOptions,
  resolveDays,
  resolveFetch,
} from './settings.js';
import { downloadsFolder, type FetchJob } from './transfer.js';

export interface FetchResult {
  /** As stored. */
  symbol: string;
  market: Market;
  kind: ArchiveKind;
  /** The ISO days asked for; `to` is exclusive. */
  from: string;
  to: string;
  /** Days that were already ingested. */
  skippedDays: number;
  files: FetchedFile[];
  /** Days that the archive does not have, and why. */
  missing: MissingDays[];
  /** A file that fails does not stop the others. */
  failures: FailedFetch[];
}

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

  const holdings = await openHoldings(home, { symbol, kind, ledgerPath });
  await holdings.refresh(possible);
  const wanted = possible.filter((day) => options.force || !holdings.isComplete(day));
  const { files, failures, failedDays } = await collectDays(job, holdings, wanted, stop);

  const absent = days.filter((day) => holdings.barsOn(day) === 0 && !failedDays.has(day));
  if (absent.length === days.length) throw await explainNothingFound(client, dataset, range, today);
  return {
    symbol,
    market,
    kind,
    from: formatDay(range.from),
    to: formatDay(range.to),
    skippedDays: possible.length - wanted.length,
    files,
    missing: explainMissing(absent, range, today),
    failures,
  };
}

/**
 * Downloads whole days from Binance's public archive and ingests them. Throws if the archive has none of the
 * days or cannot be used; otherwise check `missing` and `failures`. Calling it again carries on from where
 * it stopped.
 */
export async function fetchArchive(
  home: Home,
  symbol: string,
  options: FetchOptions = {},
): Promise<FetchResult> {
  const settings = await resolveFetch(home, symbol, options);
  const stopper = new AbortController();
  const signal = AbortSignal.any([stopper.signal, ...(options.signal ? [options.signal] : [])]);
  const client = createHttpClient(settings.baseUrl, { ...options, signal });
  const job = { ...settings, home, client, options: { ...options, signal } };
  const record = join(downloadsFolder(home), 'fetched', settings.storedAs);
  try {
    await prepareHome(home);
    return await withLock(`${record}.lock`, () =>
      runJob(job, `${record}.json`, (reason) => stopper.abort(reason)),
    );
  } finally {
    await client.close();
  }
}
