// Coinbase Exchange, from its documentation and recorded frames.
import { candlesOf, firstIndex, isoMicros, pairName } from './market.js';

const refuse = (message, status = 400) => ({ status, body: { message } });

/** `side` is the maker's. */
const toTrade = ({ id, time, price, quantity, buyerIsMaker }) => ({
  trade_id: id,
  side: buyerIsMaker ? 'buy' : 'sell',
  size: String(quantity),
  price: String(price),
  time: isoMicros(time),
});

const toMatch = (type, name, trade) => ({
  type,
  ...toTrade(trade),
  product_id: name,
  sequence: 37 * trade.id,
});

const routes = {
  products: (_, { names }) => ({
    body: names.map(({ name, trading }) => ({
      id: name,
      status: trading ? 'online' : 'delisted',
      trading_disabled: !trading,
    })),
  }),
  /** Newest first, and `after` means older. There is no way to ask for a time. */
  trades({ after = Infinity, limit = 1000 }, { trades }) {
    const end = firstIndex(trades, ({ id }) => id >= after);
    return {
      body: trades
        .slice(Math.max(0, end - Math.min(1000, limit)), end)
        .map(toTrade)
        .reverse(),
    };
  },
  candles({ granularity, start, end }, { trades }) {
    if (![60, 300, 900, 3600, 21_600, 86_400].includes(+granularity))
      return refuse('Unsupported granularity');
    const [from, to, interval] = [Date.parse(start), Date.parse(end), granularity * 1000];
    if (!((to - from) / interval <= 300))
      return refuse('granularity too small for the requested time range.');
    const bars = candlesOf(trades, interval, from, to + 1).reverse();
    return { body: bars.map((bar) => [bar.time / 1000, bar.low, bar.high, bar.open, bar.close, bar.volume]) };
  },
};

export const coinbase = {
  nameOf: (symbol) => pairName(symbol, '-'),
  limit: { most: 15, perSecond: 10 },
  /** It does not say how long to wait. */
  limited: () => refuse('Public rate limit exceeded', 429),
  unknownSymbol: refuse('NotFound', 404),
  route(pathname) {
    const [, found, name, route = found] = /^\/(products)(?:\/([^/]+)\/(\w+))?$/.exec(pathname) ?? [];
    return routes[route] && { route, name, weight: 1, answer: routes[route] };
  },
  /** One unknown product fails the whole subscription. Each product starts with a trade from the past. */
  subscribe({ type, product_ids: names = [], channels = [] }, { isListed, lastSent }) {
    const unknown = names.find((name) => !isListed(name));
    if (type !== 'subscribe' || unknown) {
      return {
        names: [],
        frames: [
          { type: 'error', message: 'Failed to subscribe', reason: `${unknown} is not a valid product` },
        ],
      };
    }
    const past = names.flatMap((name) => (lastSent(name) ? toMatch('last_match', name, lastSent(name)) : []));
    const answer = {
      type: 'subscriptions',
      channels: channels.map((name) => ({ name, product_ids: names })),
    };
    return { names: channels.includes('matches') ? names : [], frames: [answer, ...past] };
  },
  frames: (name, trades) => trades.map((trade) => toMatch('match', name, trade)),
  heartbeat: (name, last, time) =>
    last && {
      type: 'heartbeat',
      last_trade_id: last.id,
      product_id: name,
      sequence: 37 * last.id,
      time: isoMicros(time),
    },
};
