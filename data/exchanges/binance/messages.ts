// Binance's JSON for trades and klines, from the stream and from REST. Pushes and Kafka's messages have the same
// shape, and other venues' trades are put into it.
import type { Bar } from '../../bars/bar.js';
import type { FeedTrade, IdentifiedTrade } from '../../feed/source.js';

export type Payload = Record<string, unknown>;

/** Why a message cannot be a trade: the key at fault and what it should hold. */
export interface Fault {
  key: string;
  expected: string;
}

/** Larger epoch times are microseconds: as milliseconds they would be after the year 5000. */
const MICROSECONDS_FROM = 1e14;
/** Far beyond any market. Within it and its inverse, sums, squares and ratios of prices stay finite. */
export const LARGEST_VALUE = 1e100;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/;
/** On futures, the kinds of print that were not matched on the order book, at prices far from it. */
const OFF_BOOK = ['INSURANCE_FUND', 'ADL', 'NA'];

export function isPayload(value: unknown): value is Payload {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whole numbers of this many digits, and the powers of ten up to them, are exact as doubles. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const [POINT, ZERO] = [46, 48];

/** NaN if the text is not a decimal. A short plain one is a quotient of exact numbers, so it rounds as `Number` does. */
function readDecimal(text: string): number {
  const { length } = text;
  let digits = 0;
  let point = -1;
  let at = 0;
  for (; at < length && at < EXACT_DIGITS; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = 10 * digits + (code - ZERO);
    else if (code === POINT && point < 0 && at > 0) point = at;
    else break;
  }
  if (at === length && length > 0) return point < 0 ? digits : digits / POWERS_OF_TEN[length - 1 - point];
  return DECIMAL.test(text) ? Number(text) : Number.NaN;
}

/** A JSON number, or one written as a string; otherwise NaN. */
export function readNumber(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' ? readDecimal(value) : Number.NaN;
}

/** A string as it is, and any other value as JSON. `String` throws on an object with a member "toString". */
export const readText = (value: unknown) =>
  typeof value === 'string' ? value : JSON.stringify(value ?? null);

/** An ISO time with its zone, in whole epoch milliseconds; otherwise NaN. */
export function readIsoMs(value: unknown): number {
  return typeof value === 'string' && ISO_TIME.test(value) ? Date.parse(value) : Number.NaN;
}

/** The payload inside a combined stream's `{stream, data}`, or the message itself. */
export function unwrap(message: Payload): Payload {
  return isPayload(message.data) ? message.data : message;
}

const isId = (value: number) => Number.isSafeInteger(value) && value >= 0;

/** Reads a `trade` or `aggTrade` payload. The time is `T`; whether it is plausible is for the clock to say. */
export function readTrade(payload: Payload): IdentifiedTrade | Fault {
  const price = readNumber(payload.p);
  const quantity = readNumber(payload.q);
  const epoch = readNumber(payload.T);
  const buyerIsMaker = payload.m ?? undefined;
  if (!(price > 1 / LARGEST_VALUE && price < LARGEST_VALUE)) return { key: 'p', expected: 'a price above 0' };
  if (!(quantity >= 0 && quantity < LARGEST_VALUE)) return { key: 'q', expected: 'a quantity of 0 or more' };
  if (!Number.isFinite(epoch)) return { key: 'T', expected: 'the trade time in epoch milliseconds' };
  if (buyerIsMaker !== undefined && typeof buyerIsMaker !== 'boolean') {
    return { key: 'm', expected: 'true or false' };
  }
  const time = epoch >= MICROSECONDS_FROM ? epoch / 1000 : epoch;
  if (payload.f === undefined) {
    const id = readNumber(payload.t);
    return isId(id) ? { time, price, quantity, id, buyerIsMaker } : { key: 't', expected: 'the trade id' };
  }
  const aggregateId = readNumber(payload.a);
  const id = readNumber(payload.f);
  const lastId = readNumber(payload.l);
  if (!isId(aggregateId)) return { key: 'a', expected: 'the aggregate id' };
  if (!isId(id)) return { key: 'f', expected: 'the first trade id' };
  if (!(isId(lastId) && lastId >= id && lastId - id < 1e6))
    return { key: 'l', expected: 'the last trade id' };
  return { time, price, quantity, id, buyerIsMaker, aggregateId, count: lastId - id + 1 };
}

/** Another venue's trade, given under Binance's keys; `undefined` if it cannot be one. */
export function toFeedTrade(fields: Payload): FeedTrade | undefined {
  const trade = readTrade(fields);
  if (!('price' in trade)) return undefined;
  const { id: t, price, quantity, time: T, buyerIsMaker: m } = trade;
  return { trade, message: { e: 'trade', E: T, t, p: String(price), q: String(quantity), T, m } };
}

export const isOffBook = (payload: Payload) =>
  payload.X !== undefined && OFF_BOOK.includes(payload.X as string);

export type StreamMessage =
  | ({ kind: 'trade'; symbol: string } & FeedTrade)
  | { kind: 'malformed'; symbol?: string }
  | { kind: 'shutdown' | 'other' };

/** `undefined` if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Reads one parsed message of a raw or combined stream. Never throws. */
export function readStreamPayload(parsed: unknown): StreamMessage {
  if (!isPayload(parsed)) return { kind: 'malformed' };
  const message = unwrap(parsed);
  if (message.e === 'serverShutdown') return { kind: 'shutdown' };
  const symbol = typeof message.s === 'string' ? message.s : undefined;
  if (message.e !== 'trade' && message.e !== 'aggTrade') {
    return typeof message.e === 'string' || 'id' in message
      ? { kind: 'other' }
      : { kind: 'malformed', symbol };
  }
  if (isOffBook(message)) return { kind: 'other' };
  const trade = readTrade(message);
  return symbol && 'price' in trade
    ? { kind: 'trade', symbol, trade, message }
    : { kind: 'malformed', symbol };
}

/** An item of REST's `aggTrades`, in the form that the stream gives it. */
export function readRestTrade(symbol: string, item: unknown): FeedTrade | undefined {
  if (!isPayload(item)) return undefined;
  const message = { e: 'aggTrade', E: item.T, s: symbol, ...item };
  const trade = readTrade(message);
  return 'price' in trade ? { trade, message } : undefined;
}

/** An item of REST's `klines`, which may be an impossible bar. */
export function readKline(item: unknown): Bar | undefined {
  if (!Array.isArray(item)) return undefined;
  const [time, open, high, low, close, volume, , quoteVolume, trades, takerBuyVolume] = item.map(readNumber);
  return { time, open, high, low, close, volume, quoteVolume, trades, takerBuyVolume };
}
