// A stand-in for Binance's spot stream and REST API, written from their documentation.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { naiveBars } from '../data/support.js';

const MINUTE = 60_000;

/** A trade, or with `aggregateId` an aggregate, as the stream's payload. */
export function toMessage(symbol, { id, time, price, quantity, buyerIsMaker, aggregateId, count }) {
  const shared = {
    E: time,
    s: symbol,
    p: String(price),
    q: String(quantity),
    T: time,
    m: buyerIsMaker,
    M: true,
  };
  return aggregateId === undefined
    ? { e: 'trade', t: id, ...shared }
    : { e: 'aggTrade', a: aggregateId, f: id, l: id + count - 1, ...shared };
}

/** Trades in a row at one instant, price and side, as one aggregate each. */
function aggregate(trades) {
  const aggregates = [];
  for (const trade of trades) {
    const last = aggregates.at(-1);
    if (last && ['time', 'price', 'buyerIsMaker'].every((field) => last[field] === trade[field])) {
      last.quantity += trade.quantity;
      last.count++;
    } else {
      aggregates.push({ aggregateId: aggregates.length, count: 1, ...trade });
    }
  }
  return aggregates;
}

export const toKline = (bar) => [
  bar.time,
  ...[bar.open, bar.high, bar.low, bar.close, bar.volume].map(String),
  bar.time + MINUTE - 1,
  String(bar.quoteVolume),
  bar.trades,
  String(bar.takerBuyVolume),
  '0',
  '0',
];

const REST_ROUTES = {
  historicalTrades: (trades, { fromId }, limit) =>
    trades
      .filter(({ id }) => id >= fromId)
      .slice(0, limit)
      .map(({ id, price, quantity, time, buyerIsMaker }) => ({
        id,
        price: String(price),
        qty: String(quantity),
        time,
        isBuyerMaker: buyerIsMaker,
        isBestMatch: true,
      })),
  aggTrades: (trades, { fromId = 0, startTime = 0 }, limit) =>
    (trades[0]?.aggregateId === undefined ? aggregate(trades) : trades)
      .filter(({ aggregateId, time }) => aggregateId >= fromId && time >= startTime)
      .slice(0, limit)
      .map((trade) => ({ ...toMessage('', trade), e: undefined, E: undefined, s: undefined })),
  klines: (trades, { startTime, endTime }, limit) =>
    naiveBars(trades)
      .filter(({ time }) => time >= startTime && time <= endTime)
      .slice(0, limit)
      .map(toKline),
};

/**
 * `history` holds each symbol's trades, all of which REST knows, however few the stream has sent. The
 * server closes when the test ends.
 */
export async function startExchange(
  history = {},
  { routes = Object.keys(REST_ROUTES), autoPong = true } = {},
) {
  const sockets = new WebSocketServer({ noServer: true, autoPong });
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://stand-in');
    const route = pathname.replace('/api/v3/', '');
    const query = Object.fromEntries(searchParams);
    exchange.requests.push({ route, query, at: performance.now() });
    const refusal = exchange.restRefusals.shift() ?? (routes.includes(route) ? undefined : { status: 404 });
    if (refusal) return response.writeHead(refusal.status, refusal.headers).end('{"code":0,"msg":"No."}');
    response.end(JSON.stringify(REST_ROUTES[route](history[query.symbol] ?? [], query, Number(query.limit))));
  });
  server.on('upgrade', (request, socket, head) => {
    exchange.connections.push({ url: request.url, at: performance.now() });
    const refusal = exchange.streamRefusals.shift();
    if (refusal)
      socket.end(`HTTP/1.1 ${refusal.status} No\r\nRetry-After: ${refusal.retryAfter ?? 0}\r\n\r\n`);
    else sockets.handleUpgrade(request, socket, head, (client) => client.on('error', () => {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${server.address().port}`;

  async function client() {
    for (;;) {
      const open = [...sockets.clients].find(({ readyState, OPEN }) => readyState === OPEN);
      if (open) return open;
      await sleep(5);
    }
  }

  const exchange = {
    urls: { feedUrl: `ws://${address}`, restUrl: `http://${address}` },
    requests: [],
    connections: [],
    /** Answers for the next REST requests, `{status, headers}`, and handshakes, `{status, retryAfter}`. */
    restRefusals: [],
    streamRefusals: [],
    /** Sends texts as they are, once a client is connected. */
    async sendRaw(texts) {
      const socket = await client();
      await Promise.all(texts.map((text) => new Promise((resolve) => socket.send(text, resolve))));
    },
    send(symbol, trades) {
      const stream = `${symbol.toLowerCase()}@trade`;
      return exchange.sendRaw(
        trades.map((trade) => JSON.stringify({ stream, data: toMessage(symbol, trade) })),
      );
    },
    /** Closes the connection once all that was sent has arrived. */
    async hangUp() {
      const socket = await client();
      socket.close();
      await once(socket, 'close');
    },
  };
  onTestFinished(() => {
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
