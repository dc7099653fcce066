import {
  ADJUSTMENT_FIELDS,
  allocateSeries,
  BAR_FIELDS,
  concatSeries,
  sliceSeries,
  toSeries,
} from '../../data/bars/bar.js';
import { mergeBars } from '../../data/store/bars/merge.js';
import { type StoredBar, type StoredBars, sliceStored, toStoredBars } from '../../data/store/bars/stored.js';

/** The bars are copied once in this many appends. */
const SPARE_BARS = 256;
const FIELDS = [...BAR_FIELDS, ...ADJUSTMENT_FIELDS];

/** The newest bars of a series, as a view of columns that have room after them. No view that it has given changes. */
export class RecentBars {
  view = toStoredBars([]);
  /** How many are kept. */
  size = 0;
  /** Counts the changes other than adding bars at the end. */
  revision = 0;
  #columns = toSeries([]);
  /** Where the view ends in the columns. */
  #end = 0;

  /** Keeps the newest of `all`. They must start with the bars so far unless `isRevised`. */
  set(all: StoredBars, isRevised = true): void {
    this.view = sliceStored(all, -this.size);
    this.#columns = this.view.bars;
    this.#end = this.view.bars.length;
    if (isRevised) this.revision++;
  }

  /** Adds bars, oldest first. Returns them together with all that were held before, which may be more than `size`. */
  add(rows: readonly StoredBar[]): StoredBars {
    if (rows.length === 0) return this.view;
    const { bars: held, source, coverage } = this.view;
    const isRevised = rows[0].bar.time <= held.time[held.length - 1];
    const needsColumn = ADJUSTMENT_FIELDS.some(
      (field) => !held[field] && rows.some(({ bar }) => field in bar),
    );
    if (isRevised || needsColumn || rows.length > SPARE_BARS) {
      const all = mergeBars(this.view, toStoredBars(rows));
      this.set(all, isRevised);
      return all;
    }
    if (this.#end + rows.length > this.#columns.length) {
      this.#columns = concatSeries([held, allocateSeries(SPARE_BARS)]);
      this.#end = held.length;
    }
    const start = this.#end - held.length;
    for (const { bar } of rows) {
      for (const field of FIELDS) {
        const column = this.#columns[field];
        if (column) column[this.#end] = bar[field] ?? Number.NaN;
      }
      this.#end++;
    }
    const all = {
      bars: sliceSeries(this.#columns, start, this.#end),
      source: source.concat(rows.map((row) => row.source)),
      coverage: coverage.concat(rows.map((row) => row.coverage)),
    };
    this.view = sliceStored(all, -this.size);
    return all;
  }
}
