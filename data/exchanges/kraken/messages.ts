// Kraken's JSON for trades and candles, from version 2 of the stream and from REST.
import type { Bar } from '../../bars/bar.js';
import type { FeedTrade } from '../../feed/source.js';
import type { StreamEvent } from '../adapter.js';
import { isPayload, readIsoMs, readNumber, readText, toFeedTrade } from '../binance/messages.js';

/** The side is the taker's: a word on the stream, a letter in REST. */
const BUYER_IS_MAKER: Record<string, boolean> = { buy: false, b: false, sell: true, s: true };

function readStreamTrade(item: unknown, past: boolean): StreamEvent {
  if (!isPayload(item) || typeof item.symbol !== 'string') return { kind: 'malformed' };
  const { symbol: name, trade_id: t, price: p, qty: q, timestamp, side } = item;
  const read = toFeedTrade({ t, p, q, T: readIsoMs(timestamp), m: BUYER_IS_MAKER[readText(side)] });
  return read ? { kind: 'trade', name, past, ...read } : { kind: 'malformed', name };
}

/** Reads one parsed message of the stream. Its heartbeats name no symbol, so they vouch for none. */
export function readKrakenMessage(message: unknown): StreamEvent[] {
  if (!isPayload(message)) return [{ kind: 'malformed' }];
  const { channel, data, symbol } = message;
  if (message.success === false) {
    return [
      {
        kind: 'refused',
        name: typeof symbol === 'string' ? symbol : undefined,
        reason: readText(message.error),
      },
    ];
  }
  if (channel !== 'trade') return channel || message.method ? [] : [{ kind: 'malformed' }];
  if (!Array.isArray(data)) return [{ kind: 'malformed' }];
  return data.map((item) => readStreamTrade(item, message.type === 'snapshot'));
}

/** An item of REST's `Trades`, whose time is in seconds with a fraction. */
export function readKrakenTrade(item: unknown): FeedTrade | undefined {
  if (!Array.isArray(item)) return undefined;
  const [p, q, seconds, side, , , t] = item;
  // Through microseconds, so that the time is the stream's.
  const T = Math.floor(Math.round(readNumber(seconds) * 1e6) / 1000);
  return toFeedTrade({ t, p, q, T, m: BUYER_IS_MAKER[readText(side)] });
}

/** An item of REST's `OHLC`. The quote volume comes from a mean price that Kraken has rounded. */
export function readKrakenCandle(item: unknown): Bar | undefined {
  if (!Array.isArray(item)) return undefined;
  const [seconds, open, high, low, close, meanPrice, volume, trades] = item.map(readNumber);
  return { time: seconds * 1000, open, high, low, close, volume, quoteVolume: meanPrice * volume, trades };
}
