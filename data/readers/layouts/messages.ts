// A recording of a stream mixes kinds of message, whose keys clash, so each kind is read as a table of its own.
import { isOffBook } from '../../exchanges/binance/messages.js';
import type { RecordFilter } from '../tables/formats/json.js';
import type { JsonObject } from '../tables/formats/json-records.js';

/** "trades", or for klines their interval as Binance writes it. */
type Kind = string;

const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** Coinbase's events that have a price and a size, but are not trades. */
const ORDER_EVENTS = new Set<unknown>([
  'received',
  'open',
  'done',
  'change',
  'activate',
  'ticker',
  'l2update',
  'heartbeat',
  'subscriptions',
]);

/** Keys that only a stream's other messages have: Binance's books, and Kraken's books, tickers and replies. */
const OTHER_MESSAGES = [
  ['lastUpdateId'],
  ['u', 'B', 'A'],
  ['checksum'],
  ['bid_qty', 'change_pct'],
  ['connection_id'],
  ['connectionID'],
  ['channelName'],
  ['method', 'time_out'],
];

// A table takes its columns from its first records, so keys that may first appear later are given to all.
const TRADE_KEYS = { t: null, a: null, f: null, l: null };
const BAR_KEYS = {
  volume: null,
  quoteVolume: null,
  trades: null,
  takerBuyVolume: null,
  avgPrice: null,
  makerShare: null,
};

const has = (record: JsonObject, keys: Iterable<string>) => [...keys].every((key) => key in record);

/** A stream's messages are known by their keys. `undefined` for one that is neither a trade nor a kline. */
function kindOf(record: JsonObject): Kind | undefined {
  if (has(record, 'eiohlc')) return String(record.i);
  if ('interval_begin' in record) return `${record.interval}m`;
  if (has(record, 'pqT') || record.e === 'trade' || record.e === 'aggTrade')
    return isOffBook(record) ? undefined : 'trades';
  const isHeartbeat = record.channel === 'heartbeat' || record.event === 'heartbeat';
  const isOther =
    typeof record.e === 'string' ||
    record.result === null ||
    isHeartbeat ||
    ORDER_EVENTS.has(record.type) ||
    OTHER_MESSAGES.some((keys) => has(record, keys));
  return isOther ? undefined : 'trades';
}

function withEveryKey(record: JsonObject): JsonObject {
  if (has(record, 'epq')) return { ...TRADE_KEYS, ...record };
  return typeof record.time === 'string' && 'close' in record ? { ...BAR_KEYS, ...record } : record;
}

/** The seconds of a kline's interval, such as "15m". */
const secondsOf = (kind: Kind) => Number.parseInt(kind, 10) * (UNIT_SECONDS[kind.slice(-1)] ?? Infinity);

/** Yields a filter for the trades in a source, which other JSON passes too, and then for its finest klines. */
export function* messageFilters(): Generator<RecordFilter> {
  let finest: Kind | undefined;
  const filterFor =
    (kind: Kind): RecordFilter =>
    (record) => {
      const own = kindOf(record);
      if (own && own !== 'trades' && (!finest || secondsOf(own) < secondsOf(finest))) finest = own;
      return own === kind ? withEveryKey(record) : undefined;
    };
  yield filterFor('trades');
  if (finest) yield filterFor(finest);
}
