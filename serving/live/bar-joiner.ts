import { allocateSeries, BAR_FIELDS, sliceSeries } from '../../data/bars/bar.js';
import { mergeBars } from '../../data/store/bars/merge.js';
import { type StoredBar, type StoredBars, toStoredBars } from '../../data/store/bars/stored.js';

/** Bars that can be added before the columns are copied again. */
const SPARE_BARS = 256;

/**
 * Returns a function that merges `rows` (oldest first) into `held`, which it never changes. New
 * bars are written just past the end of the last result, in the same columns. Those who keep each result
 * for a while, as the alerts do, then keep one set of columns rather than one for every bar.
 */
export function createBarJoiner(): (held: StoredBars, rows: readonly StoredBar[]) => StoredBars {
  let columns = allocateSeries(0);
  let end = 0;

  const endsAtEnd = ({ bars: { time } }: StoredBars) =>
    time.buffer === columns.time.buffer && time.byteOffset + time.byteLength === end * time.BYTES_PER_ELEMENT;

  return (held, rows) => {
    const { length, time } = held.bars;
    if (rows.length === 0) return held;
    const adjusted =
      held.bars.adjClose || held.bars.split || rows.some(({ bar }) => bar.adjClose ?? bar.split);
    if (length === 0 || rows[0].bar.time <= time[length - 1] || adjusted)
      return mergeBars(held, toStoredBars(rows));
    if (!endsAtEnd(held) || end + rows.length > columns.length) {
      columns = allocateSeries(length + rows.length + SPARE_BARS);
      for (const field of BAR_FIELDS) columns[field].set(held.bars[field]);
      end = length;
    }
    for (const { bar } of rows) {
      for (const field of BAR_FIELDS) columns[field][end] = bar[field] ?? Number.NaN;
      end++;
    }
    return {
      bars: sliceSeries(columns, end - length - rows.length, end),
      source: held.source.concat(rows.map(({ source }) => source)),
      coverage: held.coverage.concat(rows.map(({ coverage }) => coverage)),
    };
  };
}
