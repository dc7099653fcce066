import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { DAY, MINUTE } from '../../base/time.js';
import { formatInterval, parseInterval } from '../../data/bars/interval.js';
import { isRegionBlock, openRest } from '../../data/exchanges/rest.js';
import { explainBlock, nameAtVenue, type Origin } from '../../data/exchanges/venues.js';
import { fetchBars } from '../../data/fetch/fetch.js';
import type { FetchResult } from '../../data/fetch/result.js';
import { intervalToFetch, usualDays } from '../../data/fetch/settings.js';
import { describeSeries, describeSymbol, listIntervals } from '../../data/store/bars/read.js';
import type { Home } from '../../data/store/home.js';
import { promotedRun, promotedRuns } from '../../pipelines/runs/promotion.js';
import type { Run } from '../../pipelines/runs/run.js';
import { train } from '../../pipelines/training/train.js';
import type { ExchangeOptions } from '../options.js';
import { restUrlFor } from '../sources/exchange/source.js';

export interface PrepareOptions extends TaskOptions, ExchangeOptions {
  /** Days of history to fetch and train on; by default, as many as `fetch` takes. */
  days?: number;
  /** By default the finest that has a promoted run, else the finest that is stored, else a minute. */
  interval?: string;
  /** Train even if a run is already promoted. */
  retrain?: boolean;
  archiveUrl?: string;
  onWarning(message: string): void;
}

/** Throws if the venue does not serve this location or does not trade the symbol, before anything is downloaded. */
async function checkListed(origin: Origin, restUrl: string, signal?: AbortSignal): Promise<void> {
  const rest = openRest(origin.adapter, restUrl, { retries: 0, stallMs: 5000, signal });
  const listings = await origin.adapter.names
    .list(rest.ask)
    .catch((error) => {
      if (isRegionBlock(error)) throw explainBlock(error, origin, 'up');
      return undefined;
    })
    .finally(rest.close);
  nameAtVenue(origin, listings);
}

/**
 * Takes what the archive has, and the rest over REST. Resolves to the number of new bars. Either may fail, as
 * long as there are bars to train on.
 */
async function fetchRecent(
  home: Home,
  origin: Origin,
  interval: string,
  days: number,
  options: PrepareOptions,
): Promise<number> {
  const { symbol, adapter } = origin;
  const { archiveUrl, onProgress, onWarning, signal } = options;
  const restUrl = restUrlFor(adapter, options);
  const { exchange, market } = adapter;
  const settings = { exchange, market, interval, archiveUrl, restUrl, onProgress, onWarning, signal };
  const storedUntil = async () =>
    (await describeSeries(home, symbol)).find((each) => each.interval === interval)?.to;
  const errors: BarcastError[] = [];
  let added = 0;

  async function attempt(fetching: Promise<FetchResult>): Promise<void> {
    try {
      const { files, missing, failures } = await fetching;
      const lacking = missing.filter(({ reason }) => reason !== 'not-published');
      for (const { message } of [...lacking, ...failures.map(({ error }) => error)]) onWarning(message);
      added += files.reduce((sum, file) => sum + file.added, 0);
    } catch (error) {
      if (!(error instanceof BarcastError && ['unavailable', 'not-found'].includes(error.kind))) throw error;
      errors.push(error);
    }
  }

  if (restUrl) await checkListed(origin, restUrl, signal);
  if (adapter.urls.archiveUrl) {
    const span = options.days === undefined ? {} : { days };
    await attempt(fetchBars(home, symbol, { ...settings, ...span }, { command: 'up' }));
  }
  const until = adapter.urls.archiveUrl ? await storedUntil() : undefined;
  // Once it follows the stream, the service itself joins stored minutes to the present.
  if (restUrl && !(until && interval === '1m')) {
    const span = until && until > Date.now() - days * DAY ? { from: until - 1, retries: 1 } : { days };
    await attempt(fetchBars(home, symbol, { ...settings, ...span }, { command: 'up', overRest: true }));
  } else if (!adapter.urls.archiveUrl) {
    errors.push(
      new BarcastError('usage', `No REST address is set, so no ${symbol} history can be fetched.`, {
        cure: 'Add --rest-url.',
      }),
    );
  }
  if (errors.length > 0)
    await describeSymbol(home, symbol, { interval }).catch(() => Promise.reject(errors[0]));
  for (const { problem } of errors)
    onWarning(`${problem} Carrying on with the ${symbol} bars that could be had.`);
  return added;
}

/** Brings a symbol's history up to date and makes sure that it has a promoted run. */
export async function prepareSymbol(
  home: Home,
  origin: Origin,
  options: PrepareOptions,
): Promise<{ added: number; trained?: Run }> {
  const { symbol, adapter } = origin;
  const promoted = [...(await promotedRuns(home, symbol)).keys()].sort((a, b) => a - b);
  const [usual = MINUTE] = [...promoted, ...(await listIntervals(home, symbol))];
  const length = options.interval === undefined ? usual : parseInterval(options.interval);
  const fetched = intervalToFetch(adapter, length);
  const { days = usualDays(adapter, fetched), onProgress, signal } = options;
  const added = await fetchRecent(home, origin, formatInterval(fetched), days, options);
  if (!options.retrain && (await promotedRun(home, symbol, length))) return { added };

  const interval = formatInterval(length);
  const from = (await describeSymbol(home, symbol, { interval })).to - days * DAY;
  return { added, trained: await train(home, symbol, { interval, from, promote: true, onProgress, signal }) };
}
