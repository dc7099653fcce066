// A feed's own time. It follows the trades, so history plays at any speed, and runs on at the pace of the
// wall clock between them, so a quiet market's minutes close. No single trade can make it leap.
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import type { IdentifiedTrade } from '../exchanges/binance/messages.js';

/** A minute closes this long after its end, for trades that are a little late. */
export const LATE_ALLOWANCE_MS = 2000;

/** A trade further ahead of the clock than this is held until others bear it out. */
const LEAP_MS = 5000;
/** The same for a feed of history, which may be playing at any speed. */
const HISTORY_LEAP_MS = 130_000;
/** A leap of up to this needs one more trade, or only that none contradicts it; a longer one needs two. */
const MODEST_LEAP_MS = 30 * MINUTE;
/** Trades never arrive further out of order than this many ids. */
const MOST_DISORDER = 10_000;
/** Epoch milliseconds have had 13 digits since 2001; anything less is another unit. */
const EARLIEST_TRADE = 1e12;

/** Whether a live trade or bar could bear this time. The day allows for a wrongly set machine. */
export function isPlausibleTime(time: number): boolean {
  return time >= EARLIEST_TRADE && time < Date.now() + DAY;
}

export interface ClockOutput<Item> {
  pass(item: Item): void;
  wild(item: Item): void;
}

/** Wall times here are `performance.now()` readings. */
export class FeedClock<Item extends { trade: IdentifiedTrade }> {
  readonly #output: ClockOutput<Item>;
  #time = -Infinity;
  #setAt = 0;
  #held: Item[] = [];

  constructor(output: ClockOutput<Item>) {
    this.#output = output;
  }

  /** The latest time that a believed trade bore; -Infinity before the first. */
  get latest(): number {
    return this.#time;
  }

  /** The feed's time at a wall time. */
  at(wall: number): number {
    return this.#time + Math.max(0, wall - this.#setAt);
  }

  offer(item: Item, wall: number): void {
    const { time, id } = item.trade;
    if (!isPlausibleTime(time)) {
      this.#output.wild(item);
      return;
    }
    if (this.#held.length > 0) this.#dropContradicted(item.trade);
    if (time <= this.at(wall) + this.#believableLeap()) {
      this.#pass(item, wall);
    } else if (!this.#held.some(({ trade }) => trade.id === id && trade.time === time)) {
      this.#held.push(item);
    }
    if (this.#held.length > 0) this.#release(wall, false);
  }

  /** Call when the feed has fallen quiet: believes a modest leap that nothing has contradicted. */
  settle(wall: number): void {
    this.#release(wall, true);
  }

  #believableLeap(): number {
    return Date.now() - this.#time > HOUR ? HISTORY_LEAP_MS : LEAP_MS;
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
      const wild = (notEarlier && time < item.trade.time - LEAP_MS) || farBehindFirst;
      if (wild) this.#output.wild(item);
      return !wild;
    });
  }

  #release(wall: number, quiet: boolean): void {
    this.#held.sort((a, b) => a.trade.time - b.trade.time);
    while (this.#held.length > 0) {
      const { time } = this.#held[0].trade;
      const leap = this.#time === -Infinity ? MODEST_LEAP_MS : time - this.at(wall);
      const unopposed = quiet && time <= Date.now() + MINUTE;
      const witnessesNeeded =
        leap <= this.#believableLeap() ? 0 : leap > MODEST_LEAP_MS ? 2 : Number(!unopposed);
      if (this.#held.length <= witnessesNeeded) return;
      this.#pass(this.#held.splice(0, 1)[0], wall);
    }
  }
}
