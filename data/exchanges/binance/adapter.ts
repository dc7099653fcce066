// Binance's spot market, and the protocol that Binance.US and USD-M futures share with it.
import { formatInterval, parseInterval } from '../../bars/interval.js';
import { type Adapter, listOf, type StreamEvent } from '../adapter.js';
import { parseFuturesFrame, parseSpotFrame } from './frames.js';
import { isPayload, readKline, readRestTrade, readStreamPayload } from './messages.js';

const PAGE = 1000;
const INTERVALS = ['1m', '3m', '5m', '15m', '30m', '1h', '2h', '4h', '6h', '8h', '12h', '1d'];

export interface Dialect {
  /** What the REST routes start with. */
  api: string;
  /** The path of the combined stream. */
  streamPath: string;
  channel: 'trade' | 'aggTrade';
  weights: { exchangeInfo: number; aggTrades: number; klines: number };
  /** The weight that one IP address may spend in a minute. */
  allowance: number;
  listQuery?: Record<string, string>;
}

function readListing(item: unknown) {
  if (!isPayload(item) || typeof item.symbol !== 'string') return undefined;
  return { name: item.symbol, trading: (item.status ?? 'TRADING') === 'TRADING' };
}

/** An address that already names its streams is left alone. */
function streamUrl(feedUrl: URL, names: readonly string[], { streamPath, channel }: Dialect): URL {
  const url = new URL(feedUrl);
  if (url.searchParams.has('streams') || url.pathname.includes('@')) return url;
  const streams = names.map((name) => `${name.toLowerCase()}@${channel}`).join('/');
  url.pathname = url.pathname.replace(/(\/market)?(\/stream|\/ws)?\/*$/, streamPath);
  url.search = `streams=${streams}${url.search.replace('?', '&')}`;
  return url;
}

export function binanceProtocol(
  dialect: Dialect,
): Pick<Adapter, 'names' | 'stream' | 'trades' | 'candles' | 'limits'> {
  const { api, channel, weights, allowance } = dialect;
  // Futures give ids to trades off the book too, and leave those out, so only the aggregates count up by one.
  const byAggregate = channel === 'aggTrade';

  function read(payload: unknown): StreamEvent[] {
    const message = readStreamPayload(payload);
    if (message.kind === 'malformed') return [{ kind: 'malformed', name: message.symbol }];
    if (message.kind !== 'trade') return message.kind === 'shutdown' ? [{ kind: 'shutdown' }] : [];
    const { trade, symbol: name } = message;
    if (byAggregate && trade.aggregateId === undefined) return [];
    return [
      {
        kind: 'trade',
        name,
        trade,
        message: message.message,
        sequence: byAggregate ? trade.aggregateId : undefined,
      },
    ];
  }

  return {
    names: {
      example: 'BTCUSDT',
      guess: (symbol) => symbol.replace('-', ''),
      list: (ask) =>
        ask({
          path: `${api}/exchangeInfo`,
          query: dialect.listQuery,
          weight: weights.exchangeInfo,
          read: (body) => (isPayload(body) ? listOf(readListing)(body.symbols) : undefined),
        }),
    },
    stream: {
      subscribe: (feedUrl, names) => ({ url: streamUrl(feedUrl, names, dialect), requests: [] }),
      parse: byAggregate ? parseFuturesFrame : parseSpotFrame,
      read,
    },
    // Single trades need a key, or are not on the market-data host. Aggregates give the same bars.
    async trades(ask, symbol, { time, after }) {
      const from: Record<string, number> =
        after?.aggregateId === undefined
          ? { startTime: Math.floor(time) }
          : { fromId: after.aggregateId + 1 };
      const items = await ask({
        path: `${api}/aggTrades`,
        query: { symbol, ...from, limit: PAGE },
        weight: weights.aggTrades,
        read: listOf((item) => readRestTrade(symbol, item)),
      });
      return byAggregate ? items.map((item) => ({ ...item, sequence: item.trade.aggregateId })) : items;
    },
    candles: {
      intervals: INTERVALS.map((text) => parseInterval(text)),
      lacks: ['avgPrice', 'makerShare'],
      pageSize: PAGE,
      page: (ask, symbol, interval, from, to) =>
        ask({
          path: `${api}/klines`,
          query: {
            symbol,
            interval: formatInterval(interval),
            startTime: from,
            endTime: to - 1,
            limit: PAGE,
          },
          weight: weights.klines,
          read: listOf(readKline),
        }),
    },
    // At most three quarters of the allowance in any minute.
    limits: { burst: allowance / 4, perSecond: allowance / 120, tradesWeight: weights.aggTrades },
  };
}

export const SPOT: Dialect = {
  api: 'api/v3',
  streamPath: '/stream',
  channel: 'trade',
  weights: { exchangeInfo: 20, aggTrades: 4, klines: 2 },
  allowance: 6000,
};

export const binance: Adapter = {
  exchange: 'binance',
  market: 'spot',
  title: 'Binance',
  // The hosts that Binance asks clients of public data to use.
  urls: {
    feedUrl: 'wss://data-stream.binance.vision',
    restUrl: 'https://data-api.binance.vision',
    archiveUrl: 'https://data.binance.vision',
  },
  hosts: /^(?![fd](stream|api)\.).*\.binance\.(com|vision)$/,
  // The permissions are most of the list's size.
  ...binanceProtocol({ ...SPOT, listQuery: { showPermissionSets: 'false' } }),
};
