// A recording of a stream mixes kinds of message, whose keys clash, so each kind is read as a table of its own.
import type { RecordFilter } from '../tables/formats/json.js';
import type { JsonObject } from '../tables/formats/json-records.js';

/** In the order in which they are read. */
const KINDS = ['trades', 'klines', 'other klines'] as const;

type Kind = (typeof KINDS)[number];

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

const has = (record: JsonObject, keys: string) => [...keys].every((key) => key in record);

/** Binance's messages are known by their keys. `undefined` for one that is neither a trade nor a kline. */
function kindOf(record: JsonObject): Kind | undefined {
  if (has(record, 'eiohlc')) return record.i === '1m' ? 'klines' : 'other klines';
  if (has(record, 'pqT') || record.e === 'trade' || record.e === 'aggTrade') return 'trades';
  const isBook = 'lastUpdateId' in record || has(record, 'uBA');
  const isOther =
    typeof record.e === 'string' || record.result === null || isBook || ORDER_EVENTS.has(record.type);
  return isOther ? undefined : 'trades';
}

function withEveryKey(record: JsonObject): JsonObject {
  if (has(record, 'epq')) return { ...TRADE_KEYS, ...record };
  return typeof record.time === 'string' && 'close' in record ? { ...BAR_KEYS, ...record } : record;
}

/** Yields a filter for each kind of message that a source turns out to have. Other JSON passes the first. */
export function* messageFilters(): Generator<{ kind: Kind; filter: RecordFilter }> {
  const seen = new Set<Kind | undefined>(['trades']);
  for (const kind of KINDS) {
    const filter: RecordFilter = (record) => {
      const own = kindOf(record);
      seen.add(own);
      return own === kind ? withEveryKey(record) : undefined;
    };
    if (seen.has(kind)) yield { kind, filter };
  }
}
