// Coinbase Exchange's JSON for trades and candles, from the stream and from REST.
import type { Bar } from '../../bars/bar.js';
import type { FeedTrade } from '../../feed/source.js';
import type { StreamEvent } from '../adapter.js';
import { isPayload, readIsoMs, readNumber, readText, toFeedTrade } from '../binance/messages.js';

/** `side` is the maker's. */
const BUYER_IS_MAKER: Record<string, boolean> = { buy: true, sell: false };

/** A `match` message, or an item of REST's `trades`. */
export function readCoinbaseTrade(item: unknown): FeedTrade | undefined {
  if (!isPayload(item)) return undefined;
  const { trade_id: t, price: p, size: q, time, side } = item;
  return toFeedTrade({ t, p, q, T: readIsoMs(time), m: BUYER_IS_MAKER[readText(side)] });
}

/** Reads one parsed message of the stream. */
export function readCoinbaseMessage(message: unknown): StreamEvent[] {
  if (!isPayload(message) || typeof message.type !== 'string') return [{ kind: 'malformed' }];
  const { type, product_id: product } = message;
  const name = typeof product === 'string' ? product : undefined;
  if (type === 'error') return [{ kind: 'refused', reason: readText(message.reason ?? message.message) }];
  if (type === 'heartbeat') {
    const [lastId, time] = [readNumber(message.last_trade_id), readIsoMs(message.time)];
    return [
      name && lastId >= 0 && time > 0 ? { kind: type, name, lastId, time } : { kind: 'malformed', name },
    ];
  }
  if (type !== 'match' && type !== 'last_match') return [];
  const item = readCoinbaseTrade(message);
  return [
    name && item
      ? { kind: 'trade', name, past: type === 'last_match', ...item }
      : { kind: 'malformed', name },
  ];
}

/** An item of REST's `candles`. Low and high come before open and close, and trades are not counted. */
export function readCoinbaseCandle(item: unknown): Bar | undefined {
  if (!Array.isArray(item)) return undefined;
  const [seconds, low, high, open, close, volume] = item.map(readNumber);
  return { time: seconds * 1000, open, high, low, close, volume };
}
