// Finds the records in a JSON value, however an API or a data frame has wrapped them.
import { LIMITS } from '../../containers/limits.js';
import { nestedTooDeeply } from './json-pieces.js';

export type JsonObject = Record<string, unknown>;

export interface FoundRecord {
  record: JsonObject | unknown[];
  /** The key of the list that holds it, or in capitals, the symbol that is given beside that list. */
  group?: string;
}

/** Keys under which a message keeps its content. */
const ENVELOPES = ['data', 'Data', 'result', 'params', 'message', 'payload', 'tick', 'k'];
/** Keys that hold the records even when there are numbers beside them. */
const LISTS = /^(data|results?|list|rows|records|items|values|candles|bars|klines|ohlcv?|trades|events)$/i;
/** Keys whose lists are part of one record. */
const DETAILS = /^(bids|asks|[ab]|changes|fees|channels|schema|fields|errors?|warnings|meta(data)?)$/i;
const GROUP_KEYS = ['symbol', 'pair', 'ticker', 'product_id', 'instrument'];

const isContainer = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isObject = (value: unknown): value is JsonObject => isContainer(value) && !Array.isArray(value);
const isColumn = (value: unknown): value is unknown[] =>
  Array.isArray(value) && value.length > 0 && !isContainer(value[0]);

/** Keyed by row numbers or times, rather than by names. */
function hasIndexKeys(value: JsonObject): boolean {
  for (const key in value) return /^\d[\d\sTZ:.+/-]*$/.test(key);
  return false;
}

const isIndexed = (value: unknown): value is JsonObject => isObject(value) && hasIndexKeys(value);

/** An object that only groups some of a record's fields, as `bid` does. ccxt's `info` repeats the others. */
export function isFieldGroup(key: string, value: unknown, depth = 0): value is JsonObject {
  if (!isObject(value) || hasIndexKeys(value) || depth > 1 || /^(?:info|fee)$/.test(key)) return false;
  return Object.entries(value).every(
    ([inner, field]) => !isContainer(field) || isFieldGroup(inner, field, depth + 1),
  );
}

/** The content of a message beside its envelope's fields. */
function unwrap(message: JsonObject): JsonObject {
  let merged = message;
  for (const key of ENVELOPES) {
    const content = merged[key];
    if (isObject(content) && !hasIndexKeys(content)) merged = { ...merged, [key]: undefined, ...content };
  }
  // Yahoo keeps the columns of prices apart from the column of times.
  const { meta, indicators } = merged;
  if (!isObject(meta) || !isObject(indicators) || !Array.isArray(indicators.quote)) return merged;
  const [adjusted] = Array.isArray(indicators.adjclose) ? indicators.adjclose : [];
  return { symbol: meta.symbol, timestamp: merged.timestamp, ...indicators.quote[0], ...adjusted };
}

/** The rows of a data frame that was saved by column or by index; `undefined` for any other object. */
function frameRows(frame: JsonObject, nested: [string, object][]): Iterable<JsonObject> | undefined {
  const { columns, index, data } = frame;
  function* rows<Key>(keys: Iterable<Key>, row: (key: Key) => JsonObject) {
    for (const key of keys) yield row(key);
  }
  if (Array.isArray(columns) && Array.isArray(data) && Array.isArray(data[0])) {
    return rows(data.keys(), (at) => ({
      index: Array.isArray(index) ? index[at] : undefined,
      ...Object.fromEntries(columns.map((name, column) => [name, data[at]?.[column]])),
    }));
  }
  if (hasIndexKeys(frame) && nested.every(([, row]) => isObject(row))) {
    return rows(nested, ([index, row]) => ({ index, ...row }));
  }
  const lists = nested.filter((entry): entry is [string, unknown[]] => isColumn(entry[1]));
  const maps = nested.filter((entry): entry is [string, JsonObject] => isIndexed(entry[1]));
  if (lists.length >= 3 && lists.every(([, list]) => list.length === lists[0][1].length)) {
    return rows(lists[0][1].keys(), (at) =>
      Object.fromEntries(lists.map(([name, list]) => [name, list[at]])),
    );
  }
  if (maps.length < 2 || isContainer(Object.values(maps[0][1])[0])) return undefined;
  return rows(Object.keys(maps[0][1]), (index) => ({
    index,
    ...Object.fromEntries(maps.map(([name, map]) => [name, map[index]])),
  }));
}

/** A key in capitals is a name; any other only stands in until one is found. */
const nearest = (group: string | undefined, key: string) =>
  group && !/[a-z]/.test(group) && /[A-Z]/.test(group) ? group : key;

export function* recordsIn(label: string, value: unknown, group?: string, depth = 0): Generator<FoundRecord> {
  if (depth > LIMITS.depth) throw nestedTooDeeply(label);
  if (Array.isArray(value)) {
    // Kraken's first stream sends [channel id, content, channel, pair].
    const [, content, channel, pair] = value;
    if (
      value.length === 4 &&
      isContainer(content) &&
      typeof channel === 'string' &&
      typeof pair === 'string'
    ) {
      if (channel === 'trade') yield* recordsIn(label, content, pair, depth + 1);
    } else if (isColumn(value) && !value.some(isContainer)) yield { record: value, group };
    else for (const item of value) yield* recordsIn(label, item, group, depth + 1);
    return;
  }
  if (!isObject(value)) return;
  const record = unwrap(value);
  if (!Object.values(record).some(isContainer)) {
    yield { record, group };
    return;
  }

  const nested = Object.entries(record).filter((entry): entry is [string, object] => isContainer(entry[1]));
  const named = GROUP_KEYS.map((key) => record[key])
    .find((name) => typeof name === 'string')
    ?.toUpperCase();
  const frame = frameRows(record, nested);
  if (frame) {
    for (const row of frame) yield { record: row, group: named ?? group };
    return;
  }
  const numbers = Object.values(record).filter((field) => !isContainer(field) && /^-?\d/.test(String(field)));
  const lists = nested.filter(
    ([key, list]) => !isColumn(list) && (LISTS.test(key) || (numbers.length < 3 && !DETAILS.test(key))),
  );
  const isRecord = numbers.length > 0 && lists.every(([key, list]) => isFieldGroup(key, list));
  if (lists.length === 0 || isRecord) yield { record, group };
  for (const [key, list] of isRecord ? [] : lists) {
    if (isObject(list) && !Object.values(list).some(isContainer)) continue; // Facts about the answer.
    yield* recordsIn(label, list, named ?? (LISTS.test(key) ? group : nearest(group, key)), depth + 1);
  }
}
