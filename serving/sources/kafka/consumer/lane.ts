import { MINUTE, startOfMinute } from '../../../../base/time.js';
import type { FeedTrade } from '../../../../data/exchanges/binance/messages.js';
import { FeedClock } from '../../../../data/feed/clock.js';
import type { LogRecord } from '../client/reader.js';

export type LoggedTrade = FeedTrade & { record: LogRecord };

/** One symbol's records on one partition: how far in time they have come, and which are still needed. */
export class Lane {
  readonly clock: FeedClock<LoggedTrade>;
  /** The offset of the first record that bears on each minute. */
  readonly #firstOffsets = new Map<number, number>();
  /** Offsets, by id, of the trades that the clock has yet to believe. */
  readonly #doubted = new Map<number, number>();
  #offeredAt = 0;

  constructor(pass: (item: LoggedTrade) => void, wild: (item: LoggedTrade) => void) {
    this.clock = new FeedClock({
      pass: (item) => {
        this.#doubted.delete(item.trade.id);
        this.keep(item.trade.time, item.record.offset);
        pass(item);
      },
      wild: (item) => {
        this.#doubted.delete(item.trade.id);
        wild(item);
      },
    });
  }

  get hasDoubts(): boolean {
    return this.#doubted.size > 0;
  }

  offer(item: LoggedTrade, wall: number): void {
    if (!this.#doubted.has(item.trade.id)) this.#doubted.set(item.trade.id, item.record.offset);
    this.#offeredAt = wall;
    this.clock.offer(item, wall);
  }

  /** Believes a modest leap in time if, at `drainedAt`, the partition held nothing to contradict it. */
  settle(drainedAt: number): void {
    if (drainedAt > this.#offeredAt) this.clock.settle(drainedAt);
  }

  /** Notes that the record at `offset` is needed until the minute of `time` has closed. */
  keep(time: number, offset: number): void {
    const minute = startOfMinute(time);
    if (offset < (this.#firstOffsets.get(minute) ?? Infinity)) this.#firstOffsets.set(minute, offset);
  }

  /** The first offset that the minutes still open at `watermark` need; Infinity if there is none. */
  firstNeeded(watermark: number): number {
    let first = Math.min(...this.#doubted.values());
    for (const [minute, offset] of this.#firstOffsets) {
      if (minute + MINUTE <= watermark) this.#firstOffsets.delete(minute);
      else first = Math.min(first, offset);
    }
    return first;
  }
}
