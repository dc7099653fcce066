// The exchanges as a source: for each venue, one REST client and as few connections as its symbols need.
import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import { refuseUsage } from '../../../base/checks.js';
import { pause } from '../../../base/http/back-off.js';
import { listed, quoted } from '../../../base/wording.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import type { Adapter } from '../../../data/exchanges/adapter.js';
import { checkRestUrl, openRest, type Rest } from '../../../data/exchanges/rest.js';
import {
  attemptBudget,
  keepStreaming,
  parseFeedUrl,
  planConnections,
  type StreamListener,
} from '../../../data/exchanges/stream.js';
import { TIMING, type Timing } from '../../../data/exchanges/timing.js';
import {
  chooseOrigin,
  nameAtVenue,
  type Origin,
  regionCure,
  storedVenue,
  untoldWarning,
  venueOf,
} from '../../../data/exchanges/venues.js';
import type { HoldSymbol, Source } from '../../../data/feed/source.js';
import type { Home } from '../../../data/store/home.js';
import { promotedRuns } from '../../../pipelines/runs/promotion.js';
import { loadRun } from '../../../pipelines/runs/registry.js';
import type { ExchangeOptions } from '../../options.js';
import { storedHoles } from './holes.js';
import { checkSameMarket } from './same-market.js';
import { SymbolFeed } from './symbol-feed.js';

/** How long a start waits for the checks that need REST. It then goes on without them. */
const CHECK_WAIT_MS = 10_000;
const TRADES_A_PAGE = 1000;

export interface SourceSettings extends ExchangeOptions {
  /** Where the symbols' venues are remembered. A relay has none. */
  home?: Home;
  /** Pages of trades that one symbol may fetch on starting. By default, its share of a few seconds' worth. */
  startPages?: number;
  timing?: Timing;
}

/** One exchange's gaps must not be filled from another, so a stream at another address has no REST by default. */
export const restUrlFor = ({ urls }: Adapter, { feedUrl, restUrl }: ExchangeOptions) =>
  restUrl || (feedUrl ? undefined : urls.restUrl);

/** Where each symbol is to be followed. Throws if the options or the home rule that out. */
export async function chooseOrigins(names: readonly string[], settings: SourceSettings): Promise<Origin[]> {
  const { home, feedUrl, restUrl } = settings;
  if (feedUrl) parseFeedUrl(feedUrl);
  if (restUrl) checkRestUrl(restUrl);
  const origins = [];
  for (const symbol of new Set(names.map(parseSymbol))) {
    origins.push(chooseOrigin(symbol, home ? await storedVenue(home, symbol) : {}, settings));
  }
  const titles = new Set(origins.map(({ adapter }) => adapter.title));
  if (titles.size > 1 && (feedUrl || restUrl)) {
    const problem = `The symbols are of ${listed([...titles])}, and one address cannot serve them all.`;
    refuseUsage('feedUrl', problem, 'Leave out --feed-url and --rest-url, or follow one venue at a time.');
  }
  const coinM = origins.find(({ adapter }) => adapter.market === 'coin-m');
  if (coinM && !feedUrl) {
    refuseUsage(
      'market',
      `${coinM.symbol} is of coin-M futures, which can be fetched but not followed.`,
      'Follow its USD-M contract instead.',
    );
  }
  return origins;
}

/** Each symbol's name on the stream. Throws for one that the venue does not list, or that is of another market. */
async function checkSymbols(
  origins: readonly Origin[],
  rest: Rest | undefined,
  settings: SourceSettings,
  signal: AbortSignal,
) {
  const { home, feedUrl, restUrl } = settings;
  const patience = new AbortController();
  const late = pause(CHECK_WAIT_MS, AbortSignal.any([signal, patience.signal])).then(() => undefined);
  try {
    const listings =
      rest && (await Promise.race([rest.adapter.names.list(rest.ask).catch(() => undefined), late]));
    const names = origins.map((origin) => nameAtVenue(origin, listings));
    // The venue's own addresses need no such check.
    if (rest && home && (feedUrl || restUrl)) {
      await Promise.race([
        Promise.all(origins.map(({ symbol }, at) => checkSameMarket(home, symbol, rest, names[at]))),
        late,
      ]);
    }
    return names;
  } finally {
    patience.abort();
  }
}

/** The longest lookback, in milliseconds, of the promoted runs that could not forecast from the venue's candles. */
async function tradesOnlyLookback(home: Home, { symbol, adapter }: Origin): Promise<number> {
  let longest = 0;
  for (const [interval, id] of await promotedRuns(home, symbol)) {
    const { columns, lookback } = await loadRun(home, id);
    if (columns.some((column) => adapter.candles.lacks.includes(column)))
      longest = Math.max(longest, lookback * interval);
  }
  return longest;
}

function listenerFor(feeds: Map<string, { origin: Origin; feed: SymbolFeed }[]>): StreamListener {
  const all = [...feeds.values()].flat();
  /** Only a symbol that has had a trade can have become saturated. */
  let last = all.slice(0, 1);
  return {
    event(event, wall) {
      const named = 'name' in event ? feeds.get(event.name ?? '') : undefined;
      if (named) last = named;
      // A malformed message that names no symbol counts against the symbol of the message before it.
      for (const { origin, feed } of named ?? (event.kind === 'malformed' ? last : [])) {
        if (event.kind !== 'refused') feed.receive(event, wall);
        else
          feed.condition.setConnection(
            'stopped',
            `${origin.adapter.title} refused it: ${quoted(event.reason, 200)}.`,
          );
      }
    },
    connected() {
      for (const { feed } of all) feed.condition.setConnection('live');
    },
    lost(reason, blocked) {
      for (const { origin, feed } of all) {
        if (blocked) feed.condition.setConnection('stopped', `${reason} ${regionCure(origin, 'up')}`);
        else feed.condition.setConnection('reconnecting', reason);
      }
    },
    saturated: () => last.some(({ feed }) => feed.saturated),
  };
}

/** Starts the symbols of one venue, and lists in `ends` what must be awaited once the signal has aborted. */
async function startVenue(
  origins: readonly Origin[],
  hold: HoldSymbol,
  settings: SourceSettings,
  signal: AbortSignal,
  ends: (() => Promise<unknown>)[],
) {
  const { home, timing = TIMING } = settings;
  const { adapter } = origins[0];
  const restUrl = restUrlFor(adapter, settings);
  // The callers try again themselves, for as long as an answer is of use.
  const options = { retries: 0, stallMs: 10_000, longestWaitMs: timing.gapWaitMs, timing, signal };
  const rest = restUrl ? openRest(adapter, restUrl, options) : undefined;
  if (rest) ends.push(rest.close);
  const names = await checkSymbols(origins, rest, settings, signal);

  const { burst, perSecond, tradesWeight } = adapter.limits;
  const share = Math.floor((burst + perSecond) / tradesWeight / origins.length);
  const mostTrades = TRADES_A_PAGE * (settings.startPages ?? Math.max(1, Math.min(20, share)));
  const shared = { rest, inBackground: pLimit(1), mostTrades, timing, signal };
  const followed: { origin: Origin; feed: SymbolFeed; name: string }[] = [];
  for (const [at, origin] of origins.entries()) {
    const holes = home ? await storedHoles(home, origin.symbol) : [];
    // A run that cannot be read is reported where it is served.
    const tradesOnlyMs = home && (await tradesOnlyLookback(home, origin).catch(() => 0));
    const intake = await hold(origin.symbol, venueOf(origin));
    if (home && (await storedVenue(home, origin.symbol)).untold)
      intake.report('connecting', untoldWarning(origin));
    const feed = new SymbolFeed({ ...shared, tradesOnlyMs, name: names[at], intake }, holes);
    ends.push(() => feed.release());
    followed.push({ origin, feed, name: names[at] });
  }

  const attempts = attemptBudget(timing);
  const feedUrl = parseFeedUrl(settings.feedUrl || adapter.urls.feedUrl);
  for (const plan of planConnections(adapter, feedUrl, [...new Set(names)], timing)) {
    const feeds = new Map(plan.names.map((name) => [name, followed.filter((each) => each.name === name)]));
    const stream = keepStreaming(adapter, plan, listenerFor(feeds), { attempts, signal });
    for (const { feed } of [...feeds.values()].flat()) feed.onSilent = stream.renew;
    ends.push(() => stream.finished);
  }
  const reviewing = setInterval(() => followed.forEach(({ feed }) => void feed.review()), timing.patienceMs);
  signal.addEventListener('abort', () => clearInterval(reviewing));
}

/** The exchanges' trades for some symbols: each once, in order, with gaps filled or declared. */
export async function exchangeSource(
  names: readonly string[],
  settings: SourceSettings = {},
): Promise<Source> {
  const origins = await chooseOrigins(names, settings);
  return {
    name: 'exchange',
    async start(hold) {
      const stopping = new AbortController();
      // Every symbol may be waiting to retry a request.
      setMaxListeners(0, stopping.signal);
      const ends: (() => Promise<unknown>)[] = [];
      async function stop(): Promise<void> {
        stopping.abort();
        await Promise.all(ends.map((end) => end()));
      }
      try {
        for (const adapter of new Set(origins.map((origin) => origin.adapter))) {
          await startVenue(
            origins.filter((origin) => origin.adapter === adapter),
            hold,
            settings,
            stopping.signal,
            ends,
          );
        }
      } catch (error) {
        await stop().catch(() => {});
        throw error;
      }
      return { stop };
    },
  };
}
