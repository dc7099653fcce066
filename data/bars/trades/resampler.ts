// Resamples a long stream of trades in little memory, by keeping only the latest few minutes open.
import { startOfMinute } from '../../../base/time.js';
import { BarBuilder } from './bar-builder.js';
import type { BuiltMinute } from './minute.js';
import type { RowOrder } from './order.js';
import { type RunSink, TIME, TRADE_WIDTH, type TradeRows } from './trade.js';

/** Enough for stragglers at the turn of a minute, and for two interleaved days. */
const OPEN_MINUTES = 3;

/** A stretch of a stream, resampled. Its ends stay as trades, since the stretches beside it may add to them. */
export interface Stretch {
  /** The trades of the first few minutes and of the last few, a minute to an item. */
  opening: TradeRows[];
  closing: TradeRows[];
  built: Map<number, BuiltMinute>;
  /** Minutes that came again after they were built. Only a second reading can get them right. */
  scattered: Set<number>;
  rows: number;
  /** How often a row's minute went against the direction of the stream. */
  stepsBack: number;
  /** The minutes of the first and last row; NaN without rows. */
  firstMinute: number;
  lastMinute: number;
}

export class Resampler {
  readonly #builder: BarBuilder;
  /** The open minutes, least recently added to first. */
  readonly #recent: number[] = [];
  readonly #stretch: Stretch = {
    opening: [],
    closing: [],
    built: new Map(),
    scattered: new Set(),
    rows: 0,
    stepsBack: 0,
    firstMinute: Number.NaN,
    lastMinute: Number.NaN,
  };

  constructor(private readonly order: RowOrder = {}) {
    this.#builder = new BarBuilder(order);
  }

  readonly add: RunSink = (minute, run) => {
    this.#stretch.rows += run.length / TRADE_WIDTH;
    this.#advance(minute, minute);
    this.#addRun(minute, run);
  };

  /** Continues with the next stretch of the stream, resampled elsewhere. */
  addStretch(next: Stretch): void {
    if (next.rows === 0) return;
    this.#stretch.rows += next.rows;
    this.#stretch.stepsBack += next.stepsBack;
    this.#advance(next.firstMinute, next.lastMinute);
    for (const minute of next.scattered) this.#stretch.scattered.add(minute);
    for (const built of next.built.values()) this.#keep(built);
    for (const rows of [...next.opening, ...next.closing]) {
      this.#addRun(startOfMinute(rows[TIME]), rows);
    }
  }

  finish(): Stretch {
    return {
      ...this.#stretch,
      closing: this.#recent.map((minute) => this.#builder.tradesOf(minute).slice()),
    };
  }

  #advance(firstMinute: number, lastMinute: number): void {
    const stretch = this.#stretch;
    if (Number.isNaN(stretch.firstMinute)) stretch.firstMinute = firstMinute;
    if (this.order.newestFirst ? firstMinute > stretch.lastMinute : firstMinute < stretch.lastMinute)
      stretch.stepsBack++;
    stretch.lastMinute = lastMinute;
  }

  #addRun(minute: number, run: TradeRows): void {
    if (minute !== this.#recent.at(-1) && !this.#turnTo(minute)) return;
    this.#builder.addRun(minute, run);
  }

  /** Makes `minute` the most recent open one; false if it has been built already. */
  #turnTo(minute: number): boolean {
    const { built, scattered } = this.#stretch;
    if (built.has(minute)) {
      scattered.add(minute);
      return false;
    }
    const position = this.#recent.indexOf(minute);
    if (position >= 0) this.#recent.splice(position, 1);
    else if (this.#recent.length === OPEN_MINUTES) this.#closeStalest();
    this.#recent.push(minute);
    return true;
  }

  #closeStalest(): void {
    const [minute] = this.#recent.splice(0, 1);
    const { opening } = this.#stretch;
    const trades = opening.length < OPEN_MINUTES ? this.#builder.tradesOf(minute).slice() : undefined;
    const built = this.#builder.close(minute);
    if (trades) opening.push(trades);
    else this.#keep(built);
  }

  #keep(minute: BuiltMinute): void {
    const { built, scattered } = this.#stretch;
    if (built.has(minute.bar.time)) scattered.add(minute.bar.time);
    else built.set(minute.bar.time, minute);
  }
}
