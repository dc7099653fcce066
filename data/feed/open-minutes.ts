import { MINUTE, startOfMinute } from '../../base/time.js';
import { buildMinute } from '../bars/trades/minute.js';
import { type Trade, TradeList } from '../bars/trades/trade.js';
import type { StoredBar } from '../store/bars/stored.js';

/**
 * The trades of the minutes that are open. Those of the minutes closed last are kept too, so that a late trade
 * closes its minute again, whole, instead of being lost.
 */
export class OpenMinutes {
  /** Infinity if no minute is open. */
  earliestOpen = Infinity;
  readonly #mostKept: number;
  readonly #open = new Map<number, TradeList>();
  /** In the order in which they closed. */
  readonly #kept = new Map<number, TradeList>();
  /** The open minute that had the last trade, and is likely to have the next. */
  #current: { minute: number; list: TradeList } | undefined;
  #lacking: { from: number; to: number }[] = [];

  constructor(mostKept: number) {
    this.#mostKept = mostKept;
  }

  add(trade: Trade): void {
    const minute = startOfMinute(trade.time);
    if (this.#current?.minute !== minute) {
      const list = this.#open.get(minute) ?? this.#kept.get(minute) ?? new TradeList();
      this.#current = { minute, list };
      this.#open.set(minute, list);
      this.#kept.delete(minute);
      this.earliestOpen = Math.min(this.earliestOpen, minute);
    }
    this.#current.list.add(trade);
  }

  /** Drops a minute's trades, for others that are about to be added in their place. */
  forget(minute: number): void {
    this.#current = undefined;
    this.#open.delete(minute);
    this.#kept.delete(minute);
  }

  /** Marks the minutes that touch these times as incomplete. */
  markLacking(from: number, to: number): void {
    this.#lacking.push({ from: startOfMinute(from), to });
  }

  isLacking(minute: number): boolean {
    return this.#lacking.some(({ from, to }) => minute >= from && minute <= to);
  }

  /** The newest open minute so far. */
  forming(): StoredBar | undefined {
    const newest = this.#open.get(Math.max(...this.#open.keys()));
    return newest && this.#build(newest);
  }

  /** Closes the minutes that have ended by `watermark`, oldest first. */
  closeUntil(watermark: number): StoredBar[] {
    this.#current = undefined;
    const ended = [...this.#open]
      .filter(([minute]) => minute + MINUTE <= watermark)
      .sort(([a], [b]) => a - b);
    const rows = ended.map(([, list]) => this.#build(list));
    for (const [minute, list] of ended) {
      this.#open.delete(minute);
      this.#kept.set(minute, list);
    }
    for (const minute of [...this.#kept.keys()].slice(0, -this.#mostKept)) this.#kept.delete(minute);
    this.earliestOpen = Math.min(...this.#open.keys());
    const oldest = [...this.#kept.keys()].reduce((a, b) => Math.min(a, b), this.earliestOpen);
    this.#lacking = this.#lacking.filter(({ to }) => to >= oldest);
    return rows;
  }

  #build({ rows }: TradeList): StoredBar {
    const { bar } = buildMinute(rows);
    return { bar, source: 'live', coverage: this.isLacking(bar.time) ? 'incomplete' : 'whole' };
  }
}
