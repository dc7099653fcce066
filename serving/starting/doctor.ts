// Says which venues work from this machine. barcast's own tests can reach none of them.
import { createHttpClient } from '../../base/http/client.js';
import { formatDay, MINUTE, startOfDay } from '../../base/time.js';
import type { Exchange, Market } from '../../data/bars/market.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import { type Check, checkRest, checkStream, runCheck, skipped } from '../../data/exchanges/checks.js';
import { checkRestUrl, openRest } from '../../data/exchanges/rest.js';
import { parseFeedUrl } from '../../data/exchanges/stream.js';
import { ADAPTERS, chooseOrigin, nameAtVenue, type Origin } from '../../data/exchanges/venues.js';
import { latestPublishedDay } from '../../data/fetch/archive/missing.js';
import type { ExchangeOptions } from '../options.js';

/** Each venue is given this long, besides the time for which its stream is listened to. */
const PATIENCE_MS = 25_000;

export interface DoctorOptions extends ExchangeOptions {
  /** By default a busy one of each venue. */
  symbol?: string;
  /** How long to listen to each stream. */
  seconds: number;
  archiveUrl?: string;
  proxy?: string;
  signal?: AbortSignal;
}

export interface VenueHealth {
  venue: string;
  exchange: Exchange;
  market: Market;
  symbol: string;
  /** Whether `up` can be expected to work: the stream and REST do, and their bars agree. */
  works: boolean;
  checks: Check[];
}

function checkArchive(
  origin: Origin,
  url: string,
  options: { proxy?: string; signal: AbortSignal },
): Promise<Check> {
  const client = createHttpClient(url, { ...options, retries: 0, stallMs: 10_000 });
  const dataset = {
    symbol: nameAtVenue(origin),
    market: origin.adapter.market,
    kind: 'klines',
    interval: MINUTE,
  } as const;
  return runCheck('archive', async () => {
    const day = await latestPublishedDay(client, dataset, startOfDay(Date.now())).finally(client.close);
    if (day === undefined) throw new Error(`It has no day of ${dataset.symbol} from the last week.`);
    return `Its newest day is ${formatDay(day)}.`;
  });
}

async function examine(
  origin: Origin,
  urls: Pick<DoctorOptions, 'feedUrl' | 'restUrl' | 'archiveUrl'>,
  options: DoctorOptions,
): Promise<VenueHealth> {
  const { adapter, symbol } = origin;
  const { feedUrl, restUrl, archiveUrl } = urls;
  const { proxy, seconds } = options;
  const listenMs = seconds * 1000;
  const signal = AbortSignal.any([
    AbortSignal.timeout(PATIENCE_MS + listenMs),
    ...(options.signal ? [options.signal] : []),
  ]);
  const rest = restUrl
    ? openRest(adapter, restUrl, { proxy, signal, retries: 0, stallMs: 10_000 })
    : undefined;
  const notGiven = (name: Check['name'], flag: string) =>
    skipped(name, `Other addresses are given, and ${flag} is not.`);
  const [archive, [api, bars], stream] = await Promise.all([
    adapter.urls.archiveUrl
      ? archiveUrl
        ? checkArchive(origin, archiveUrl, { proxy, signal })
        : notGiven('archive', '--archive-url')
      : [],
    rest ? checkRest(origin, rest) : [notGiven('rest', '--rest-url'), skipped('bars', 'It needs REST.')],
    feedUrl
      ? checkStream(origin, { feedUrl, listenMs, proxy, rest, signal })
      : notGiven('stream', '--feed-url'),
  ]).finally(rest?.close);
  options.signal?.throwIfAborted();
  const works = api.status === 'ok' && stream.status === 'ok' && bars.status !== 'failed';
  const checks = [archive, api, stream, bars].flat();
  return { venue: adapter.title, exchange: adapter.exchange, market: adapter.market, symbol, works, checks };
}

/** Tries every venue at once, or those that the options name. Given any address, it uses no default one. */
export function doctor(options: DoctorOptions): Promise<VenueHealth[]> {
  const { exchange, market, feedUrl, restUrl, archiveUrl } = options;
  if (feedUrl) parseFeedUrl(feedUrl);
  if (restUrl) checkRestUrl(restUrl);
  const isElsewhere = Boolean(feedUrl || restUrl || archiveUrl);
  const isOne = isElsewhere || exchange || market;
  const adapters = isOne
    ? [chooseOrigin(parseSymbol(options.symbol ?? 'ANY'), {}, options).adapter]
    : ADAPTERS;
  return Promise.all(
    adapters.map((adapter) => {
      const origin = chooseOrigin(parseSymbol(options.symbol ?? adapter.names.example), {}, adapter);
      return examine(origin, isElsewhere ? options : adapter.urls, options);
    }),
  );
}
