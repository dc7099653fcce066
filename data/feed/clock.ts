// A feed's own time. It follows the trades, so history plays at any speed, and runs on at the pace of the
// wall clock between them, so a quiet market's minutes close. No single trade can make it jump ahead.
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import { futureFrom } from '../bars/future.js';
import type { FeedTrade, IdentifiedTrade } from './source.js';

/** A trade further ahead of the clock than this is held until others confirm it. */
const JUMP_MS = 5000;
/** The same for a feed of history, which may be playing at any speed. */
const HISTORY_JUMP_MS = 130_000;
/** A jump of up to this needs one more trade, or only that none contradicts it; a longer one needs two. */
const SHORT_JUMP_MS = 30 * MINUTE;
/** Trades never arrive further out of order than this many ids. */
const MOST_DISORDER = 10_000;
/** Epoch milliseconds have had 13 digits since 2001; anything less is another unit. */
const EARLIEST_TRADE = 1e12;

/** Whether a live trade or bar could have this time. */
export function isPlausibleTime(time: number): boolean {
  return time >= EARLIEST_TRADE && time < futureFrom();
}

export interface ClockOutput<Item> {
  pass(item: Item): void;
  wild(item: Item): void;
}

/** Wall times here are `performance.now()` readings. */
export class FeedClock<Item extends FeedTrade> {
  readonly #output: ClockOutput<Item>;
  #time = -Infinity;
  #setAt = 0;
  #held: Item[] = [];
  /** `futureFrom()` when it was last asked. It only rises, so few trades need to read the system's clock. */
  #futureFrom = 0;

  constructor(output: ClockOutput<Item>) {
    this.#output = output;
  }

  /** Whether any trade is waiting for its time to be confirmed. */
  get holding(): boolean {
    return this.#held.length > 0;
  }

  /** The time of the newest accepted trade; -Infinity before the first. */
  get latest(): number {
    return this.#time;
  }

  /** The feed's time at a wall time. */
  at(wall: number): number {
    return this.#time + Math.max(0, wall - this.#setAt);
  }

  offer(item: Item, wall: number): void {
    const { time, id } = item.trade;
    if (time >= this.#futureFrom) this.#futureFrom = futureFrom();
    if (!(time >= EARLIEST_TRADE && time < this.#futureFrom)) {
      this.#output.wild(item);
      return;
    }
    if (this.#held.length > 0) this.#dropContradicted(item.trade);
    const jump = time - this.at(wall);
    if (jump <= JUMP_MS || jump <= this.#acceptedJump()) {
      this.#pass(item, wall);
    } else if (!this.#held.some(({ trade }) => trade.id === id && trade.time === time)) {
      this.#held.push(item);
    }
    if (this.#held.length > 0) this.#release(wall, false);
  }

  /** Call when there is nothing more to read. Accepts a jump of up to 30 minutes that no trade contradicts. */
  drained(wall: number): void {
    this.#release(wall, true);
  }

  #acceptedJump(): number {
    return Date.now() - this.#time > HOUR ? HISTORY_JUMP_MS : JUMP_MS;
  }

  #pass(item: Item, wall: number): void {
    if (item.trade.time > this.#time) {
      this.#time = item.trade.time;
      this.#setAt = wall;
    }
    this.#output.pass(item);
  }

  /** Times rise with ids, so a later trade with a much earlier time shows a held one to be wild. */
  #dropContradicted({ id, time }: IdentifiedTrade): void {
    this.#held = this.#held.filter((item) => {
      const notEarlier = id >= item.trade.id || id < item.trade.id - MOST_DISORDER;
      const farBehindFirst = this.#time === -Infinity && time > item.trade.time + DAY;
      const wild = (notEarlier && time < item.trade.time - JUMP_MS) || farBehindFirst;
      if (wild) this.#output.wild(item);
      return !wild;
    });
  }

  #release(wall: number, quiet: boolean): void {
    this.#held.sort((a, b) => a.trade.time - b.trade.time);
    while (this.#held.length > 0) {
      const { time } = this.#held[0].trade;
      const jump = this.#time === -Infinity ? SHORT_JUMP_MS : time - this.at(wall);
      const unopposed = quiet && time <= Date.now() + MINUTE;
      const confirmationsNeeded =
        jump <= this.#acceptedJump() ? 0 : jump > SHORT_JUMP_MS ? 2 : Number(!unopposed);
      if (this.#held.length <= confirmationsNeeded) return;
      this.#pass(this.#held.splice(0, 1)[0], wall);
    }
  }
}
