// Gives each of a run's bars the newest value of an input that was known before the bar ended.
import { DAY, HOUR } from '../../../base/time.js';
import { parseTimeZone } from '../../../base/zone.js';
import { type BarField, indexAtOrAfter } from '../../../data/bars/bar.js';
import { MINUTES_A_DAY } from '../../../data/bars/hours/hours.js';
import { Schedule } from '../../../data/bars/hours/schedule.js';
import { isDated, parseInterval, WEEK } from '../../../data/bars/interval.js';
import { matchColumn, type SeriesRows } from '../../../data/bars/outside-series.js';
import { adjustmentAt } from '../../../data/bars/splits.js';
import type { OutsideColumn, OutsideData, OutsideInput, SeriesInput, SymbolInput } from './inputs.js';

export const PRICE_COLUMNS = ['open', 'high', 'low', 'close', 'avgPrice'];

/** Exchanges close a trading date between this time of that date in UTC and its end. */
const EARLIEST_CLOSE = 3 * HOUR;

/** Daily files seldom say when their market closes. */
export function hasUnknownClose({ interval, alwaysOpen, hours }: Schedule): boolean {
  const wholeDays = hours.sessions.every(({ open, close }) => open === 0 && close === MINUTES_A_DAY);
  return isDated(interval) && !alwaysOpen && wholeDays;
}

/** When the forecast from the bar at `time` is made: at its end or, if that is unknown, the earliest it can be. */
export function forecastMoment(schedule: Schedule, time: number): number {
  const end = schedule.endOf(time);
  return hasUnknownClose(schedule) ? end - DAY + EARLIEST_CLOSE : end;
}

/** The run's bars, as far as a join needs them. */
export interface JoinTarget {
  schedule: Schedule;
  /** The `forecastMoment` of each bar, ascending. */
  moments: Float64Array;
}

/** A column with a value for each of the run's bars. */
export interface Joined {
  /** NaN where no value was known, or the newest was too old. */
  values: Float64Array;
  /** The time of the row that each value is from; NaN where none was known. */
  rowTime: Float64Array;
  /** From this bar on, a symbol's bar is due and nothing later shows that it will not come. */
  awaitedFrom: number;
  /** For a symbol with splits or dividends: what `adjustmentAt` gives, over the rows since the bar before. */
  adjustments?: Float64Array;
}

/** Gives the moment at which a series' row of some time is published. */
export function publicationOf({ sameClose, dated, zone, delayMs }: SeriesInput, schedule: Schedule) {
  if (sameClose) return (time: number) => forecastMoment(schedule, time) - 1 + delayMs;
  const { offsetAt } = parseTimeZone(zone ?? 'UTC');
  return (time: number) => (dated ? time + DAY - offsetAt(time + DAY) : time) + delayMs;
}

/** A limit under a day counts only the run's trading time, or a series kept in market hours would fail each morning. */
function isFresh(schedule: Schedule, published: number, moment: number, maxAgeMs: number): boolean {
  const age = moment - published;
  if (age <= maxAgeMs) return true;
  if (schedule.alwaysOpen || isDated(schedule.interval) || maxAgeMs >= DAY || age > WEEK) return false;
  const bars = schedule.barsBetween(published, moment) + Number(schedule.isOpen(published));
  return bars * schedule.interval <= maxAgeMs;
}

function joinSeries(input: SeriesInput, read: OutsideColumn, series: SeriesRows, target: JoinTarget): Joined {
  const { schedule, moments } = target;
  const column = series.columns.get(matchColumn(read.column, series.columns.keys()) ?? '');
  const values = new Float64Array(moments.length).fill(Number.NaN);
  const rowTime = values.slice();
  const publishedAt = publicationOf(input, schedule);
  // Newest first: each row takes the bars that come after it was known, and that no newer row has taken.
  let untaken = moments.length;
  const newest = indexAtOrAfter(series.time, moments[moments.length - 1]) - 1;
  for (let row = newest; column && row >= 0 && untaken > 0; row--) {
    if (Number.isNaN(column[row])) continue;
    const published = publishedAt(series.time[row]);
    const known = Math.max(published, series.missedAt[row] || -Infinity);
    while (untaken > 0 && moments[untaken - 1] > known) {
      rowTime[--untaken] = series.time[row];
      if (isFresh(schedule, published, moments[untaken], read.maxAgeMs)) values[untaken] = column[row];
    }
  }
  return { values, rowTime, awaitedFrom: moments.length };
}

function joinSymbol(
  input: SymbolInput,
  { column, maxAgeMs }: OutsideColumn,
  { bars }: Extract<OutsideData, { kind: 'symbol' }>,
  { schedule, moments }: JoinTarget,
): Joined {
  const theirs = new Schedule(parseInterval(input.interval), input.hours);
  // Bars that end together see each other, so a bar is known in its last millisecond.
  const knownAt = (time: number) =>
    (input.sameClose ? forecastMoment(schedule, time) : theirs.endOf(time)) - 1 + input.delayMs;
  const source = bars[column as BarField];
  const values = new Float64Array(moments.length).fill(Number.NaN);
  const joined: Joined = { values, rowTime: values.slice(), awaitedFrom: moments.length };
  if (bars.adjClose || bars.split) joined.adjustments = new Float64Array(moments.length).fill(1);
  let [row, due, nextKnown] = [-1, Infinity, bars.length > 0 ? knownAt(bars.time[0]) : Infinity];
  for (let at = 0; at < moments.length; at++) {
    const before = row;
    while (nextKnown < moments[at]) {
      nextKnown = ++row + 1 < bars.length ? knownAt(bars.time[row + 1]) : Infinity;
      if (joined.adjustments) joined.adjustments[at] *= adjustmentAt(bars, row);
    }
    if (row < 0) continue;
    if (row !== before) due = knownAt(theirs.next(bars.time[row]));
    joined.rowTime[at] = bars.time[row];
    if (due >= moments[at]) values[at] = source[row];
    else if (moments[at] - due <= maxAgeMs) {
      // A bar that never came is a quiet one, as on the run's own grid.
      values[at] = PRICE_COLUMNS.includes(column) ? bars.close[row] : source[row] * 0;
      if (row === bars.length - 1) joined.awaitedFrom = Math.min(joined.awaitedFrom, at);
    }
  }
  return joined;
}

/** `undefined` if `data` lacks the input altogether. */
export function joinColumn(
  input: OutsideInput,
  read: OutsideColumn,
  data: readonly OutsideData[],
  target: JoinTarget,
): Joined | undefined {
  const found = data.find(({ kind, name }) => kind === input.kind && name === input.name);
  if (input.kind === 'series' && found?.kind === 'series') return joinSeries(input, read, found, target);
  if (input.kind === 'symbol' && found?.kind === 'symbol') return joinSymbol(input, read, found, target);
  return undefined;
}
