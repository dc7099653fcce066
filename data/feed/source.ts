// The contract between whatever delivers trades (the exchange, a replayed file) and whatever takes them.
import type { Bar } from '../bars/bar.js';
import type { Market } from '../bars/market.js';
import type { Trade } from '../bars/trades/trade.js';

export const FEED_STATES = ['connecting', 'live', 'catching-up', 'reconnecting', 'ended', 'stopped'] as const;

export type FeedState = (typeof FEED_STATES)[number];

export type SetAsideReason = 'malformed' | 'wild' | 'repeat';

/** Takes one symbol's trades for as long as a source holds the symbol. */
export interface SymbolIntake {
  /** Where the whole bars already held end, and so where to catch up from. */
  readonly heldUntil?: number;
  /** Whether those bars are enough to forecast from. */
  readonly warm: boolean;
  /** True while the intake is behind. The source should then wait for `durable`. */
  readonly saturated: boolean;
  /** In any order, and more than once if need be. `message` is the exchange's own JSON, where there is one. */
  trade(trade: Trade, message?: object): void;
  /** The exchange's own bars, oldest first, for minutes whose trades cannot be had. */
  bars(bars: Bar[], now: number): void;
  /** Trades between these times, both included, may be lacking. */
  missing(from: number, to: number): void;
  /**
   * No more trades are expected before `watermark`, so the minutes that end by then close. `now` is the
   * latest time that the source has seen, which is far ahead while it catches up.
   */
  advance(watermark: number, now: number): void;
  setAside(reason: SetAsideReason): void;
  /** `detail` is a sentence for people. */
  report(state: FeedState, detail?: string): void;
  /** Resolves once every closed minute is on disk. */
  durable(): Promise<void>;
  /** Gives the symbol up. Open minutes are dropped: its next holder builds them from `heldUntil`. */
  release(): Promise<void>;
}

export interface HoldOptions {
  /** Refuse a symbol whose stored bars are of another market. */
  market?: Market;
  /** Play history from this time, as if later bars were not yet known. */
  rewindTo?: number;
}

/** Takes up a symbol. A source may do so, and release it, at any time. */
export type HoldSymbol = (symbol: string, options?: HoldOptions) => Promise<SymbolIntake>;

export interface TradeSource {
  readonly name: 'exchange' | 'replay';
  /** Resolves once started, and throws if it cannot start. Later faults are reported to the intakes. */
  start(hold: HoldSymbol): Promise<{ stop(): Promise<void> }>;
}
