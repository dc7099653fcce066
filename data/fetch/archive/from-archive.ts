import { createHttpClient } from '../../../base/http/client.js';
import { DAY, startOfDay } from '../../../base/time.js';
import type { FetchJob } from '../settings.js';
import type { Supplier } from '../supplier.js';
import { collectDays } from './collect.js';
import { explainNothingFound, latestPublishedDay } from './missing.js';

/** Binance opened in this month. */
const ARCHIVE_START = Date.UTC(2017, 6);

/** Binance's archive of zips. `stop` must abort the job's signal. */
export function fromArchive(job: FetchJob, url: string, stop: (reason: unknown) => void): Supplier {
  const { origin, kind, interval, options, timing } = job;
  const { proxy, retries, onWarning: onRetry, signal } = options;
  const client = createHttpClient(url, {
    proxy,
    retries,
    retryDelayMs: 2 * timing.firstPauseMs,
    onRetry,
    signal,
  });
  const { adapter, listing } = origin;
  const dataset = { symbol: adapter.names.guess(listing), market: adapter.market, kind, interval };
  const today = startOfDay(Date.now());
  return {
    span: { from: ARCHIVE_START, to: today },
    newestEnd: async () => ((await latestPublishedDay(client, dataset, today)) ?? today - DAY) + DAY,
    collect: (storedDays, days) => collectDays({ ...job, client, dataset }, storedDays, days, stop),
    explainNothing: (range) => explainNothingFound(client, dataset, range, today),
    close: client.close,
  };
}
