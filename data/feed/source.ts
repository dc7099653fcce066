// The contract between a source of trades or bars (an exchange, Kafka, pushes, a replay) and what takes them.
import type { Interval } from '../bars/interval.js';
import type { Trade } from '../bars/trades/trade.js';
import type { Venue } from '../store/bars/manifest.js';
import type { StoredBar } from '../store/bars/stored.js';

export const SOURCE_NAMES = ['exchange', 'replay', 'push', 'kafka'] as const;
export const FEED_STATES = ['connecting', 'live', 'catching-up', 'reconnecting', 'ended', 'stopped'] as const;

export type SourceName = (typeof SOURCE_NAMES)[number];
export type FeedState = (typeof FEED_STATES)[number];
/** `wild` is a trade whose time cannot be right. */
export type SetAsideReason = 'malformed' | 'wild' | 'repeat';

/** A live trade always has an id. */
export type IdentifiedTrade = Trade & { id: number };

export interface FeedTrade {
  trade: IdentifiedTrade;
  /** The trade as a Binance stream message, for a relay to publish. */
  message?: object;
  /** Its number in a series that counts up by one, on a venue whose trade ids do not. */
  sequence?: number;
}

/** The id of the trade that follows this one. */
export const idAfter = ({ id, count = 1 }: IdentifiedTrade) => id + count;

/** The number by which a trade is put in order, and that of the trade which follows it. */
export const placeOf = ({ trade, sequence }: FeedTrade) => sequence ?? trade.id;
export const placeAfter = ({ trade, sequence }: FeedTrade) =>
  sequence === undefined ? idAfter(trade) : sequence + 1;

/** What a `TradeFeed` tells about one symbol's trades. */
export interface TradeReceiver<Item = FeedTrade> {
  /** True while the receiver is behind. The source should then wait. */
  readonly saturated: boolean;
  /** In any order, and more than once if need be. */
  trade(trade: IdentifiedTrade, message?: object): void;
  /** Trades between these times, both included, may be lacking. */
  missing(from: number, to: number): void;
  /**
   * No more trades are expected before `watermark`, so the minutes that end by then close. `now` is the
   * latest time that the source has seen, which is far ahead while it catches up.
   */
  advance(watermark: number, now: number): void;
  setAside(reason: SetAsideReason, item?: Item): void;
}

/** Takes one symbol's trades and bars for as long as a source holds the symbol. */
export interface SymbolIntake extends TradeReceiver {
  /** Where the whole bars already held end, and so where to catch up from. */
  readonly heldUntil?: number;
  /** Whether those bars are enough to forecast from. */
  readonly warm: boolean;
  /** Closed bars, oldest first, such as an exchange's own for minutes whose trades cannot be had. */
  bars(rows: StoredBar[], now: number): void;
  /** `detail` is a sentence for people. */
  report(state: FeedState, detail?: string): void;
  /** Resolves once every closed minute is on disk. */
  durable(): Promise<void>;
  /** Gives the symbol up. Open minutes are dropped: its next holder builds them from `heldUntil`. */
  release(): Promise<void>;
}

/** A market or exchange is recorded with the bars, and a symbol whose stored bars are of another is refused. */
export interface HoldOptions extends Venue {
  /** Of the bars that the source hands over. Trades always make minutes, which is the default. */
  interval?: Interval;
  /** Play history from this time, as if later bars were not yet known. */
  rewindTo?: number;
  /** Hand over bars without becoming the symbol's feed, which another source may be. Needs no release. */
  barsOnly?: boolean;
}

/** Takes up a symbol. A source may do so, and release it, at any time. */
export type HoldSymbol<Intake = SymbolIntake> = (symbol: string, options?: HoldOptions) => Promise<Intake>;

export interface Source<Intake = SymbolIntake> {
  readonly name: SourceName;
  /** Resolves once started, and throws if it cannot start. Later faults are reported to the intakes. */
  start(hold: HoldSymbol<Intake>): Promise<{ stop(): Promise<void> }>;
}
