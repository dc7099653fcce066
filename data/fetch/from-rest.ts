// History from a venue that has no archive: page by page over REST, stored as it comes.
import { BarcastError } from '../../base/errors.js';
import { DAY, formatDay, formatMinute, MINUTE, startOfDay } from '../../base/time.js';
import { toSeries } from '../bars/bar.js';
import { formatInterval, startOfBar } from '../bars/interval.js';
import { barsFromTrades, oldestCandle, readHistory } from '../exchanges/history.js';
import { isRegionBlock, openRest, type Rest } from '../exchanges/rest.js';
import { nameAtVenue, venueOf } from '../exchanges/venues.js';
import type { StoredBar } from '../store/bars/stored.js';
import { changeBars } from '../store/bars/write.js';
import { type DayRange, daysBetween, describeDays, runsOf } from './days.js';
import type { FetchedFile } from './result.js';
import type { FetchJob } from './settings.js';
import type { StoredDays } from './stored-days.js';
import type { Collected, Supplier } from './supplier.js';

/** Each commit rewrites a month, so bars wait this long for others. An interrupt loses no more. */
const COMMIT_EVERY_MS = 5000;
/** The oldest of these venues opened in this year. */
const FIRST_YEAR = Date.UTC(2013, 0);

/** Resolves to the number of bars that were new. */
async function store({ home, origin, interval, options }: FetchJob, rows: StoredBar[]): Promise<number> {
  if (rows.length === 0) return 0;
  const incomplete = new Set(rows.filter((row) => row.coverage !== 'whole').map(({ bar }) => bar.time));
  return changeBars(home, origin.symbol, interval, async (draft) => {
    let added = 0;
    for (const source of new Set(rows.map((row) => row.source))) {
      const bars = toSeries(rows.filter((row) => row.source === source).map(({ bar }) => bar));
      added += (await draft.add({ bars, source, interval, incomplete, ...venueOf(origin) }, options.force))
        .added;
    }
    return added;
  });
}

/** Fetches a run of days, and stores what has come even if it then fails. */
async function fetchRun(
  job: FetchJob,
  { rest, name, storedDays }: { rest: Rest; name: string; storedDays: StoredDays },
  run: DayRange,
  onReached: (time: number) => void,
): Promise<FetchedFile> {
  const { interval, kind } = job;
  const label = `${name} ${formatInterval(interval)} ${describeDays(run)}`;
  const file: FetchedFile = {
    name: label,
    downloadedBytes: -rest.downloadedBytes,
    bars: 0,
    added: 0,
    warnings: [],
  };
  const waiting: StoredBar[] = [];
  let [reached, marked, committedAt] = [run.from, run.from, performance.now()];

  async function commit(): Promise<void> {
    file.bars += waiting.length;
    file.added += await store(job, waiting.splice(0));
    await storedDays.refresh(daysBetween(marked, Math.min(run.to, startOfDay(reached) + DAY)));
    await storedDays.markComplete(daysBetween(marked, startOfDay(reached)));
    [marked, committedAt] = [startOfDay(reached), performance.now()];
  }

  try {
    const to = startOfBar(run.to, interval);
    const read = kind === 'klines' ? readHistory : barsFromTrades;
    for await (const { rows, until } of read(rest, { name, interval, from: run.from, to })) {
      waiting.push(...rows);
      reached = until;
      onReached(until);
      if (performance.now() - committedAt > COMMIT_EVERY_MS) await commit();
    }
  } finally {
    await commit();
  }
  return { ...file, downloadedBytes: file.downloadedBytes + rest.downloadedBytes };
}

async function collectRuns(job: FetchJob, rest: Rest, storedDays: StoredDays, days: readonly number[]) {
  const { origin, interval, kind, options } = job;
  const { adapter } = origin;
  const collected: Collected = { files: [], failures: [], failedDays: new Set() };
  const listings = await adapter.names.list(rest.ask).catch((error) => {
    // A mirror may lack the list. A server that is down will fail the next request too.
    if (isRegionBlock(error) || !(error instanceof BarcastError)) throw error;
    return undefined;
  });
  const name = nameAtVenue(origin, listings, false);
  const oldest = oldestCandle(adapter, interval, Date.now());
  if (kind === 'klines' && days[0] < oldest) {
    options.onWarning?.(
      `${adapter.title} keeps only its newest ${adapter.candles.kept} candles, so the bars before ${formatMinute(oldest)} UTC are built from its trades, at about 1,000 trades a second.`,
    );
  }
  const total = days.reduce((sum, day) => sum + Math.min(DAY, Date.now() - day), MINUTE);
  let before = 0;
  for (const run of runsOf(days)) {
    const file = await fetchRun(job, { rest, name, storedDays }, run, (time) => {
      const done = Math.min(1, (before + time - run.from) / total);
      options.onProgress?.({ stage: `Fetching ${name} ${formatDay(Math.min(time, run.to - DAY))}`, done });
    });
    before += run.to - run.from;
    if (file.bars === 0) continue;
    collected.files.push(file);
    options.onFile?.(file);
  }
  return collected;
}

export function fromRest(job: FetchJob, url: string): Supplier {
  const { origin, options, timing } = job;
  const { proxy, retries, onWarning: onRetry, signal } = options;
  const settings = { proxy, retries, retryDelayMs: 2 * timing.firstPauseMs, onRetry, signal, timing };
  const rest = openRest(origin.adapter, url, settings);
  // Today is included, as far as its bars have closed.
  const end = startOfBar(Date.now(), job.interval);
  return {
    title: origin.adapter.title,
    span: { from: FIRST_YEAR, to: end },
    newestEnd: async () => end,
    collect: (storedDays, days) => collectRuns(job, rest, storedDays, days),
    explainNothing: async (range) =>
      new BarcastError(
        'not-found',
        `${origin.adapter.title} has no ${origin.listing} bars for ${describeDays(range)}.`,
        {
          cure: 'The symbol may not have been traded then. Try other days.',
        },
      ),
    close: rest.close,
  };
}
