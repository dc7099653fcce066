// One WebSocket connection, from dialling to its end. It notices silence, and never sends faster than allowed.
import type { Duplex } from 'node:stream';
import WebSocket from 'ws';
import { errorCode } from '../../base/errors.js';
import { pause, retryAfterMs } from '../../base/http/back-off.js';
import { openTunnel } from '../../base/http/proxy.js';
import { VERSION } from '../../base/package.js';
import type { Timing } from './timing.js';

const MOST_MESSAGE_BYTES = 4 << 20;

export interface Dialling {
  url: URL;
  /** Sent as JSON once connected. */
  requests: readonly object[];
  proxy?: URL;
  timing: Timing;
}

export interface ConnectionListener {
  opened(): void;
  /** `wall` is a `performance.now()` reading. */
  message(text: string, wall: number): void;
  /** While this holds, the socket is not read. */
  saturated(): boolean;
}

export interface Ending {
  /** A sentence. */
  reason: string;
  /** Set if the server refused the connection. */
  status?: number;
  /** How long it asked to be left alone. */
  waitMs?: number;
}

export interface Connection {
  ended: Promise<Ending>;
  /** The first reason that is given stands. */
  end(reason: string): void;
  readonly paused: boolean;
}

export function dial({ url, requests, proxy, timing }: Dialling, listener: ConnectionListener): Connection {
  const over = new AbortController();
  const throughProxy = proxy && {
    createConnection: ((_: unknown, done: (error: Error | null, tunnel?: Duplex) => void) => {
      openTunnel(url, proxy, over.signal).then((tunnel) => done(null, tunnel), done);
    }) as unknown as WebSocket.ClientOptions['createConnection'],
  };
  const socket = new WebSocket(url, {
    maxPayload: MOST_MESSAGE_BYTES,
    // Pings that piled up during a stall would all be answered at once.
    autoPong: false,
    headers: { 'user-agent': `barcast/${VERSION}` },
    ...throughProxy,
  });
  const server = proxy ? `${url.host} (through the proxy ${proxy.host})` : url.host;
  const unsent = requests.map((request) => JSON.stringify(request));
  let ending: Ending | undefined;
  let heardAt = performance.now();
  let unansweredPing: Buffer | undefined;
  let pinged = false;

  function end(reason: string, refusal: Omit<Ending, 'reason'> = {}): void {
    ending ??= { reason, ...refusal };
    socket.terminate();
  }

  function hear(): void {
    heardAt = performance.now();
    pinged = false;
  }

  /** One message at most, and a ping only if the last was answered, so that none can bunch up on the way. */
  function sendNext(): void {
    if (socket.isPaused) return;
    const silentMs = performance.now() - heardAt;
    if (silentMs > timing.deadAfterMs) end(`${server} has fallen silent.`);
    if (socket.readyState !== WebSocket.OPEN) return;
    if (unsent.length > 0) {
      socket.send(unsent.splice(0, 1)[0]);
    } else if (unansweredPing) {
      socket.pong(unansweredPing);
      unansweredPing = undefined;
    } else if (!pinged && silentMs > timing.pingAfterMs) {
      socket.ping();
      pinged = true;
    }
  }

  async function waitForRoom(): Promise<void> {
    socket.pause();
    while (listener.saturated() && !ending) await pause(5);
    hear();
    socket.resume();
  }

  // After this process has stalled, what has arrived meanwhile is read before any silence is judged.
  const sender = setInterval(() => setImmediate(sendNext), timing.sendGapMs);
  socket.on('open', () => {
    hear();
    if (unsent.length > 0) sendNext();
    listener.opened();
  });
  socket.on('pong', hear).on('ping', (payload) => {
    hear();
    unansweredPing = payload;
  });
  socket.on('message', (data) => {
    if (ending) return;
    hear();
    listener.message(data.toString(), heardAt);
    if (!socket.isPaused && listener.saturated()) waitForRoom();
  });
  socket.on('unexpected-response', (_, { statusCode: status, headers }) => {
    end(`${server} answered HTTP ${status}.`, { status, waitMs: retryAfterMs(headers['retry-after']) });
  });
  socket.on('error', (error) =>
    end(`The connection to ${server} failed (${errorCode(error) ?? error.message}).`),
  );

  const ended = new Promise<Ending>((resolve) => {
    socket.on('close', () => {
      clearInterval(sender);
      over.abort();
      ending ??= { reason: `${server} closed the connection.` };
      resolve(ending);
    });
  });
  return {
    ended,
    end,
    get paused() {
      return socket.isPaused;
    },
  };
}
