// Tries a venue's REST API and stream from this machine, and compares what they give.
import { BarcastError, errorMessage } from '../../base/errors.js';
import { pause } from '../../base/http/back-off.js';
import { formatMinute, MINUTE, startOfMinute } from '../../base/time.js';
import { counted, formatCount, listed, quoted } from '../../base/wording.js';
import type { Bar } from '../bars/bar.js';
import { type FeedTrade, placeOf } from '../feed/source.js';
import { parseJson } from './binance/messages.js';
import { dial } from './connection.js';
import { barsFromTrades, readHistory, type Stretch } from './history.js';
import type { Rest } from './rest.js';
import { parseFeedUrl, planConnections } from './stream.js';
import { TIMING } from './timing.js';
import { nameAtVenue, type Origin } from './venues.js';

export interface Check {
  name: 'archive' | 'rest' | 'stream' | 'bars';
  status: 'ok' | 'failed' | 'skipped';
  /** One or two sentences. */
  detail: string;
}

const RECENT_MS = 60 * MINUTE;
/** Candles that are compared before the two are said to differ. A trade on the edge of a minute can spoil one. */
const MOST_COMPARED = 2;
const COMPARED = ['open', 'high', 'low', 'close', 'volume', 'trades'] as const;

export const skipped = (name: Check['name'], detail: string): Check => ({ name, status: 'skipped', detail });

/** `task` gives the detail, or throws it. */
export async function runCheck(name: Check['name'], task: () => Promise<string | Check>): Promise<Check> {
  try {
    const detail = await task();
    return typeof detail === 'string' ? { name, status: 'ok', detail } : detail;
  } catch (error) {
    const timedOut = error instanceof Error && error.name === 'TimeoutError';
    const problem =
      error instanceof BarcastError
        ? `${error.problem} ${error.field ? error.cure : ''}`
        : errorMessage(error);
    return { name, status: 'failed', detail: timedOut ? 'It did not finish in time.' : problem.trim() };
  }
}

async function barsOf(stretches: AsyncIterable<Stretch>): Promise<Bar[]> {
  const bars = [];
  for await (const { rows } of stretches) bars.push(...rows.map(({ bar }) => bar));
  return bars;
}

/** Builds the bar of a recent minute from the venue's trades, and holds it against the venue's own candle. */
async function compareBars(rest: Rest, name: string, candles: Bar[]): Promise<string | Check> {
  // The quietest have the fewest trades to fetch.
  const chosen = candles.slice(-10).sort((a, b) => (a.volume ?? 0) - (b.volume ?? 0));
  let difference: string | undefined;
  for (const candle of chosen.slice(0, MOST_COMPARED)) {
    const { time } = candle;
    const [built] = await barsOf(
      barsFromTrades(rest, { name, interval: MINUTE, from: time, to: time + MINUTE }),
    );
    const unlike = COMPARED.filter((field) => {
      const theirs = candle[field];
      return theirs !== undefined && !(Math.abs((built?.[field] ?? 0) - theirs) <= 1e-6 * theirs);
    });
    const subject = `The bar of ${formatMinute(time)} UTC, built from ${counted(built?.trades ?? 0, 'trade')},`;
    if (unlike.length === 0) return `${subject} equals the exchange's own.`;
    const values = unlike.map((field) => `${field} (${built?.[field] ?? 'none'}, not ${candle[field]})`);
    difference = `${subject} differs from the exchange's own in ${listed(values)}.`;
  }
  if (difference) throw new Error(difference);
  return skipped('bars', 'There was no trade in the last hour to compare.');
}

/** The checks named `rest` and `bars`. */
export async function checkRest(origin: Origin, rest: Rest): Promise<Check[]> {
  let name = '';
  let candles: Bar[] = [];
  const api = await runCheck('rest', async () => {
    const listings = await origin.adapter.names.list(rest.ask);
    name = nameAtVenue(origin, listings);
    const to = startOfMinute(rest.now());
    candles = await barsOf(readHistory(rest, { name, interval: MINUTE, from: to - RECENT_MS, to }));
    const ahead = Math.round((Date.now() - rest.now()) / 1000);
    const clock = ahead > 2 ? ` This machine's clock is about ${formatCount(ahead)} s fast.` : '';
    return `${counted(listings.length, 'symbol')}, and ${counted(candles.length, 'candle')} of the last hour.${clock}`;
  });
  if (api.status !== 'ok') return [api, skipped('bars', 'It needs REST.')];
  return [api, await runCheck('bars', () => compareBars(rest, name, candles))];
}

export interface StreamTrial {
  feedUrl: string;
  listenMs: number;
  proxy?: string;
  /** Says whether a silence is the market's. */
  rest?: Rest;
  signal: AbortSignal;
}

/** The check named `stream`. */
export function checkStream(
  origin: Origin,
  { feedUrl, listenMs, proxy, rest, signal }: StreamTrial,
): Promise<Check> {
  const { adapter } = origin;
  const name = nameAtVenue(origin);
  const [plan] = planConnections(
    adapter,
    parseFeedUrl(feedUrl),
    [name],
    { ...TIMING, deadAfterMs: 10_000 },
    proxy,
  );
  const trades: FeedTrade[] = [];
  const over = new AbortController();
  let [openedAt, unreadable, listened] = [0, 0, false];
  const stop = () => connection.end('It did not finish in time.');
  signal.addEventListener('abort', stop);
  const connection = dial(plan, {
    saturated: () => false,
    async opened() {
      openedAt = Date.now();
      await pause(listenMs, over.signal);
      listened = !over.signal.aborted;
      stop();
    },
    message(text) {
      for (const event of adapter.stream.read(parseJson(text))) {
        if (event.kind === 'trade' && event.name === name && !event.past) trades.push(event);
        if (event.kind === 'malformed') unreadable++;
        if (event.kind === 'refused')
          connection.end(`It refused the subscription: ${quoted(event.reason, 200)}.`);
      }
    },
  });

  return runCheck('stream', async () => {
    const { reason, status } = await connection.ended;
    over.abort();
    if (status === 451) throw new Error(`${plan.url.host} does not serve your location (HTTP 451).`);
    if (!listened) throw new Error(reason);
    if (unreadable > 0) throw new Error(`${counted(unreadable, 'message')} could not be read.`);
    const span = `in ${listenMs / 1000} s`;
    if (trades.length > 0) {
      const breaks = trades.filter(
        (item, at) => at > 0 && placeOf(item) !== placeOf(trades[at - 1]) + 1,
      ).length;
      return `${counted(trades.length, 'trade')} ${span}, with ${breaks > 0 ? counted(breaks, 'break') : 'no break'} in their ids.`;
    }
    // Subscribing takes a moment, and a trade at the very end may have been on its way.
    const [from, to] = [openedAt + listenMs / 4, openedAt + (listenMs * 3) / 4];
    const page = rest && (await adapter.trades(rest.ask, name, { time: from }).catch(() => undefined));
    const missed = page?.filter(({ trade }) => trade.time >= from && trade.time < to) ?? [];
    if (missed.length > 0) throw new Error(`It connects, but sent no trade ${span}, though REST has some.`);
    return `It connects. No trade came ${span}, and ${page ? 'REST has none either' : 'REST could not say if there was one'}.`;
  });
}
