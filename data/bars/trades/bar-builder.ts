import { MINUTE } from '../../../base/time.js';
import { type BuiltMinute, buildMinute } from './minute.js';
import { putInOrder, type RowOrder } from './order.js';
import { forEachRun, type Trade, TradeList, type TradeRows, toTradeRows } from './trade.js';

/**
 * Turns trades into bars, for files and live feeds alike. It holds the trades of each open minute, so they
 * may come in any order and more than once. When to close a minute is the caller's choice; a trade that
 * comes after that opens the minute afresh.
 */
export class BarBuilder {
  readonly #open = new Map<number, TradeList>();
  /** The list of the minute closed last, whose memory the next one takes over. */
  #spare: TradeList | undefined;

  constructor(private readonly order: RowOrder = {}) {}

  add(trade: Trade): void {
    this.addRows(toTradeRows([trade]));
  }

  addRows(rows: TradeRows): void {
    forEachRun(rows, (minute, run) => this.addRun(minute, run));
  }

  /** Adds trades that are known to fall in `minute`. */
  addRun(minute: number, run: TradeRows): void {
    let list = this.#open.get(minute);
    if (!list) {
      list = this.#spare ?? new TradeList();
      this.#spare = undefined;
      this.#open.set(minute, list);
    }
    list.append(run);
  }

  /** Oldest first. */
  openMinutes(): number[] {
    return [...this.#open.keys()].sort((a, b) => a - b);
  }

  /** The trades of an open minute as they came: a view, good until the builder next changes. */
  tradesOf(minute: number): TradeRows {
    const list = this.#open.get(minute);
    if (!list) throw new RangeError(`Minute ${minute} is not open.`);
    return list.rows;
  }

  close(minute: number): BuiltMinute {
    const built = buildMinute(putInOrder(this.tradesOf(minute), this.order));
    this.#spare = this.#open.get(minute);
    this.#spare?.clear();
    this.#open.delete(minute);
    return built;
  }

  /** Closes every minute that has ended by `time`, oldest first. */
  closeUntil(time: number): BuiltMinute[] {
    return this.openMinutes()
      .filter((minute) => minute + MINUTE <= time)
      .map((minute) => this.close(minute));
  }
}
