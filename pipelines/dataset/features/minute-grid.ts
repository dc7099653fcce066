import { MINUTE } from '../../../base/time.js';
import { allocateSeries, BAR_FIELDS, type BarField, type BarSeries } from '../../../data/bars/bar.js';

/** What makes a bar fit to forecast from. */
export interface WindowRules {
  /** Minutes that a forecast reads, its own included. */
  lookback: number;
  /** More empty minutes in a row than this are an outage rather than a quiet market. */
  outage: number;
  /** Optional bar fields that the features read. */
  columns: BarField[];
}

/**
 * Bars with their quiet minutes filled in, so that within an unbroken stretch one step is one minute.
 * An outage, or a bar that lacks a needed column, ends a stretch.
 *
 *     bars      a b . . c        (outage)        d . e
 *     minutes   a b b b c                        d d e
 *     before    0 1 2 3 4                        0 1 2
 *     after     4 3 2 1 0                        2 1 0
 */
export interface MinuteGrid {
  minutes: BarSeries;
  /** For each minute, how many come before and after it in its stretch. */
  before: Int32Array;
  after: Int32Array;
  /** Positions of the real bars that have a whole lookback behind them, ascending. */
  ready: Int32Array;
}

const PRICE_FIELDS = ['open', 'high', 'low', 'close', 'avgPrice'] as const;
const ACTIVITY_FIELDS = ['volume', 'quoteVolume', 'trades', 'takerBuyVolume'] as const;

/** The first of `columns` that bar `index` lacks. */
export function missingColumn(bars: BarSeries, index: number, columns: readonly BarField[]) {
  return columns.find((column) => Number.isNaN(bars[column][index]));
}

/** Empty minutes between bar `index` and the one before it. */
export function emptyMinutesBefore(bars: BarSeries, index: number): number {
  return (bars.time[index] - bars.time[index - 1]) / MINUTE - 1;
}

/** Each bar's position on the grid (-1 if it lacks a column), and the position where each stretch starts. */
function placeBars(bars: BarSeries, { outage, columns }: WindowRules) {
  const positions = new Int32Array(bars.length);
  for (const values of columns.map((column) => bars[column])) {
    for (let index = 0; index < bars.length; index++) if (Number.isNaN(values[index])) positions[index] = -1;
  }
  const starts: number[] = [];
  let length = 0;
  for (let index = 0; index < bars.length; index++) {
    if (positions[index] < 0) continue;
    const empty = index > 0 && positions[index - 1] >= 0 ? emptyMinutesBefore(bars, index) : Infinity;
    if (empty > outage) starts.push(length);
    else length += empty;
    positions[index] = length++;
  }
  return { positions, starts, length };
}

/** A quiet minute repeats the last close and has no volume, like an exchange's own empty kline. */
function fillMinutes(bars: BarSeries, positions: Int32Array, length: number): BarSeries {
  if (length === bars.length && !positions.includes(-1)) return bars;
  const minutes = allocateSeries(length);
  for (const field of BAR_FIELDS) {
    const [from, to] = [bars[field], minutes[field]];
    for (let index = 0; index < bars.length; index++)
      if (positions[index] >= 0) to[positions[index]] = from[index];
  }
  for (let position = 1; position < length; position++) {
    if (!Number.isNaN(minutes.time[position])) continue;
    minutes.time[position] = minutes.time[position - 1] + MINUTE;
    for (const field of PRICE_FIELDS) minutes[field][position] = minutes.close[position - 1];
    for (const field of ACTIVITY_FIELDS) minutes[field][position] = 0;
  }
  return minutes;
}

export function buildGrid(bars: BarSeries, rules: WindowRules): MinuteGrid {
  const { positions, starts, length } = placeBars(bars, rules);
  const before = new Int32Array(length);
  const after = new Int32Array(length);
  for (const [stretch, start] of starts.entries()) {
    const end = starts[stretch + 1] ?? length;
    for (let position = start; position < end; position++) {
      before[position] = position - start;
      after[position] = end - 1 - position;
    }
  }
  const ready = positions.filter((position) => position >= 0 && before[position] >= rules.lookback - 1);
  return { minutes: fillMinutes(bars, positions, length), before, after, ready };
}

/** The log return of the close over the minute at `position`; 0 at the start of a stretch. */
export function minuteReturn({ minutes: { close }, before }: MinuteGrid, position: number): number {
  return before[position] > 0 ? Math.log(close[position] / close[position - 1]) : 0;
}
