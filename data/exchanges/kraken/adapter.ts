// Kraken's spot market.
import { BarcastError } from '../../../base/errors.js';
import { PassingFault } from '../../../base/http/client.js';
import { MINUTE } from '../../../base/time.js';
import { quoted } from '../../../base/wording.js';
import { parseInterval } from '../../bars/interval.js';
import { type Adapter, listOf, RateLimited, splitPair } from '../adapter.js';
import { isPayload, type Payload, readText } from '../binance/messages.js';
import { readKrakenCandle, readKrakenMessage, readKrakenTrade } from './messages.js';

const CANDLES_KEPT = 720;
/** REST has its own codes for two currencies. */
const REST_CODES: Record<string, string> = { BTC: 'XBT', DOGE: 'XDG' };

const streamName = (currencies: string[]) =>
  currencies.map((code) => Object.keys(REST_CODES).find((key) => REST_CODES[key] === code) ?? code).join('/');

const restName = (name: string) =>
  name
    .split('/')
    .map((code) => REST_CODES[code] ?? code)
    .join('');

/** Errors come with HTTP 200, as a list beside the result. */
function resultOf(body: unknown): Payload | undefined {
  if (!isPayload(body)) return undefined;
  const error = Array.isArray(body.error) ? body.error.find((text) => /^E/.test(readText(text))) : undefined;
  if (error === undefined) return isPayload(body.result) ? body.result : undefined;
  if (/too many requests|rate limit|throttled/i.test(error)) throw new RateLimited(quoted(error));
  if (/^EService|internal/i.test(error)) throw new PassingFault(quoted(error));
  throw new BarcastError('not-found', `Kraken answered ${quoted(error)}.`);
}

/** The rows are under one of the pair's several names, beside `last`. */
const rowsOf = (body: unknown) => Object.values(resultOf(body) ?? {}).find(Array.isArray);

function readListing(item: unknown) {
  if (!isPayload(item) || typeof item.wsname !== 'string') return undefined;
  return { name: streamName(item.wsname.split('/')), trading: item.status !== 'delisted' };
}

export const kraken: Adapter = {
  exchange: 'kraken',
  market: 'spot',
  title: 'Kraken',
  urls: { feedUrl: 'wss://ws.kraken.com/v2', restUrl: 'https://api.kraken.com' },
  hosts: /\.kraken\.com$/,
  names: {
    example: 'BTC/USD',
    guess: (symbol) => streamName(splitPair(symbol)),
    list: (ask) =>
      ask({
        path: '0/public/AssetPairs',
        read(body) {
          const pairs = resultOf(body);
          return pairs && listOf(readListing)(Object.values(pairs));
        },
      }),
  },
  stream: {
    subscribe(feedUrl, symbol) {
      const url = new URL(feedUrl);
      // The bare host speaks version 1.
      if (url.pathname === '/') url.pathname = '/v2';
      return {
        url,
        requests: [{ method: 'subscribe', params: { channel: 'trade', symbol, snapshot: false } }],
      };
    },
    read: readKrakenMessage,
  },
  trades: (ask, name, { time }) =>
    ask({
      path: '0/public/Trades',
      // In nanoseconds, and not included. Many trades can share a time, so that of the last one is read again.
      query: { pair: restName(name), since: `${Math.floor(time) - 1}999000` },
      read: (body) => listOf(readKrakenTrade)(rowsOf(body)),
    }),
  candles: {
    // Its weeks start on Thursday, so they are left out.
    intervals: ['1m', '5m', '15m', '30m', '1h', '4h', '1d'].map((text) => parseInterval(text)),
    lacks: ['avgPrice', 'makerShare', 'takerBuyVolume'],
    pageSize: CANDLES_KEPT + 1,
    kept: CANDLES_KEPT,
    page: (ask, name, interval, from) =>
      ask({
        path: '0/public/OHLC',
        query: { pair: restName(name), interval: interval / MINUTE, since: (from - interval) / 1000 },
        read: (body) => listOf(readKrakenCandle)(rowsOf(body)),
      }),
  },
  // About one public request a second is said to be safe.
  limits: { burst: 2, perSecond: 0.9, tradesWeight: 1 },
};
