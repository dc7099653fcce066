import { MINUTE, startOfMinute } from '../../base/time.js';
import { BarBuilder } from '../bars/trades/bar-builder.js';
import { buildMinute } from '../bars/trades/minute.js';
import { type Trade, toTradeRows } from '../bars/trades/trade.js';
import type { StoredBar } from '../store/bars/stored.js';

/** Trades go to the builder this many at a time, since each call allocates. */
const BATCH = 256;

/**
 * Decides when the bar builder's minutes close. The trades of the minutes closed last are kept, so that a
 * late trade closes its minute again, whole, instead of being lost.
 */
export class OpenMinutes {
  readonly #builder = new BarBuilder();
  readonly #mostKept: number;
  /** Minutes with trades that are in no closed bar yet. */
  readonly #open = new Set<number>();
  /** In the order in which they closed. */
  readonly #kept = new Set<number>();
  readonly #unbuilt: Trade[] = [];
  #lacking: { from: number; to: number }[] = [];
  #earliestOpen = Infinity;
  #lastTouched = Number.NaN;

  constructor(mostKept: number) {
    this.#mostKept = mostKept;
  }

  /** Infinity if no minute is open. */
  get earliestOpen(): number {
    return this.#earliestOpen;
  }

  add(trade: Trade): void {
    if (this.#unbuilt.push(trade) >= BATCH) this.#handOver();
    const minute = startOfMinute(trade.time);
    if (minute === this.#lastTouched) return;
    this.#lastTouched = minute;
    this.#open.add(minute);
    this.#kept.delete(minute);
    this.#earliestOpen = Math.min(this.#earliestOpen, minute);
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
    return this.#open.size > 0 ? this.#build(Math.max(...this.#open)) : undefined;
  }

  /** Closes the minutes that have ended by `watermark`, oldest first. */
  closeUntil(watermark: number): StoredBar[] {
    if (this.#earliestOpen + MINUTE > watermark) return [];
    const minutes = [...this.#open].sort((a, b) => a - b);
    const ended = minutes.filter((minute) => minute + MINUTE <= watermark);
    const rows = ended.map((minute) => this.#build(minute));
    for (const minute of ended) {
      this.#open.delete(minute);
      this.#kept.add(minute);
    }
    this.#earliestOpen = minutes[ended.length] ?? Infinity;
    this.#lastTouched = Number.NaN;
    this.#forgetOldest();
    return rows;
  }

  /** Drops a minute's trades, for others that are about to be added in their place. */
  forget(minute: number): void {
    this.#handOver();
    if (this.#kept.delete(minute) || this.#open.has(minute)) this.#builder.close(minute);
  }

  #handOver(): void {
    this.#builder.addRows(toTradeRows(this.#unbuilt.splice(0)));
  }

  #build(minute: number): StoredBar {
    this.#handOver();
    const { bar } = buildMinute(this.#builder.tradesOf(minute));
    return { bar, source: 'live', coverage: this.isLacking(minute) ? 'incomplete' : 'whole' };
  }

  #forgetOldest(): void {
    for (const minute of [...this.#kept].slice(0, -this.#mostKept)) {
      this.#kept.delete(minute);
      this.#builder.close(minute);
    }
    const oldest = Math.min(this.#earliestOpen, ...this.#kept);
    this.#lacking = this.#lacking.filter(({ to }) => to >= oldest);
  }
}
