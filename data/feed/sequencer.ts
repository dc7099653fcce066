import { MINUTE } from '../../base/time.js';
import { type FeedTrade, placeAfter, placeOf, type SetAsideReason } from './source.js';

/** A trade older than this, beside the last one delivered, would belong to a minute that is past mending. */
const MOST_LATENESS_MS = 3 * MINUTE;

/** A trade that waits for earlier ones, since a `performance.now()` reading. */
export type Waiting<Item> = Item & { since: number };

interface Receiver<Item> {
  trade(item: Item): void;
  setAside(reason: SetAsideReason, item: Item): void;
  /** While this holds, trades that no longer wait for a gap are kept until `resume`. */
  saturated(): boolean;
}

/** Delivers a symbol's trades once each and in the order of their ids. Those after a gap wait. */
export class Sequencer<Item extends FeedTrade> {
  /** The id that comes next; unknown until the first gap, which is all that came before, is dealt with. */
  nextId: number | undefined;
  /** The latest time of a delivered trade. */
  lastTime = -Infinity;
  readonly #receiver: Receiver<Item>;
  readonly #waiting = new Map<number, Waiting<Item>>();
  /** Ids that were given up on, which may still turn up. */
  #skipped: { from: number; to: number; time: number }[] = [];

  constructor(receiver: Receiver<Item>) {
    this.#receiver = receiver;
  }

  get waitingCount(): number {
    return this.#waiting.size;
  }

  /** The trade just after the first gap. */
  firstWaiting(): Waiting<Item> | undefined {
    let first: Waiting<Item> | undefined;
    for (const [id, item] of this.#waiting) {
      if (id < (this.nextId ?? 0)) {
        // Overtaken by a skip, so it waits for nothing.
        this.#waiting.delete(id);
        this.offer(item);
      } else if (!first || id < placeOf(first)) {
        first = item;
      }
    }
    return first;
  }

  offer(item: Item): void {
    const id = placeOf(item);
    const { time } = item.trade;
    const { nextId = -Infinity } = this;
    const behind = placeAfter(item) <= nextId;
    if (time < this.lastTime - MOST_LATENESS_MS) {
      this.#receiver.setAside(behind ? 'repeat' : 'wild', item);
    } else if (behind && this.#claimSkipped(id)) {
      this.#receiver.trade(item);
    } else if ((behind && time <= this.lastTime) || this.#waitingAt(id)) {
      this.#receiver.setAside('repeat', item);
    } else if (id > nextId) {
      this.#waiting.set(id, Object.assign({ since: performance.now() }, item));
    } else {
      // An old id on a new trade means that the ids have started again, and they are followed from here.
      this.deliver(item);
    }
  }

  /** Delivers trades that were kept only for a saturated receiver. Returns whether there were any. */
  resume(): boolean {
    const next = this.#waiting.get(this.nextId ?? Number.NaN);
    if (next) this.deliver(next);
    return next !== undefined;
  }

  /** Gives up on the trades before `item`, and delivers from it on. */
  skipTo(item: Item): void {
    const [id, time] = [placeOf(item), item.trade.time];
    this.#skipped = this.#skipped.filter((range) => range.time >= time - MOST_LATENESS_MS);
    this.#skipped.push({ from: this.nextId ?? 0, to: id, time });
    this.deliver(item);
  }

  /** Usually none waits, and a look-up of an id beyond 32 bits is slow even in an empty map. */
  #waitingAt(id: number): Waiting<Item> | undefined {
    return this.#waiting.size > 0 ? this.#waiting.get(id) : undefined;
  }

  #claimSkipped(id: number): boolean {
    const range = this.#skipped.find(({ from, to }) => id >= from && id < to);
    if (!range) return false;
    this.#skipped.push({ ...range, from: id + 1 });
    range.to = id;
    this.#skipped = this.#skipped.filter(({ from, to }) => from < to);
    return true;
  }

  /** Delivers a trade whatever its id, and then any that were waiting for it. */
  deliver(first: Item): void {
    for (let item: Item | undefined = first; item; item = this.#waitingAt(this.nextId)) {
      this.nextId = placeAfter(item);
      this.lastTime = Math.max(this.lastTime, item.trade.time);
      // An aggregate may cover single trades that are waiting.
      for (let id = placeOf(item); id < this.nextId && this.#waiting.size > 0; id++) this.#waiting.delete(id);
      this.#receiver.trade(item);
      if (this.#receiver.saturated()) return;
    }
  }
}
