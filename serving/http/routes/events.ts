import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from 'express';
import { formatInterval, type Interval } from '../../../data/bars/interval.js';
import { AlertsAnswer, STREAM_EVENTS, type StreamEvents } from '../../answers/schemas.js';
import type { Context } from '../../context.js';
import { type AlertLog, MOST_RECENT_ALERTS } from '../../live/alerts/alert-log.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { HttpRefusal } from '../problem.js';
import { type Route, route } from '../route.js';
import { SymbolQuery, wholeNumber } from '../schemas/requests.js';

const EVENT_NAMES = Object.keys(STREAM_EVENTS) as (keyof StreamEvents)[];
const DEFAULT_ALERTS = 100;
const MOST_CLIENTS = 100;
/** A reader that is this far behind is dropped. It can connect again and read what it missed. */
const MOST_BUFFERED_BYTES = 1 << 20;
/** A feed that catches up sends much in one go, so a reader first gets this long to take it. */
const GRACE_MS = 2000;
const MOST_BYTES_IN_GRACE = 16 << 20;
/** A write costs about as much as a forecast, so the events of symbols that close together share one this often. */
const FLUSH_EVERY_MS = 2;
/** Keeps proxies from closing a quiet stream. */
const HEARTBEAT_MS = 15_000;

interface Wanted {
  symbol?: string;
  interval?: Interval;
}

interface Subject {
  symbol: string;
  /** Absent from what concerns the whole symbol, such as its feed. */
  interval?: string;
}

function isWanted({ symbol, interval }: Wanted, subject: Subject): boolean {
  const fits = !interval || !subject.interval || subject.interval === formatInterval(interval);
  return fits && subject.symbol === (symbol ?? subject.symbol);
}

function streamRoute({ events, metrics, closing }: Context, symbols: LiveSymbols): Route {
  const clients = new Map<Response, Wanted>();
  const behind = new WeakSet<Response>();
  let flushedAt = 0;

  function dropIfOver(client: Response, bytes: number): void {
    if (client.writableLength <= bytes || !clients.delete(client)) return;
    metrics.streamClientsDropped.inc();
    client.destroy();
  }

  function send(client: Response, text: string, isUrgent = true): void {
    client.write(text);
    // Node would hold the write until the end of this tick, which may forecast many more symbols.
    if (isUrgent) client.socket?.uncork();
    dropIfOver(client, MOST_BYTES_IN_GRACE);
    if (client.writableLength <= MOST_BUFFERED_BYTES || behind.has(client)) return;
    behind.add(client);
    // The grace starts once the burst is over and the socket can be served.
    setImmediate(async () => {
      await sleep(GRACE_MS, undefined, { ref: false });
      behind.delete(client);
      dropIfOver(client, MOST_BUFFERED_BYTES);
    });
  }

  /** A reader that names no interval gets one series of bars and one of forecasts, but every alert and promotion. */
  function isOfDefaultInterval(name: keyof StreamEvents, { symbol, interval }: Subject): boolean {
    if (!interval || name === 'alert' || name === 'promotion') return true;
    const { barInterval, forecastInterval } = symbols.open(symbol);
    const isOfForecasts =
      name !== 'bar' && name !== 'forming' && interval === formatInterval(forecastInterval);
    return isOfForecasts || (name !== 'forecast' && interval === formatInterval(barInterval));
  }

  const relays = EVENT_NAMES.map((name) => ({
    name,
    relay(data: StreamEvents[typeof name]) {
      // A bar leaves in the same packet as its forecast.
      const isUrgent = name !== 'bar' && performance.now() - flushedAt > FLUSH_EVERY_MS;
      let text: string | undefined;
      for (const [client, wanted] of clients) {
        if (!isWanted(wanted, data) || (!wanted.interval && !isOfDefaultInterval(name, data))) continue;
        text ??= `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
        send(client, text, isUrgent);
      }
      if (text && isUrgent) flushedAt = performance.now();
    },
  }));
  /** Events that nothing listens to are not made, so the stream listens only while it has readers. */
  function listenIfRead(): void {
    for (const { name, relay } of relays) {
      events.off(name, relay);
      if (clients.size > 0) events.on(name, relay);
    }
  }
  const heartbeat = setInterval(() => {
    for (const client of clients.keys()) send(client, ':\n\n');
  }, HEARTBEAT_MS).unref();
  closing.addEventListener('abort', () => {
    clearInterval(heartbeat);
    for (const client of clients.keys()) client.end();
    clients.clear();
  });

  return route({
    name: 'streamEvents',
    method: 'get',
    path: '/v1/stream',
    summary: `Server-sent events: ${EVENT_NAMES.join(', ')}`,
    query: SymbolQuery,
    answer: 'text/event-stream',
    async handle({ query }, response) {
      if (query.symbol && query.interval) await symbols.watch(query.symbol, query.interval);
      if (clients.size >= MOST_CLIENTS || closing.aborted) {
        response.setHeader('retry-after', '5');
        throw new HttpRefusal(503, `No more streams can be opened now; the limit is ${MOST_CLIENTS}.`, {
          cure: 'Close one, or try again later.',
        });
      }
      response.writeHead(200, {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store',
        'x-accel-buffering': 'no',
      });
      if (response.req.method === 'HEAD') return void response.end();
      response.write('retry: 2000\n\n');
      clients.set(response, query);
      listenIfRead();
      metrics.streamClients.inc();
      response.on('close', () => {
        clients.delete(response);
        listenIfRead();
        metrics.streamClients.dec();
      });
    },
  });
}

export function eventRoutes(context: Context, symbols: LiveSymbols, alertLog: AlertLog): Route[] {
  return [
    streamRoute(context, symbols),
    route({
      name: 'listAlerts',
      method: 'get',
      path: '/v1/alerts',
      summary: 'Recent alerts',
      query: SymbolQuery.extend({
        limit: wholeNumber(1, MOST_RECENT_ALERTS).optional().describe(`${DEFAULT_ALERTS} by default.`),
      }),
      answer: AlertsAnswer,
      handle({ query }): AlertsAnswer {
        const alerts = alertLog.recent().filter((alert) => isWanted(query, alert));
        return { alerts: alerts.slice(0, query.limit ?? DEFAULT_ALERTS) };
      },
    }),
  ];
}
