// A stand-in for a venue's stream and REST API, on loopback. What each venue says is in venues/; this is what they
// share: subscriptions, rate limits, REST that is behind, and streams that fall silent.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { TIMING } from '../../data/exchanges/timing.js';
import { binance, binanceUs, binanceUsdM } from './venues/binance.js';
import { coinbase } from './venues/coinbase.js';
import { kraken } from './venues/kraken.js';
import { firstIndex, knownTrades, MINUTE } from './venues/market.js';

export { toKline, toMessage } from './venues/binance.js';

/** Each venue's stand-in, and the options that choose it. */
export const VENUES = {
  Binance: { protocol: binance, options: { exchange: 'binance' } },
  'Binance USD-M': { protocol: binanceUsdM, options: { exchange: 'binance', market: 'usd-m' } },
  'Binance.US': { protocol: binanceUs, options: { exchange: 'binance-us' } },
  Coinbase: { protocol: coinbase, options: { exchange: 'coinbase' } },
  Kraken: { protocol: kraken, options: { exchange: 'kraken' } },
};

/** The client's waits, shortened. Give the stand-in the same `pace`. */
export const QUICK = {
  ...TIMING,
  firstPauseMs: 2,
  limitPauseMs: 20,
  pace: 200,
  sendGapMs: 20,
  patienceMs: 10,
  overlapMs: 100,
  restLagMs: 150,
  repairPauseMs: 50,
};

const LONGEST_URL = 8000;

/** Gives the milliseconds to wait if a request of this weight is over the limit, and 0 if it is not. */
function limiter({ most, perSecond, windowMs }, pace) {
  let [used, at] = [0, performance.now()];
  return (weight) => {
    const elapsed = (performance.now() - at) * pace;
    if (perSecond) [used, at] = [Math.max(0, used - (elapsed * perSecond) / 1000), performance.now()];
    else if (elapsed >= windowMs) [used, at] = [0, performance.now()];
    if (used + weight > most) return (perSecond ? 1000 : windowMs - elapsed) / pace;
    used += weight;
    return 0;
  };
}

/**
 * `history` holds each symbol's trades, which REST knows up to `restUntil()`, however few the stream has sent.
 * With none, the venue takes any symbol. `pace` speeds up the rate limit; without it there is none. The server
 * closes when the test ends.
 */
export async function startExchange(history = {}, settings = {}) {
  const {
    venue = 'Binance',
    routes,
    autoPong = true,
    pace,
    halted = [],
    onClose = onTestFinished,
  } = settings;
  const { protocol, options } = VENUES[venue];
  const symbolNamed = (name) => Object.keys(history).find((symbol) => protocol.nameOf(symbol) === name);
  const isListed = (name) => Object.keys(history).length === 0 || symbolNamed(name) !== undefined;
  const overLimit = pace ? limiter(protocol.limit, pace) : () => 0;
  const lastSent = new Map();

  function answerRest({ pathname, searchParams }) {
    const query = Object.fromEntries(searchParams);
    const { route, name, weight = 1, answer } = protocol.route(decodeURIComponent(pathname), query) ?? {};
    const request = { route, query, at: performance.now(), limited: false };
    exchange.requests.push(request);
    const refusal = exchange.restRefusals.shift() ?? exchange.refuseRest(request);
    if (refusal) return { body: { code: 0, msg: 'No.' }, ...refusal };
    const waitMs = Math.max(exchange.limitedUntil - request.at, overLimit(weight));
    request.limited = waitMs > 0;
    if (request.limited) return protocol.limited(Math.ceil(waitMs / 1000));
    if (!answer || (routes && !routes.includes(route))) return { status: 404, body: {} };
    if (name && !isListed(name)) return protocol.unknownSymbol;
    const names = Object.keys(history).map((symbol) => ({
      name: protocol.nameOf(symbol),
      trading: !halted.includes(symbol),
    }));
    const horizon = exchange.restUntil();
    const all = history[symbolNamed(name)] ?? [];
    return answer(query, {
      names,
      trades: horizon === Infinity ? all : knownTrades(all, horizon),
      horizon,
      now: exchange.now(),
    });
  }

  const server = createServer((request, response) => {
    const { status = 200, headers = {}, body } = answerRest(new URL(request.url, 'http://stand-in'));
    const text = JSON.stringify(body);
    const zipped = text.length < 2000 && request.headers['accept-encoding']?.includes('gzip');
    response.writeHead(status, { ...headers, ...(zipped && { 'content-encoding': 'gzip' }) });
    response.end(zipped ? gzipSync(text) : text);
  });

  const sockets = new WebSocketServer({ noServer: true, autoPong });
  function welcome(client, url, connection) {
    const hear = () => {
      connection.heard.push(performance.now());
      const crowded =
        performance.now() - connection.heard.at(-1 - protocol.mostMessagesASecond) < 1000 / (pace ?? 1);
      if (protocol.mostMessagesASecond && crowded && settings.countsMessages)
        client.close(1008, 'Too many requests');
    };
    client.names = new Set(protocol.subscribeByUrl?.(url));
    client
      .on('error', () => {})
      .on('ping', hear)
      .on('pong', hear);
    client.on('close', () => (connection.closedAt = performance.now()));
    client.on('message', (text) => {
      hear();
      const known = { isListed, pathname: url.pathname, lastSent: (name) => lastSent.get(name) };
      const { names = [], frames = [] } = protocol.subscribe?.(JSON.parse(text), known) ?? {};
      for (const frame of frames) client.send(JSON.stringify(frame));
      for (const name of names) client.names.add(name);
    });
  }
  server.on('upgrade', (request, socket, head) => {
    const connection = { url: request.url, at: performance.now(), heard: [] };
    exchange.connections.push(connection);
    const refusal = exchange.streamRefusals.shift() ?? (request.url.length > LONGEST_URL && { status: 414 });
    socket.on('error', () => {});
    if (refusal)
      socket.end(`HTTP/1.1 ${refusal.status} No\r\nRetry-After: ${refusal.retryAfter ?? 0}\r\n\r\n`);
    else
      sockets.handleUpgrade(request, socket, head, (client) =>
        welcome(client, new URL(request.url, 'ws://stand-in'), connection),
      );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${server.address().port}`;

  const openClients = (name) =>
    [...sockets.clients].filter(
      ({ readyState, OPEN, names }) => readyState === OPEN && (name ? names.has(name) : names.size > 0),
    );
  async function clients(name) {
    while (openClients(name).length === 0 && server.listening) await sleep(5);
    return openClients(name);
  }
  const sendTo = (some, texts) =>
    Promise.all(
      some.flatMap((client) => texts.map((text) => new Promise((resolve) => client.send(text, resolve)))),
    );
  const framesOf = (name, trades) => {
    if (trades.length > 0) lastSent.set(name, trades.at(-1));
    return protocol.frames(name, trades).map((frame) => JSON.stringify(frame));
  };

  let playing;
  const exchange = {
    urls: { feedUrl: `ws://${address}`, restUrl: `http://${address}` },
    /** The addresses, with the options that choose the venue. */
    options: { ...options, feedUrl: `ws://${address}`, restUrl: `http://${address}` },
    requests: [],
    connections: [],
    /** Answers for the next REST requests, `{status, headers}`, and handshakes, `{status, retryAfter}`. */
    restRefusals: [],
    streamRefusals: [],
    /** Replace it to refuse REST requests for a while. */
    refuseRest: (_) => undefined,
    /** Until this `performance.now()` reading, REST says that its limit is used up. */
    limitedUntil: 0,
    restUntil: () => Infinity,
    /** The venue's own time, by which it forgets old trades and candles. */
    now: () => Date.now(),
    /** Sends texts as they are, once a client has subscribed. */
    sendRaw: async (texts) => void (await sendTo(await clients(), texts)),
    async send(symbol, trades) {
      const name = protocol.nameOf(symbol);
      await sendTo(await clients(name), framesOf(name, trades));
    },
    /** What the venue sends each second, if anything, when the symbol's last trade is `last`. */
    async beat(symbol, last, time) {
      const name = protocol.nameOf(symbol);
      const frame = protocol.heartbeat?.(name, last, time);
      if (frame) await sendTo(openClients(name), [JSON.stringify(frame)]);
    },
    async ping(count) {
      for (const client of await clients())
        for (let sent = 0; sent < count; sent++) client.ping(String(sent));
    },
    /** Closes the connections once all that was sent has arrived. */
    hangUp: async () =>
      void (await Promise.all((await clients()).map((client) => client.close() ?? once(client, 'close')))),
    /** From now on, sends each trade as the wall clock reaches it, with REST `lagMs` behind. */
    play(lagMs = 0) {
      exchange.restUntil = () => Date.now() - lagMs;
      let [sentUntil, ticks] = [Date.now(), 0];
      playing = setInterval(() => {
        const now = Date.now();
        ticks++;
        for (const [symbol, trades] of Object.entries(history)) {
          const [first, end] = [sentUntil, now].map((edge) => firstIndex(trades, ({ time }) => time > edge));
          const name = protocol.nameOf(symbol);
          sendTo(openClients(name), framesOf(name, trades.slice(first, end)));
          if (ticks % 10 === 0) exchange.beat(symbol, trades[end - 1], now);
        }
        sentUntil = now;
      }, 100);
    },
  };
  onClose(() => {
    clearInterval(playing);
    for (const socket of sockets.clients) socket.terminate();
    server.close().closeAllConnections();
  });
  return exchange;
}

/** A trade just late enough to close the minute of `last`. */
export function tradeAfter(last) {
  const time = Math.floor(last.time / MINUTE) * MINUTE + MINUTE + 2500;
  return { ...last, id: last.id + (last.count ?? 1), time, aggregateId: undefined, count: undefined };
}

/** Sends the trades in bursts, in each of which some are dropped, repeated and swapped, hanging up at times. */
export async function sendBadly(exchange, symbol, trades, random) {
  for (let start = 0, burst = 1; start < trades.length; start += 500, burst++) {
    const sent = trades.slice(start, start + 500).flatMap((trade) => {
      const luck = random.uniform();
      return luck < 0.002 ? [] : luck < 0.02 ? [trade, trade] : [trade];
    });
    for (let at = 0; at + 3 < sent.length; at++) {
      if (random.uniform() < 0.03) [sent[at], sent[at + 3]] = [sent[at + 3], sent[at]];
    }
    await exchange.send(symbol, burst % 7 === 0 ? sent.slice(0, 200) : sent);
    if (burst % 7 === 0) await exchange.hangUp();
  }
}
