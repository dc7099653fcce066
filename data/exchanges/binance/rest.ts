// Binance's spot REST API, for the trades and bars that the stream did not bring.
import { BarcastError } from '../../../base/errors.js';
import { createHttpClient, type HttpError, type HttpResponse, readText } from '../../../base/http/client.js';
import { MINUTE } from '../../../base/time.js';
import { type Bar, barProblem } from '../../bars/bar.js';
import { type FeedTrade, idAfter } from '../../feed/source.js';
import { parseJson, readKline, readRestTrade } from './messages.js';

const PAGE = 1000;
const MOST_PAGE_BYTES = 4 << 20;
/** A longer stretch is left to klines. */
const MOST_PAGES = 200;
/** Half of a minute's allowance. Past it, only a short stretch is fetched trade by trade. */
const HEAVY_WEIGHT = 3000;
const MOST_PAGES_WHEN_HEAVY = 10;
/** A route that has failed is left alone for this long, so that a dead server delays one gap, not each. */
const REST_AFTER_FAILURE_MS = 15_000;

/** A place among a symbol's trades. */
export interface Position {
  id: number;
  time: number;
}

/** Each method throws a `BarcastError` if the server cannot or will not answer. */
export interface RestClient {
  /** The trades from `start` up to `end`, oldest first: from the id of `start` if it has one, else its time. */
  trades(symbol: string, start: { id?: number; time: number }, end: Position): Promise<FeedTrade[]>;
  /** The bars of the minutes in `[from, to)` that had trades, oldest first. */
  klines(symbol: string, from: number, to: number): Promise<Bar[]>;
  close(): Promise<void>;
}

/** For a feed that has no REST server. */
export function absentRestClient(): RestClient {
  const refuse = () =>
    Promise.reject(new BarcastError('unavailable', 'No REST address is set (--rest-url).'));
  return { trades: refuse, klines: refuse, close: async () => {} };
}

function createPager(baseUrl: string, signal: AbortSignal) {
  const settings = { retries: 3, retryDelayMs: 100, stallMs: 5000, signal };
  const http = createHttpClient(baseUrl.replace(/\/api\/v3\/?$/, ''), settings);
  const failures = new Map<string, { error: unknown; until: number }>();
  let forbidden: HttpError | undefined;
  let weightUsed = 0;

  async function read(response: HttpResponse): Promise<unknown[]> {
    weightUsed = Number(response.headers['x-mbx-used-weight-1m'] ?? 0);
    const items = parseJson(await readText(response, MOST_PAGE_BYTES));
    if (Array.isArray(items)) return items;
    throw new BarcastError('unavailable', `${new URL(baseUrl).host} did not answer with a JSON list.`);
  }

  async function page(route: string, symbol: string, query: Record<string, string | number>) {
    const key = `${route} ${symbol}`;
    const failure = failures.get(key);
    if (forbidden) throw forbidden;
    if (failure && Date.now() < failure.until) throw failure.error;
    const search = new URLSearchParams({ symbol, ...query, limit: `${PAGE}` });
    return http.get(`api/v3/${route}?${search}`, { read }).catch((error) => {
      if (error.status === 451) forbidden = error;
      failures.set(key, { error, until: Date.now() + REST_AFTER_FAILURE_MS });
      throw error;
    });
  }

  function checkAffordable(pages: number): void {
    if (pages <= (weightUsed > HEAVY_WEIGHT ? MOST_PAGES_WHEN_HEAVY : MOST_PAGES)) return;
    throw new BarcastError('unavailable', 'There are too many trades to fetch within the rate limit.');
  }

  return { page, checkAffordable, close: http.close };
}

export function createRestClient(baseUrl: string, signal: AbortSignal): RestClient {
  const { page, checkAffordable, close } = createPager(baseUrl, signal);

  /** Pages on until it passes `end`, so the last page may reach beyond it. */
  async function readForward(route: string, symbol: string, first: Record<string, number>, end: Position) {
    const trades: FeedTrade[] = [];
    for (let pages = 1, query = first; ; pages++) {
      checkAffordable(pages);
      const read = (await page(route, symbol, query)).flatMap((item) => readRestTrade(symbol, item) ?? []);
      const last = read.at(-1)?.trade;
      if (!last || last.id === trades.at(-1)?.trade.id) return trades;
      trades.push(...read);
      if (idAfter(last) >= end.id || last.time > end.time) return trades;
      query = { fromId: (last.aggregateId ?? last.id) + 1 };
    }
  }

  /** Single trades can be asked for only by id, so a time is reached by stepping back from `end`. */
  async function readBackward(symbol: string, since: number, end: Position) {
    const pages: FeedTrade[][] = [];
    for (let oldest = end; ; ) {
      const fromId = Math.max(0, oldest.id - PAGE);
      const read = await readForward('historicalTrades', symbol, { fromId }, oldest);
      pages.unshift(read.filter(({ trade }) => trade.id < oldest.id));
      const first = read.at(0)?.trade;
      if (!first) return [];
      if (first.time < since || first.id >= oldest.id) return [...pages.flat(), ...read.slice(-1)];
      oldest = first;
      // At the pace of the pages so far.
      checkAffordable(pages.length * (1 + (first.time - since) / Math.max(MINUTE, end.time - first.time)));
    }
  }

  const trades: RestClient['trades'] = async (symbol, start, end) => {
    const fromId = start.id;
    if (fromId !== undefined && end.id < Infinity) checkAffordable((end.id - fromId) / PAGE);
    const singles =
      fromId === undefined
        ? readBackward(symbol, start.time, end)
        : readForward('historicalTrades', symbol, { fromId }, end);
    // The market-data host has only aggregates, which give the same bars.
    const read = await singles.catch(() =>
      readForward('aggTrades', symbol, { startTime: Math.floor(start.time) }, end),
    );
    if (read.length === 0 && end.id < Infinity) {
      throw new BarcastError('unavailable', 'The REST server does not have those trades.');
    }
    const byId = new Map(read.map((item) => [item.trade.id, item]));
    return [...byId.values()].filter(
      ({ trade }) =>
        (fromId === undefined ? trade.time >= start.time : idAfter(trade) > fromId) &&
        trade.id < end.id &&
        trade.time <= end.time,
    );
  };

  const klines: RestClient['klines'] = async (symbol, from, to) => {
    const bars: Bar[] = [];
    for (let startTime = from; startTime < to; ) {
      const items = await page('klines', symbol, { interval: '1m', startTime, endTime: to - 1 });
      const read = items
        .flatMap((item) => readKline(item) ?? [])
        .filter((bar) => bar.time >= startTime && bar.time < to && !barProblem(bar));
      bars.push(...read.filter((bar) => bar.trades !== 0));
      startTime = (read.at(-1)?.time ?? to) + MINUTE;
    }
    return bars;
  };

  return { trades, klines, close };
}
