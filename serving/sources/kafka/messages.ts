// What the topic of trades holds: the exchange's own messages, and the relay's notes about them.
import { z } from 'zod';
import { type Bar, barProblem } from '../../../data/bars/bar.js';
import { EXCHANGES, MARKETS } from '../../../data/bars/market.js';
import { normalizeSymbol } from '../../../data/bars/symbol.js';
import {
  isOffBook,
  isPayload,
  parseJson,
  readTrade,
  unwrap,
} from '../../../data/exchanges/binance/messages.js';
import { isPlausibleTime } from '../../../data/feed/clock.js';
import type { FeedTrade, IdentifiedTrade } from '../../../data/feed/source.js';
import type { Venue } from '../../../data/store/bars/manifest.js';

const time = z.number().refine(isPlausibleTime);
const optional = z.number().optional();

export const barSchema: z.ZodType<Bar> = z
  .object({
    time,
    open: z.number(),
    high: z.number(),
    low: z.number(),
    close: z.number(),
    volume: optional,
    quoteVolume: optional,
    trades: optional,
    takerBuyVolume: optional,
    avgPrice: optional,
    makerShare: optional,
  })
  .refine((bar) => !barProblem(bar));

const noteSchema = z.discriminatedUnion('e', [
  /** Every trade before `time` has been published, or declared missing. */
  z.object({ e: z.literal('barcast.passed'), time }),
  /** Trades between these times, both included, may be lacking. */
  z.object({ e: z.literal('barcast.gap'), from: time, to: time }),
  /** The trades go on from this one, and its minute lacks none unless a gap says so. */
  z.object({ e: z.literal('barcast.resume'), id: z.number(), time }),
  /** The exchange's own bars, oldest first, for minutes whose trades could not be had. */
  z.object({
    e: z.literal('barcast.bars'),
    bars: z
      .array(barSchema)
      .refine((bars) => bars.every((bar, at) => at === 0 || bar.time > bars[at - 1].time)),
  }),
]);

const NOTE_EVENTS = new Set<unknown>(noteSchema.options.map(({ shape }) => shape.e.value));

export type Note = z.infer<typeof noteSchema>;

export type TopicMessage =
  | ({ kind: 'trade'; symbol: string; venue: Venue } & FeedTrade)
  | { kind: 'note'; symbol: string; venue: Venue; note: Note }
  | { kind: 'poison'; symbol?: string; reason: string }
  | { kind: 'other' };

/** Normalizing costs more than parsing, and a topic has few spellings. */
const spellings = new Map<string, string | undefined>();
const MOST_SPELLINGS = 10_000;

function readSymbol(text: unknown): string | undefined {
  if (typeof text !== 'string' || text.length > 100) return undefined;
  if (spellings.size > MOST_SPELLINGS) spellings.clear();
  if (!spellings.has(text)) spellings.set(text, normalizeSymbol(text));
  return spellings.get(text);
}

/** Whether a record's key, such as `BTCUSDT` or `btcusdt@trade`, keeps its symbol on one partition. */
export function isKeyOf(symbol: string, key: Buffer | null): boolean {
  const text = key?.toString();
  return text === symbol || readSymbol(text?.split('@')[0]) === symbol;
}

/** On futures the trades' ids skip those that were off the book, so the aggregates' ids give the order. */
export const sequenceOf = (trade: IdentifiedTrade, { market }: Venue) =>
  market === 'usd-m' ? trade.aggregateId : undefined;

/** Reads a raw or combined message, with or without its `e`. Never throws. */
export function readTopicMessage(value: Buffer | null): TopicMessage {
  const parsed = parseJson(value?.toString() ?? '');
  if (!isPayload(parsed)) return { kind: 'poison', reason: 'It is not a JSON object.' };
  const message = unwrap(parsed);
  const { e: event = 'trade' } = message;
  const isNote = NOTE_EVENTS.has(event);
  // Other events, and the stream's answers to subscriptions.
  if ((event !== 'trade' && event !== 'aggTrade' && !isNote) || 'result' in message) return { kind: 'other' };
  if (isOffBook(message)) return { kind: 'other' };
  const symbol = readSymbol(message.s);
  if (!symbol) return { kind: 'poison', reason: '"s" should hold a symbol.' };
  // A relay names every venue but Binance's spot market.
  const venue = {
    exchange: EXCHANGES.find((name) => name === message.exchange),
    market: MARKETS.find((name) => name === message.market),
  };
  if (isNote) {
    const { data: note } = noteSchema.safeParse(message);
    return note
      ? { kind: 'note', symbol, venue, note }
      : { kind: 'poison', symbol, reason: 'It is not a sound note.' };
  }
  const trade = readTrade(message);
  return 'price' in trade
    ? { kind: 'trade', symbol, venue, trade, sequence: sequenceOf(trade, venue) }
    : { kind: 'poison', symbol, reason: `"${trade.key}" should hold ${trade.expected}.` };
}
