// Binance spot, Binance.US and USD-M futures, from their documentation and recorded frames.
import { candlesOf, firstIndex, MINUTE, withEmptyCandles } from './market.js';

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

export const toKline = (bar, interval = MINUTE) => [
  bar.time,
  ...[bar.open, bar.high, bar.low, bar.close, bar.volume].map(String),
  // `map` passes an index as the second argument.
  bar.time + Math.max(MINUTE, interval) - 1,
  String(bar.quoteVolume),
  bar.trades,
  String(bar.takerBuyVolume),
  '0',
  '0',
];

/** Trades in a row at one instant, price and side are one aggregate, here numbered by its first trade. */
function aggregate(trades) {
  const aggregates = [];
  for (const trade of trades) {
    const last = aggregates.at(-1);
    if (last && ['time', 'price', 'buyerIsMaker'].every((field) => last[field] === trade[field])) {
      last.quantity += trade.quantity;
      last.count += trade.count ?? 1;
    } else {
      aggregates.push({ aggregateId: trade.id, count: 1, ...trade });
    }
  }
  return aggregates;
}

/** On futures the aggregates count up by one, while the trades' ids skip those that were off the book. */
const asFuture = (trade) => ({ ...trade, aggregateId: trade.id, id: 2 * trade.id, count: 1 });

const UNITS = { m: MINUTE, h: 60 * MINUTE, d: 1440 * MINUTE };
const INTERVALS = '1m 3m 5m 15m 30m 1h 2h 4h 6h 8h 12h 1d'.split(' ');
const refuse = (code, msg) => ({ status: 400, body: { code, msg } });

function standIn({ api, path, allowance, weights, futures = false, listQuery = [] }) {
  const routes = {
    exchangeInfo: (query, { names }) =>
      Object.keys(query).some((name) => !listQuery.includes(name))
        ? refuse(-1104, 'Not all sent parameters were read.')
        : {
            body: {
              timezone: 'UTC',
              symbols: names.map(({ name, trading }) => ({
                symbol: name,
                status: trading ? 'TRADING' : 'BREAK',
              })),
            },
          },
    aggTrades({ fromId, startTime = 0, limit = 500 }, { trades, now }) {
      if (futures && fromId === undefined && startTime < now - 1440 * MINUTE)
        return refuse(-4166, 'Search window is restricted to recent 1 day only.');
      const at = firstIndex(trades, (trade) =>
        fromId === undefined ? trade.time >= startTime : (trade.aggregateId ?? trade.id) >= fromId,
      );
      // From far enough back that the first aggregate is whole.
      const near = trades.slice(Math.max(0, at - 200), at + 5000);
      const found = (
        futures ? near.map(asFuture) : near[0]?.aggregateId === undefined ? aggregate(near) : near
      )
        .filter(({ aggregateId, time }) => (fromId === undefined ? time >= startTime : aggregateId >= fromId))
        .slice(0, Math.min(1000, limit));
      return {
        body: found.map((trade) => ({ ...toMessage('', trade), e: undefined, E: undefined, s: undefined })),
      };
    },
    klines({ interval: text, startTime, endTime, limit = 500 }, { trades, horizon }) {
      if (!INTERVALS.includes(text)) return refuse(-1120, 'Invalid interval.');
      const interval = Number.parseInt(text, 10) * UNITS[text.at(-1)];
      const bars = candlesOf(trades, interval, +startTime, +endTime + 1);
      const rows = withEmptyCandles(bars, interval, Math.min(+endTime, horizon, Date.now()));
      return { body: rows.slice(0, Math.min(1000, limit)).map((bar) => toKline(bar, interval)) };
    },
  };
  return {
    nameOf: (symbol) => symbol,
    /** A fixed window of a minute. */
    limit: { most: allowance, windowMs: MINUTE },
    limited: (seconds) => ({
      status: 429,
      headers: { 'retry-after': seconds },
      body: { code: -1003, msg: 'Too many requests.' },
    }),
    unknownSymbol: refuse(-1121, 'Invalid symbol.'),
    route(pathname, query) {
      const route = pathname.replace(`/${api}/`, '');
      return routes[route] && { route, name: query.symbol, weight: weights[route], answer: routes[route] };
    },
    mostMessagesASecond: 5,
    /** Futures take the old path too, and send nothing on it. Unknown symbols are not refused either. */
    subscribeByUrl({ pathname, searchParams }) {
      const streams = pathname === path ? (searchParams.get('streams') ?? '').split('/') : [];
      const wanted = streams.filter((stream) => stream.endsWith(futures ? '@aggTrade' : '@trade'));
      return wanted.map((stream) => stream.split('@')[0].toUpperCase());
    },
    frames: (name, trades) =>
      trades.map((trade) => {
        const data = futures ? { ...toMessage(name, asFuture(trade)), M: undefined } : toMessage(name, trade);
        return { stream: `${name.toLowerCase()}@${data.e}`, data };
      }),
  };
}

const SPOT = { api: 'api/v3', path: '/stream', weights: { exchangeInfo: 20, aggTrades: 4, klines: 2 } };

export const binance = standIn({ ...SPOT, allowance: 6000, listQuery: ['showPermissionSets'] });
export const binanceUs = standIn({ ...SPOT, allowance: 1200 });
export const binanceUsdM = standIn({
  api: 'fapi/v1',
  path: '/market/stream',
  weights: { exchangeInfo: 1, aggTrades: 20, klines: 5 },
  allowance: 2400,
  futures: true,
});
