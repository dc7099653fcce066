// Collects rows of bars in any order, and makes one bar of each minute's.

import { formatTime, startOfMinute } from '../../../../base/time.js';
import { allocateSeries, BAR_FIELDS, type BarSeries } from '../../../bars/bar.js';
import type { BadRows } from '../rows.js';

// A row is the `BAR_FIELDS`, its time being the exact opening, then the last opening merged into it and its line.
const [
  TIME,
  OPEN,
  HIGH,
  LOW,
  CLOSE,
  VOLUME,
  QUOTE_VOLUME,
  TRADES,
  TAKER_VOLUME,
  AVG_PRICE,
  MAKER_SHARE,
  LAST,
  LINE,
] = Array(13).keys();
const WIDTH = LINE + 1;
/** Bars finer than a minute are merged whenever this many have gathered, which keeps memory flat. */
const MERGE_EVERY = 500_000;

function isQuiet(rows: Float64Array, at: number): boolean {
  return Number.isNaN(rows[at + TRADES]) ? rows[at + VOLUME] === 0 : rows[at + TRADES] === 0;
}

/** Adds the row at `from` to the earlier one of its minute at `to`. */
function join(target: Float64Array, to: number, rows: Float64Array, from: number): void {
  // A bar without trades only repeats the last price.
  const [wasQuiet, quiet] = [isQuiet(target, to), isQuiet(rows, from)];
  if (wasQuiet && !quiet) {
    target.set(rows.subarray(from + OPEN, from + LAST), to + OPEN);
  } else if (wasQuiet || !quiet) {
    target[to + HIGH] = Math.max(target[to + HIGH], rows[from + HIGH]);
    target[to + LOW] = Math.min(target[to + LOW], rows[from + LOW]);
    target[to + CLOSE] = rows[from + CLOSE];
    const [before, added] = [target[to + TRADES], rows[from + TRADES]];
    for (const mean of [AVG_PRICE, MAKER_SHARE]) {
      target[to + mean] = (target[to + mean] * before + rows[from + mean] * added) / (before + added);
    }
    for (const sum of [VOLUME, QUOTE_VOLUME, TRADES, TAKER_VOLUME]) target[to + sum] += rows[from + sum];
  }
  target[to + LAST] = rows[from + LAST];
}

function areCopies(rows: Float64Array, a: number, b: number): boolean {
  for (let field = 0; field < LINE; field++) if (!Object.is(rows[a + field], rows[b + field])) return false;
  return true;
}

export class BarList {
  /** Rows dropped as copies of another. */
  repeats = 0;
  #rows = new Float64Array(64 * WIDTH);
  #length = 0;
  #sharingMinutes = 0;
  /** Minutes with two different bars for one time. Nothing says which is right, so they get none. */
  readonly #disputed = new Set<number>();

  constructor(private readonly badRows: BadRows) {}

  /** `values` are the `BAR_FIELDS`, with NaN for those absent. */
  add(values: number[], line: number): void {
    if (this.#length === this.#rows.length) {
      const grown = new Float64Array(2 * this.#length);
      grown.set(this.#rows);
      this.#rows = grown;
    }
    const rows = this.#rows;
    const at = this.#length;
    for (let field = 0; field < LAST; field++) rows[at + field] = values[field];
    rows[at + LAST] = values[TIME];
    rows[at + LINE] = line;
    this.#length += WIDTH;
    const sharesMinute = at > 0 && startOfMinute(values[TIME]) === startOfMinute(rows[at - WIDTH + TIME]);
    if (sharesMinute && ++this.#sharingMinutes === MERGE_EVERY) this.#merge();
  }

  finish(): BarSeries {
    this.#merge();
    const rows = this.#rows;
    const kept = this.#offsets().filter((at) => !this.#disputed.has(startOfMinute(rows[at + TIME])));
    const series = allocateSeries(kept.length);
    BAR_FIELDS.forEach((name, field) => {
      const column = series[name];
      for (let index = 0; index < kept.length; index++) column[index] = rows[kept[index] + field];
    });
    series.time.set(series.time.map(startOfMinute));
    return series;
  }

  #offsets(): number[] {
    const offsets = [];
    for (let at = 0; at < this.#length; at += WIDTH) offsets.push(at);
    return offsets;
  }

  /** Leaves one row for each minute, oldest first. */
  #merge(): void {
    const rows = this.#rows;
    const order = this.#offsets().sort((a, b) => rows[a + TIME] - rows[b + TIME]);
    // Rows that are in order move only backwards, so they need no second buffer.
    const merged = order.every((at, index) => at === index * WIDTH) ? rows : new Float64Array(rows.length);
    // The row before and this one, as they came.
    const pair = new Float64Array(2 * WIDTH).fill(Number.NaN);
    let to = -WIDTH;
    for (const at of order) {
      const time = rows[at + TIME];
      pair.copyWithin(0, WIDTH);
      for (let field = 0; field < WIDTH; field++) pair[WIDTH + field] = rows[at + field];
      if (to < 0 || startOfMinute(time) !== startOfMinute(merged[to + TIME])) {
        to += WIDTH;
        for (let field = 0; field < WIDTH; field++) merged[to + field] = rows[at + field];
      } else if (time > merged[to + LAST]) {
        join(merged, to, rows, at);
      } else if (areCopies(pair, 0, WIDTH)) {
        this.repeats++;
      } else {
        this.#dispute(time, rows[at + LINE], pair[LINE]);
      }
    }
    [this.#rows, this.#length, this.#sharingMinutes] = [merged, to + WIDTH, 0];
  }

  #dispute(time: number, ...lines: [number, number]): void {
    this.#disputed.add(startOfMinute(time));
    lines.forEach((line, index) => {
      const other = `${this.badRows.table.unit} ${lines[1 - index]}`;
      this.badRows.reject({ line }, `it differs from ${other}, which is also the bar of ${formatTime(time)}`);
    });
  }
}
