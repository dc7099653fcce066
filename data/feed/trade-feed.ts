// The rule for when a minute of live trades is closed and whole, which every source goes through.
//
// A minute closes when a trade LATE_ALLOWANCE_MS past its end has been delivered, or when the source says that
// the trades are complete up to its end. Silence alone closes nothing. The minute is whole unless trades may
// be lacking from it: it is the feed's first or last, or it touches a gap in the ids or an unreadable message.
import { startOfMinute } from '../../base/time.js';
import { FeedClock } from './clock.js';
import { Sequencer, type Waiting } from './sequencer.js';
import type { FeedTrade, SetAsideReason, TradeReceiver } from './source.js';

/** How far behind the newest trade an earlier one may still arrive. */
export const LATE_ALLOWANCE_MS = 2000;

export interface FeedOptions {
  /**
   * The ids count up by one, so trades are delivered in their order and those after a gap wait for it to be
   * filled or skipped. So do the very first, until `startAt` or `skipGaps`.
   */
  consecutiveIds?: boolean;
  /** For other ids: the source vouches that no trade of the first minute came before its first. */
  startsWhole?: boolean;
}

/** One symbol's trades from any source. Wall times are `performance.now()` readings. */
export class TradeFeed<Item extends FeedTrade = FeedTrade> {
  readonly sequencer: Sequencer<Item>;
  /** How many messages were malformed or had a wild time. */
  setAsideCount = 0;
  readonly #receiver: TradeReceiver<Item>;
  readonly #options: FeedOptions;
  /** One for each channel, since Kafka's partitions are read at different speeds. */
  readonly #clocks: FeedClock<Item>[] = [];
  /** Whether a trade may have been lost since the last one delivered. */
  #interrupted: boolean;

  constructor(receiver: TradeReceiver<Item>, options: FeedOptions) {
    this.#receiver = receiver;
    this.#options = options;
    this.#interrupted = !options.consecutiveIds && !options.startsWhole;
    this.sequencer = new Sequencer({
      trade: ({ trade, message }) => {
        receiver.trade(trade, message);
        if (options.consecutiveIds) this.#advance();
      },
      setAside: (reason, item) => receiver.setAside(reason, item),
      saturated: () => receiver.saturated,
    });
  }

  /** The time of the newest trade delivered; -Infinity before the first. */
  get lastTime(): number {
    return this.sequencer.lastTime;
  }

  clock(channel = 0): FeedClock<Item> {
    this.#clocks[channel] ??= new FeedClock<Item>({
      pass: (item) => this.add(item),
      wild: (item) => this.setAside('wild', item),
    });
    return this.#clocks[channel];
  }

  /** Takes trades as they arrive. One whose time jumps ahead is held until others confirm it. */
  offer(items: readonly Item[], wall: number, channel = 0): void {
    const clock = this.clock(channel);
    for (const item of items) clock.offer(item, wall);
    if (!this.#options.consecutiveIds) this.#advance();
  }

  /** Takes a trade whose time needs no check, such as one fetched to fill a gap. */
  add(item: Item): void {
    if (this.#options.consecutiveIds) {
      this.sequencer.offer(item);
      return;
    }
    if (this.#interrupted) this.#markMissingUntil(item.trade.time);
    this.sequencer.deliver(item);
  }

  /** Counts a message that cannot be used. Without consecutive ids, it may have been a trade. */
  setAside(reason: SetAsideReason, item?: Item): void {
    this.#interrupted = !this.#options.consecutiveIds;
    this.setAsideCount++;
    this.#receiver.setAside(reason, item);
  }

  /** The source vouches that whatever is lacking before this trade has been declared missing. */
  startAt(item: Item): void {
    this.sequencer.skipTo(item);
  }

  /** Gives up on each gap in the ids, oldest first, for as long as `hopeless` says so of the trade after it. */
  skipGaps(hopeless: (next: Waiting<Item>) => boolean = () => true): void {
    const { sequencer } = this;
    for (let next = sequencer.firstWaiting(); next && hopeless(next); next = sequencer.firstWaiting()) {
      this.#markMissingUntil(next.trade.time);
      sequencer.skipTo(next);
    }
  }

  /** The source vouches that it has offered every trade before `time`. Ignored while the ids say otherwise. */
  completeUntil(time: number): void {
    if (this.#hasUndelivered()) return;
    if (this.#interrupted && this.lastTime > -Infinity) this.#receiver.missing(this.lastTime, this.lastTime);
    this.#advance(time);
  }

  /** Closes the minutes that end by `time`, although the trades after the last one delivered may be lacking. */
  abandonUntil(time: number): void {
    if (this.#hasUndelivered() || this.lastTime === -Infinity) return;
    // Infinity is the end of a recording, which cuts its last minute short but loses nothing after it.
    if (time === Infinity) this.#receiver.missing(startOfMinute(this.lastTime), this.lastTime);
    else if (time > this.lastTime) this.#receiver.missing(this.lastTime, time - 1);
    this.#advance(time);
  }

  #hasUndelivered(): boolean {
    if (!this.#options.consecutiveIds) return false;
    return this.sequencer.waitingCount > 0 || this.#clocks.some((clock) => clock.holding);
  }

  #markMissingUntil(time: number): void {
    const from = this.lastTime === -Infinity ? startOfMinute(time) : this.lastTime;
    this.#receiver.missing(Math.min(from, time), time);
    this.#interrupted = false;
  }

  #advance(watermark = this.lastTime - LATE_ALLOWANCE_MS): void {
    const now = Math.max(this.clock().latest, watermark);
    this.#receiver.advance(watermark, now);
  }
}
