// A WebSocket that stays connected: it notices silence, and comes back with back-off.
import WebSocket from 'ws';
import { BarcastError, errorCode } from '../../../base/errors.js';
import { backOffMs, pause, retryAfterMs, tryingAgainIn } from '../../../base/http/back-off.js';
import { quoted } from '../../../base/wording.js';

export interface StreamListener {
  /** `wall` is a `performance.now()` reading. Returns false to have the connection replaced at once. */
  message(text: string, wall: number): boolean;
  /** The server has answered, so all that it sent before `wall` has been delivered. */
  heard(wall: number): void;
  connected(): void;
  /** `reason` is a sentence. After a `final` loss there are no more attempts. */
  lost(reason: string, final: boolean): void;
  /** While this holds, the socket is not read. */
  saturated(): boolean;
}

export const STREAM_TIMING = {
  /** Well within the exchange's limit of five messages a second. */
  pingMs: 1000,
  /** The exchange itself pings every 20 s. */
  deadAfterMs: 25_000,
  /** A connection may answer pings and yet have lost its streams. This doubles while no message comes. */
  quietAfterMs: 75_000,
  firstPauseMs: 100,
};

const LONGEST_QUIET_MS = 15 * 60_000;
/** The exchange allows 300 attempts in five minutes; after a sixth of that they are spaced out. */
const ATTEMPT_LIMIT = { count: 50, withinMs: 5 * 60_000, thenEveryMs: 5000 };
const MOST_MESSAGE_BYTES = 1 << 20;

/** The address of the symbols' trade streams. One that already names its streams is left alone. */
export function streamUrl(feedUrl: string, symbols: readonly string[]): URL {
  if (!/^(wss?|https?):\/\//i.test(feedUrl) || !URL.canParse(feedUrl)) {
    const cure = 'Start it with wss:// or ws://.';
    throw new BarcastError('usage', `${quoted(feedUrl)} is not a WebSocket address.`, {
      cure,
      field: 'feedUrl',
    });
  }
  const url = new URL(feedUrl);
  url.hash = '';
  if (url.searchParams.has('streams') || url.pathname.includes('@')) return url;
  const streams = symbols.map((symbol) => `${symbol.toLowerCase()}@trade`).join('/');
  url.pathname = url.pathname.replace(/(\/stream|\/ws)?\/*$/, '/stream');
  url.search = `streams=${streams}${url.search.replace('?', '&')}`;
  return url;
}

interface Ending {
  reason: string;
  messages: number;
  /** Set if the server refused the connection. */
  status?: number;
  waitMs?: number;
}

/** One connection, from dialling to its end. */
function connect(url: URL, listener: StreamListener, timing: typeof STREAM_TIMING, signal: AbortSignal) {
  const socket = new WebSocket(url, { handshakeTimeout: timing.deadAfterMs, maxPayload: MOST_MESSAGE_BYTES });
  let ending: Omit<Ending, 'messages'> | undefined;
  let messages = 0;
  let heardAt = performance.now();
  let messageAt = heardAt;

  function end(reason: string, refusal: Partial<Ending> = {}): void {
    ending ??= { reason, ...refusal };
    socket.terminate();
  }
  function hear(): void {
    heardAt = performance.now();
    listener.heard(heardAt);
  }
  async function waitForRoom(): Promise<void> {
    socket.pause();
    while (listener.saturated() && !ending) await pause(5);
    heardAt = messageAt = performance.now();
    socket.resume();
  }

  const watchdog = setInterval(() => {
    if (socket.readyState !== WebSocket.OPEN || socket.isPaused) return;
    if (performance.now() - heardAt > timing.deadAfterMs) end(`${url.host} has fallen silent.`);
    else if (performance.now() - messageAt > timing.quietAfterMs)
      end(`${url.host} has sent no trades for a while.`);
    else socket.ping();
  }, timing.pingMs);
  const abort = () => end('The feed was stopped.');
  signal.addEventListener('abort', abort);

  socket.on('open', listener.connected).on('ping', hear).on('pong', hear);
  socket.on('message', (data) => {
    if (signal.aborted) return;
    messages++;
    heardAt = messageAt = performance.now();
    if (!listener.message(data.toString(), heardAt)) end(`${url.host} is restarting.`);
    else if (!socket.isPaused && listener.saturated()) waitForRoom();
  });
  socket.on('unexpected-response', (_, { statusCode: status, headers }) => {
    end(`${url.host} answered HTTP ${status}.`, { status, waitMs: retryAfterMs(headers['retry-after']) });
  });
  socket.on('error', (error) =>
    end(`The connection to ${url.host} failed (${errorCode(error) ?? error.message}).`),
  );

  return new Promise<Ending>((resolve) => {
    socket.on('close', () => {
      clearInterval(watchdog);
      signal.removeEventListener('abort', abort);
      ending ??= { reason: `${url.host} closed the connection.` };
      resolve({ ...ending, messages });
    });
  });
}

/** Delivers the stream until `signal` aborts or the server refuses for good. */
export async function keepStreaming(
  url: URL,
  listener: StreamListener,
  signal: AbortSignal,
  timing = STREAM_TIMING,
): Promise<void> {
  let attempts: number[] = [];
  for (let failures = 0; !signal.aborted; failures++) {
    const quietAfterMs = Math.min(LONGEST_QUIET_MS, timing.quietAfterMs * 2 ** failures);
    const ending = await connect(url, listener, { ...timing, quietAfterMs }, signal);
    if (signal.aborted) return;
    if (ending.status === 451) {
      const cure = 'Trying again will not help: use --feed-url and --rest-url for an exchange that does.';
      listener.lost(`${url.host} does not serve your location (HTTP 451). ${cure}`, true);
      return;
    }

    if (ending.messages > 0) failures = 0;
    attempts = [...attempts, Date.now()].filter((time) => Date.now() - time < ATTEMPT_LIMIT.withinMs);
    const spacing = attempts.length > ATTEMPT_LIMIT.count ? ATTEMPT_LIMIT.thenEveryMs : 0;
    const wait = Math.max(backOffMs(failures, timing.firstPauseMs), spacing, ending.waitMs ?? 0);
    listener.lost(`${ending.reason} ${tryingAgainIn(wait)}`, false);
    await pause(wait, signal);
  }
}
