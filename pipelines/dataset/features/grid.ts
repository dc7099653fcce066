import { MINUTE, type TimeRange } from '../../../base/time.js';
import {
  allocateSeries,
  BAR_FIELDS,
  type BarField,
  type BarSeries,
  indexAtOrAfter,
  sliceSeries,
} from '../../../data/bars/bar.js';
import { gapBetween, LONGEST_HOLIDAY } from '../../../data/bars/hours/gaps.js';
import type { MarketHours } from '../../../data/bars/hours/hours.js';
import { type Schedule, sharedSchedule } from '../../../data/bars/hours/schedule.js';
import { isWithinHours, withinHours } from '../../../data/bars/hours/within.js';
import { type Interval, isDated } from '../../../data/bars/interval.js';
import { adjustmentAt, suspectedSplit } from '../../../data/bars/splits.js';
import type { OwnValues } from '../own/compute.js';

/** What makes a bar fit to forecast from. */
export interface WindowRules {
  /** Trading bars that a forecast reads, its own included. */
  lookback: number;
  /** More missing bars in a row than this are an outage rather than a quiet market. */
  outage: number;
  /** Optional bar fields that the features read. */
  columns: BarField[];
  /** A minute by default. */
  interval?: Interval;
  /** Always open by default. */
  hours?: MarketHours;
}

/**
 * The trading bars, with the quiet ones filled in, so that one step is one bar. Closed time takes no step.
 * No outcome lies across an outage or a suspected split. A window never spans a bar that lacks a needed column,
 * nor an outage that `endsStretch`.
 *
 *     given     a b . . c  (night)  d  (outage)  e . f
 *     bars      a b b b c           d            e e f
 *     before    0 1 2 3 4           5            0 1 2    if the outage ends the stretch
 *     after     5 4 3 2 1           0            2 1 0
 */
export interface Grid {
  schedule: Schedule;
  /** With their prices as traded. */
  bars: BarSeries;
  /** For each bar, how many come before it in its stretch. */
  before: Int32Array;
  /** For each bar, how many of the bars after it can be its outcome. */
  after: Int32Array;
  /** Positions of the real bars that have a whole lookback behind them, ascending. */
  ready: Int32Array;
  /** For each bar, what to divide earlier prices by to state them in its level. Absent if all are 1. */
  adjustments?: Float64Array;
  /** The user's own features, for a run that has some. */
  own?: OwnValues;
  /** The positions at which volatility can be forecast, if that needs fewer inputs than `ready` does. */
  volatilityReady?: Int32Array;
}

export const PRICE_FIELDS: readonly BarField[] = ['open', 'high', 'low', 'close', 'avgPrice'];
const ACTIVITY_FIELDS = ['volume', 'quoteVolume', 'trades', 'takerBuyVolume'] as const;

/** Whether these are the minutes of a market that never closes, which are plentiful and all alike. */
export const isPlainMinutes = ({ interval, alwaysOpen }: Schedule) => interval === MINUTE && alwaysOpen;

/** The first of `columns` that bar `index` lacks. */
export function missingColumn(bars: BarSeries, index: number, columns: readonly BarField[]) {
  return columns.find((column) => Number.isNaN(bars[column][index]));
}

/**
 * Whether the lookback starts afresh after the gap between two consecutive bars. Except in plain minutes it
 * would take days or months to fill again, so there a window steps over an outage as it does over a holiday.
 */
export function endsStretch(schedule: Schedule, outage: number, earlier: number, later: number): boolean {
  if (gapBetween(schedule, earlier, later).unexplained <= outage) return false;
  return isPlainMinutes(schedule) || later - earlier > LONGEST_HOLIDAY;
}

/** Each bar's position on the grid (-1 if it lacks a column), where stretches start, and where outages end. */
function placeBars(bars: BarSeries, schedule: Schedule, { outage, columns }: WindowRules) {
  const { time } = bars;
  const positions = new Int32Array(bars.length);
  for (const values of columns.map((column) => bars[column])) {
    for (let index = 0; index < bars.length; index++) if (Number.isNaN(values[index])) positions[index] = -1;
  }
  const [starts, breaks]: number[][] = [[], []];
  let length = 0;
  for (let index = 0; index < bars.length; index++) {
    if (positions[index] < 0) continue;
    if (index === 0 || positions[index - 1] < 0) starts.push(length);
    else if (time[index] - time[index - 1] > schedule.interval) {
      const { missing, closed, unexplained } = gapBetween(schedule, time[index - 1], time[index]);
      if (unexplained > outage)
        (endsStretch(schedule, outage, time[index - 1], time[index]) ? starts : breaks).push(length);
      else if (!closed) length += missing;
    }
    positions[index] = length++;
  }
  return { positions, starts, breaks, length };
}

/** A quiet bar repeats the last close and has no volume, like an exchange's own empty kline. */
function fillBars(given: BarSeries, interval: Interval, positions: Int32Array, length: number): BarSeries {
  if (length === given.length && !positions.includes(-1)) return given;
  const bars = allocateSeries(length);
  for (const field of BAR_FIELDS) {
    const [from, to] = [given[field], bars[field]];
    for (let index = 0; index < given.length; index++)
      if (positions[index] >= 0) to[positions[index]] = from[index];
  }
  for (let position = 1; position < length; position++) {
    if (!Number.isNaN(bars.time[position])) continue;
    bars.time[position] = bars.time[position - 1] + interval;
    for (const field of PRICE_FIELDS) bars[field][position] = bars.close[position - 1];
    for (const field of ACTIVITY_FIELDS) bars[field][position] = 0;
  }
  return bars;
}

/** The stated adjustments by position. A suspected split is no return at all, so features see no jump there. */
function placeAdjustments(bars: BarSeries, schedule: Schedule, positions: Int32Array, length: number) {
  const { interval, alwaysOpen } = schedule;
  const maySplit = isDated(interval) || !alwaysOpen;
  const suspects: number[] = [];
  let adjustments: Float64Array | undefined;
  if (!maySplit && !bars.adjClose && !bars.split) return { adjustments, suspects };
  for (let index = 1; index < bars.length; index++) {
    if (positions[index] < 0) continue;
    const jump = maySplit ? suspectedSplit(bars, index, interval)?.jump : undefined;
    if (jump) suspects.push(positions[index]);
    const adjustment = adjustmentAt(bars, index) * (jump ?? 1);
    if (adjustment === 1) continue;
    adjustments ??= new Float64Array(length).fill(1);
    adjustments[positions[index]] = adjustment;
  }
  return { adjustments, suspects };
}

export function buildGrid(all: BarSeries, rules: WindowRules): Grid {
  const schedule = sharedSchedule(rules);
  const given = withinHours(all, schedule);
  const { positions, starts, breaks, length } = placeBars(given, schedule, rules);
  const { adjustments, suspects } = placeAdjustments(given, schedule, positions, length);
  const before = new Int32Array(length).fill(1);
  const after = new Int32Array(length).fill(1);
  for (const start of starts) before[start] = 0;
  for (const first of [...starts, ...breaks, ...suspects, length]) if (first > 0) after[first - 1] = 0;
  for (let position = 1; position < length; position++)
    if (before[position] > 0) before[position] += before[position - 1];
  for (let position = length - 2; position >= 0; position--)
    if (after[position] > 0) after[position] += after[position + 1];
  const ready = positions.filter((position) => position >= 0 && before[position] >= rules.lookback - 1);
  const bars = fillBars(given, schedule.interval, positions, length);
  return { schedule, bars, before, after, ready, adjustments };
}

/** The bars that forecasts in `range` read, and the next `horizon` trading bars, which hold their outcomes. */
export function barsNeeded(
  bars: BarSeries,
  rules: WindowRules,
  { from = -Infinity, to = Infinity }: TimeRange,
  horizon = 0,
): BarSeries {
  const schedule = sharedSchedule(rules);
  let [start, end] = [indexAtOrAfter(bars.time, from), indexAtOrAfter(bars.time, to)];
  for (let left = rules.lookback - 1; left > 0 && start > 0; )
    if (isWithinHours(schedule, bars.time[--start])) left--;
  for (let left = horizon; left > 0 && end < bars.length; )
    if (isWithinHours(schedule, bars.time[end++])) left--;
  return sliceSeries(bars, start, end);
}

/** The close before the bar at `position`, in that bar's price level. */
export function previousClose({ bars, adjustments }: Grid, position: number): number {
  return adjustments ? bars.close[position - 1] / adjustments[position] : bars.close[position - 1];
}

/** The adjusted log return of the close over the bar at `position`; 0 at the start of a stretch. */
export function barReturn(grid: Grid, position: number): number {
  return grid.before[position] > 0 ? Math.log(grid.bars.close[position] / previousClose(grid, position)) : 0;
}

/** The part of `barReturn` that came while the market was closed or the bars were missing. */
export function openingReturn(grid: Grid, position: number): number {
  const { bars, before, schedule } = grid;
  const adjoins = bars.time[position] - bars.time[position - 1] <= schedule.interval;
  if (before[position] === 0 || (adjoins && (schedule.alwaysOpen || !isDated(schedule.interval)))) return 0;
  return Math.log(bars.open[position] / previousClose(grid, position));
}
