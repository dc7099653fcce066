// Collects rows of bars in any order, and makes one bar of each minute's.

import { formatTime, startOfMinute } from '../../../../base/time.js';
import { ADJUSTMENT_FIELDS, allocateSeries, BAR_FIELDS, type BarSeries } from '../../../bars/bar.js';

const FIELDS = [...BAR_FIELDS, ...ADJUSTMENT_FIELDS];

// A row is the `FIELDS`, its time being the exact opening, then the last opening merged into it and its line.
export const [TIME, OPEN, HIGH, LOW, CLOSE, VOLUME] = Array(6).keys();
export const [QUOTE_VOLUME, TRADES, TAKER_VOLUME, AVG_PRICE, MAKER_SHARE, ADJ_CLOSE, SPLIT] = [
  6, 7, 8, 9, 10, 11, 12,
];
export const FIELD_COUNT = FIELDS.length;
const LAST = FIELD_COUNT;
const LINE = LAST + 1;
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
    for (const last of [CLOSE, ADJ_CLOSE]) target[to + last] = rows[from + last];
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

/** Whether the row at `later` is what the bar at `earlier` became as it formed. */
function grewInto(rows: Float64Array, earlier: number, later: number, direction: number): boolean {
  const rise = (field: number) => rows[later + field] - rows[earlier + field];
  if (rise(OPEN) !== 0 || rise(HIGH) < 0 || rise(LOW) > 0 || rise(TRADES) <= 0) return false;
  if (!Number.isNaN(rise(VOLUME))) return rise(VOLUME) > 0;
  return (
    rise(HIGH) > 0 || rise(LOW) < 0 || (rise(LINE) === direction && rows[later + HIGH] > rows[later + LOW])
  );
}

export class BarList {
  /** Rows dropped as copies of another. */
  repeats = 0;
  /** Rows dropped for a later version of the same bar. */
  updates = 0;
  #rows = new Float64Array(64 * WIDTH);
  #length = 0;
  #sharingMinutes = 0;
  /** Each row so far lies in a later minute than the one before, so there is nothing to sort or merge. */
  #isPlain = true;
  /** Minutes that get no bar, since nothing says what is right for them. */
  readonly #dropped = new Set<number>();

  constructor(
    private readonly reject: (line: number, fault: string) => void,
    private readonly unit: string,
    private readonly newestFirst: boolean,
  ) {}

  /** `values` are the `BAR_FIELDS` and the `ADJUSTMENT_FIELDS`, with NaN for those absent. */
  add(values: Float64Array, line: number): void {
    if (this.#length === this.#rows.length) {
      const grown = new Float64Array(2 * this.#length);
      grown.set(this.#rows);
      this.#rows = grown;
    }
    const rows = this.#rows;
    const at = this.#length;
    rows.set(values, at);
    rows[at + LAST] = values[TIME];
    rows[at + LINE] = line;
    this.#length += WIDTH;
    const step = at > 0 ? startOfMinute(values[TIME]) - startOfMinute(rows[at - WIDTH + TIME]) : 1;
    this.#isPlain &&= step > 0;
    if (step === 0 && ++this.#sharingMinutes === MERGE_EVERY) this.#merge();
  }

  finish(): BarSeries {
    if (!this.#isPlain) this.#merge();
    const rows = this.#rows;
    const isKept = (at: number) => !this.#dropped.has(startOfMinute(rows[at + TIME]));
    const kept = this.#dropped.size > 0 ? this.#offsets().filter(isKept) : this.#offsets();
    const adjustments = ADJUSTMENT_FIELDS.filter((name) => {
      const field = FIELDS.indexOf(name);
      return kept.some((at) => rows[at + field] > 0);
    });
    const series = allocateSeries(kept.length, adjustments);
    FIELDS.forEach((name, field) => {
      const column = series[name];
      for (let index = 0; column && index < kept.length; index++) column[index] = rows[kept[index] + field];
    });
    for (let index = 0; index < kept.length; index++) series.time[index] = startOfMinute(series.time[index]);
    return series;
  }

  #offsets(): number[] {
    const offsets = [];
    for (let at = 0; at < this.#length; at += WIDTH) offsets.push(at);
    return offsets;
  }

  /** The rows oldest first, with one for each time. */
  #distinct(): number[] {
    const rows = this.#rows;
    const direction = this.newestFirst ? -1 : 1;
    const kept: number[] = [];
    // The row that came just before, where the one that is held may be several lines back.
    let before = 0;
    const grew = (from: number, to: number) =>
      rows[from + TIME] === rows[to + TIME] && grewInto(rows, from, to, direction);
    for (const at of this.#offsets().sort((a, b) => rows[a + TIME] - rows[b + TIME])) {
      const held = kept[kept.length - 1];
      if (held === undefined || rows[at + TIME] > rows[held + LAST]) kept.push(at);
      else if (areCopies(rows, held, at) || areCopies(rows, before, at)) this.repeats++;
      else if (grew(held, at) || grew(before, at))
        [kept[kept.length - 1], this.updates] = [at, this.updates + 1];
      else if (grew(at, held) || grew(at, before)) this.updates++;
      else this.#dispute(rows[at + TIME], rows[at + LINE], rows[held + LINE]);
      before = at;
    }
    return kept;
  }

  /** Leaves one row for each minute, oldest first. */
  #merge(): void {
    const rows = this.#rows;
    const order = this.#distinct();
    // Rows that are in order move only backwards, so they need no second buffer.
    const inOrder = order.every((at, index) => index === 0 || at > order[index - 1]);
    const merged = inOrder ? rows : new Float64Array(rows.length);
    let to = -WIDTH;
    for (const at of order) {
      if (to >= 0 && startOfMinute(rows[at + TIME]) === startOfMinute(merged[to + TIME])) {
        join(merged, to, rows, at);
        continue;
      }
      to += WIDTH;
      if (merged === rows && to === at) continue;
      for (let field = 0; field < WIDTH; field++) merged[to + field] = rows[at + field];
    }
    [this.#rows, this.#length, this.#sharingMinutes] = [merged, to + WIDTH, 0];
  }

  #dispute(time: number, ...lines: [number, number]): void {
    this.#dropped.add(startOfMinute(time));
    lines.forEach((line, index) => {
      this.reject(
        line,
        `it differs from ${this.unit} ${lines[1 - index]}, which is also the bar of ${formatTime(time)}`,
      );
    });
  }
}
