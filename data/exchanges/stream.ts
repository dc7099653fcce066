// A stream of some symbols that stays connected. A connection that fails is dialled again with back-off. One
// that is only due to be replaced is kept until its successor is open, so that no trade falls between them.
import { refuseUsage } from '../../base/checks.js';
import { backOffMs, pause, tryingAgainIn } from '../../base/http/back-off.js';
import { proxyFor } from '../../base/http/proxy.js';
import { MINUTE } from '../../base/time.js';
import { quoted } from '../../base/wording.js';
import type { Adapter, StreamEvent } from './adapter.js';
import { parseJson } from './binance/messages.js';
import { Budget } from './budget.js';
import { type Connection, type Dialling, dial, type Ending } from './connection.js';
import type { Timing } from './timing.js';

/** Binance takes the symbols in the URL, which holds about 8,000 characters. */
const MOST_SYMBOLS = 100;
const LONGEST_QUIET_MS = 15 * MINUTE;

export interface StreamListener {
  /** `wall` is a `performance.now()` reading. */
  event(event: StreamEvent, wall: number): void;
  connected(): void;
  /** No connection is left. `reason` is a sentence. After HTTP 451 there are no more attempts. */
  lost(reason: string, blocked: boolean): void;
  /** While this holds, the socket is not read. */
  saturated(): boolean;
}

export interface Stream {
  /** Replaces the connection, for example because a symbol has fallen silent on it. */
  renew(): void;
  /** Resolves once the signal has aborted, or the server has refused for good. */
  finished: Promise<void>;
}

export function parseFeedUrl(text: string): URL {
  if (!/^(wss?|https?):\/\//i.test(text) || !URL.canParse(text)) {
    refuseUsage('feedUrl', `${quoted(text)} is not a WebSocket address.`, 'Start it with wss:// or ws://.');
  }
  const url = new URL(text);
  url.hash = '';
  return url;
}

/** How to dial each connection that the symbols need, and which of them it carries. */
export function planConnections(
  adapter: Adapter,
  feedUrl: URL,
  names: readonly string[],
  timing: Timing,
  proxy?: string,
) {
  const plans = new Map<string, Dialling & { names: string[] }>();
  for (let start = 0; start < names.length; start += MOST_SYMBOLS) {
    const some = names.slice(start, start + MOST_SYMBOLS);
    const subscription = adapter.stream.subscribe(feedUrl, some);
    // An address that names its own streams is the same for all.
    const key = JSON.stringify(subscription);
    const earlier = plans.get(key)?.names ?? [];
    plans.set(key, {
      ...subscription,
      names: [...earlier, ...some],
      timing,
      proxy: proxyFor(feedUrl, proxy),
    });
  }
  return [...plans.values()];
}

/** For all of a venue's connections. Binance allows 300 attempts in five minutes, and Kraken 150 in ten. */
export const attemptBudget = ({ pace }: Timing) => new Budget(30, 0.2 * pace);

export function keepStreaming(
  adapter: Adapter,
  dialling: Dialling,
  listener: StreamListener,
  { attempts, signal }: { attempts: Budget; signal: AbortSignal },
): Stream {
  const { timing, url } = dialling;
  const { read, parse = parseJson } = adapter.stream;
  const open = new Set<Connection>();
  let renew = () => {};
  let failures = 0;

  /** Resolves when the connection ends, or with nothing when it is due to be replaced. */
  function connect(): Promise<Ending | undefined> {
    const quietAfterMs = Math.min(LONGEST_QUIET_MS, timing.quietAfterMs * 2 ** failures);
    let [openedAt, messageAt] = [Infinity, Infinity];
    let replace = () => {};
    const due = new Promise<undefined>((resolve) => {
      replace = () => resolve(undefined);
    });
    renew = () => openedAt < Infinity && replace();

    const connection: Connection = dial(dialling, {
      saturated: listener.saturated,
      opened() {
        openedAt = messageAt = performance.now();
        for (const old of open) pause(timing.overlapMs, signal).then(() => old.end('It was replaced.'));
        open.add(connection);
        listener.connected();
      },
      message(text, wall) {
        for (const event of read(parse(text))) {
          if (event.kind === 'shutdown') replace();
          else if (event.kind === 'refused' && !event.name) {
            connection.end(`${url.host} refused the subscription: ${quoted(event.reason, 200)}.`);
          } else {
            if (event.kind === 'trade' || event.kind === 'heartbeat') {
              messageAt = wall;
              failures = 0;
            }
            listener.event(event, wall);
          }
        }
      },
    });
    const watch = setInterval(() => {
      const now = performance.now();
      if (connection.paused) messageAt = now;
      if (now - openedAt > timing.renewAfterMs || now - messageAt > quietAfterMs) replace();
    }, timing.sendGapMs);
    const abort = () => connection.end('The feed was stopped.');
    signal.addEventListener('abort', abort);
    const ended = connection.ended.finally(() => {
      clearInterval(watch);
      signal.removeEventListener('abort', abort);
      open.delete(connection);
    });
    return Promise.race([ended, due]);
  }

  async function run(): Promise<void> {
    for (; ; failures++) {
      await attempts.spend(1, signal).catch(() => {});
      const ending = signal.aborted ? undefined : await connect();
      if (signal.aborted) return;
      if (!ending) continue;
      if (ending.status === 451) {
        for (const old of open) old.end('It was refused.');
        return listener.lost(`${url.host} does not serve your location (HTTP 451).`, true);
      }
      if (ending.waitMs) attempts.hold(ending.waitMs);
      const wait = Math.max(backOffMs(failures, timing.firstPauseMs), attempts.heldMs);
      if (open.size === 0) listener.lost(`${ending.reason} ${tryingAgainIn(wait)}`, false);
      await pause(wait, signal);
    }
  }

  return { renew: () => renew(), finished: run() };
}
