// Coinbase Exchange. Advanced Trade, Coinbase's other API, is a different protocol.
import { formatTime } from '../../../base/time.js';
import { parseInterval } from '../../bars/interval.js';
import type { FeedTrade } from '../../feed/source.js';
import { type Adapter, type Ask, listOf, splitPair } from '../adapter.js';
import { isPayload } from '../binance/messages.js';
import { readCoinbaseCandle, readCoinbaseMessage, readCoinbaseTrade } from './messages.js';

const PAGE = 1000;

function readListing(item: unknown) {
  if (!isPayload(item) || typeof item.id !== 'string') return undefined;
  return { name: item.id, trading: item.status !== 'delisted' && item.trading_disabled !== true };
}

/** The newest `limit` trades with an id below `id`, oldest first. Coinbase's "after" means older. */
async function tradesBelow(ask: Ask, name: string, id?: number, limit = PAGE): Promise<FeedTrade[]> {
  const path = `products/${encodeURIComponent(name)}/trades`;
  const items = await ask({
    path,
    query: { limit, ...(id && { after: id }) },
    read: listOf(readCoinbaseTrade),
  });
  return items.sort((a, b) => a.trade.id - b.trade.id);
}

/** Trades can be asked for only by id, so a time is found by doubling steps back, and then by halving. */
async function tradesSince(ask: Ask, name: string, time: number): Promise<FeedTrade[]> {
  const newest = await tradesBelow(ask, name);
  if (newest.length === 0 || newest[0].trade.time < time) return newest;
  // The trade `early` is before the time, or there is none such; `late` is not.
  let [early, late] = [0, newest[0].trade.id];
  for (let step = PAGE / 2; late - early > PAGE / 2; step *= 2) {
    const id = Math.max(late - step, Math.floor((early + late) / 2));
    const [probe] = await tradesBelow(ask, name, id + 1, 1);
    if (probe && probe.trade.time >= time) late = probe.trade.id;
    else early = id;
  }
  return tradesBelow(ask, name, early + 1 + PAGE);
}

export const coinbase: Adapter = {
  exchange: 'coinbase',
  market: 'spot',
  title: 'Coinbase',
  urls: { feedUrl: 'wss://ws-feed.exchange.coinbase.com', restUrl: 'https://api.exchange.coinbase.com' },
  hosts: /\.coinbase\.com$/,
  names: {
    example: 'BTC-USD',
    guess: (symbol) => splitPair(symbol).join('-'),
    list: (ask) => ask({ path: 'products', read: listOf(readListing) }),
  },
  stream: {
    subscribe: (url, names) => ({
      url,
      requests: [{ type: 'subscribe', product_ids: names, channels: ['matches', 'heartbeat'] }],
    }),
    read: readCoinbaseMessage,
  },
  trades: (ask, name, { time, after }) =>
    after ? tradesBelow(ask, name, after.id + 1 + PAGE) : tradesSince(ask, name, time),
  candles: {
    intervals: ['1m', '5m', '15m', '1h', '6h', '1d'].map((text) => parseInterval(text)),
    lacks: ['avgPrice', 'makerShare', 'takerBuyVolume', 'quoteVolume', 'trades'],
    pageSize: 300,
    page: (ask, name, interval, from, to) =>
      ask({
        path: `products/${encodeURIComponent(name)}/candles`,
        // Both ends are included.
        query: { granularity: interval / 1000, start: formatTime(from), end: formatTime(to - 1000) },
        read: listOf(readCoinbaseCandle),
      }),
  },
  // The documented limit is 10 requests a second, and 15 in a burst.
  limits: { burst: 5, perSecond: 9, tradesWeight: 1 },
};
