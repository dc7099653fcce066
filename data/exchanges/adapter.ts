// All that differs between venues. A venue is one market of one exchange. Sequencing, closing bars, paging,
// pacing and back-off are shared, so an adapter only spells requests and reads answers.
import type { Bar, BarField } from '../bars/bar.js';
import type { Interval } from '../bars/interval.js';
import type { Exchange, Market } from '../bars/market.js';
import type { FeedTrade, IdentifiedTrade } from '../feed/source.js';

/** Something that a venue trades. */
export interface Listing {
  /** As the stream spells it, such as BTC/USD. */
  name: string;
  /** False if trading in it is halted or has ended. */
  trading: boolean;
}

export type StreamEvent =
  /** A `past` trade happened before the subscription, perhaps long before. */
  | ({ kind: 'trade'; name: string; past?: boolean } & FeedTrade)
  /** At `time`, the symbol's newest trade was `lastId`. */
  | { kind: 'heartbeat'; name: string; lastId: number; time: number }
  | { kind: 'malformed'; name?: string }
  /** The venue will not send this symbol or, without a name, any of them. */
  | { kind: 'refused'; name?: string; reason: string }
  /** The server is about to close the connection. */
  | { kind: 'shutdown' };

/** Where a page of trades begins: after a known trade, else at a time. */
export interface TradePlace {
  time: number;
  after?: IdentifiedTrade;
}

export interface RestRequest<Result> {
  path: string;
  query?: Record<string, string | number>;
  /** What it takes from the venue's allowance; 1 by default. */
  weight?: number;
  /** Reads the parsed body; `undefined` if it has another shape. It may throw `RateLimited`. */
  read(body: unknown): Result | undefined;
}

/** Makes a request within the venue's limits, or throws a `BarcastError`. */
export type Ask = <Result>(request: RestRequest<Result>) => Promise<Result>;

/** The venue says that it is being asked too often. */
export class RateLimited extends Error {}

export interface Adapter {
  exchange: Exchange;
  market: Market;
  /** For people, such as "Binance USD-M". */
  title: string;
  /** The addresses used unless others are given. Only Binance has an archive. */
  urls: { feedUrl: string; restUrl: string; archiveUrl?: string };
  /** Matches the host names that are known to be this venue's. */
  hosts: RegExp;

  names: {
    /** A busy symbol, as a user would type it. */
    example: string;
    /** The stream's spelling of a symbol, guessed without the venue's list. */
    guess(symbol: string): string;
    list(ask: Ask): Promise<Listing[]>;
  };

  stream: {
    /** Where to connect, and what to send once connected. */
    subscribe(feedUrl: URL, names: readonly string[]): { url: URL; requests: object[] };
    /** A quicker way than `JSON.parse` from a frame's text to what `read` takes. It never throws. */
    parse?(text: string): unknown;
    /** Reads one parsed message. It never throws. */
    read(message: unknown): StreamEvent[];
  };

  /** Up to about 1,000 trades, oldest first, with none left out after `place`. Some may be before it. */
  trades(ask: Ask, name: string, place: TradePlace): Promise<FeedTrade[]>;

  candles: {
    intervals: readonly Interval[];
    /** What bars built from trades have, and these do not. */
    lacks: readonly BarField[];
    /** The most that one request gives. */
    pageSize: number;
    /** How many of the newest the venue keeps, if not all. */
    kept?: number;
    /** Those that start in `[from, to)`, in any order. Others, empty ones and the open one may be among them. */
    page(ask: Ask, name: string, interval: Interval, from: number, to: number): Promise<Bar[]>;
  };

  /** Weight that may be spent at once, and then each second. They leave room for other programs. */
  limits: { burst: number; perSecond: number; tradesWeight: number };
}

/** Reads a JSON list, leaving out the items that `readItem` cannot use. */
export const listOf =
  <Item>(readItem: (item: unknown) => Item | undefined) =>
  (body: unknown): Item[] | undefined =>
    Array.isArray(body) ? body.flatMap((item) => readItem(item) ?? []) : undefined;

/** The longer of two that end alike comes first. */
const QUOTE_CURRENCY = /(?<=..)(USDT|USDC|PYUSD|USD|EUR|GBP|CAD|AUD|CHF|JPY|DAI|BTC|XBT|ETH)$/;

/** BTC-USD, BTC_USD or BTCUSD as its two currencies; one item if it does not end in a common currency. */
export function splitPair(symbol: string): string[] {
  return (/[-_/]/.test(symbol) ? symbol : symbol.replace(QUOTE_CURRENCY, '-$1')).split(/[-_/]/);
}
