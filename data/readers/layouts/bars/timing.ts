// Settles a symbol's interval, and moves each bar from the minute of its stamp to its own time.
import { DAY, formatMinute, HOUR, MINUTE } from '../../../../base/time.js';
import { counted } from '../../../../base/wording.js';
import { type BarSeries, pickBars } from '../../../bars/bar.js';
import {
  formatInterval,
  type Interval,
  isDated,
  isInterval,
  startOfBar,
  WEEK,
} from '../../../bars/interval.js';
import { commonest, shareOf, UnsuitableTable } from '../../tables/table.js';
import type { TableLayout } from '../recognition/layout.js';
import { describeStep, noSuchInterval, otherStretch, spacingOf, stepsBetween } from '../spacing.js';
import { mondays, tradingDates } from './dates.js';

const QUARTER_HOUR = 15 * MINUTE;

/** The length of the bars that are stamped at `times`. `hint` counts only where they are too few to tell. */
export function intervalOf(layout: TableLayout, times: Float64Array, hint?: number): Interval {
  const { table, clock, pace, settings } = layout;
  // Bars that are stamped at their end stand at their last minute, which is one short of their interval's grid.
  const onGrid = pace.stampedAtEnd && !clock.datesOnly ? times.map((time) => time + MINUTE) : times;
  const spacing = Math.max(spacingOf(onGrid, hint), clock.datesOnly ? DAY : MINUTE);
  // The times of a day's open and close span only its session.
  const isSession = isDated(spacing) && times.length > 5 && (pace.stated ?? 0) > HOUR;
  const shown = pace.stated && !isSession ? Math.max(pace.stated, MINUTE) : (pace.polled ?? spacing);
  const given = settings.interval;
  // Bars that would overlap at the given interval are finer ones, from which it is built later.
  const wouldOverlap = (length: number) => {
    const steps = stepsBetween(times);
    return (
      steps.some((step) => step < length / 2) ||
      shareOf(steps, (step) => step < length - (isDated(length) ? length / 4 : 0)) > 0.3
    );
  };
  if (given === undefined || (given > shown && (pace.stated || wouldOverlap(given)))) {
    if (isInterval(shown)) return shown;
    throw noSuchInterval(table.label, shown);
  }
  if (given >= shown || !(pace.stated || (clock.datesOnly && !isDated(given)))) return given;
  throw new UnsuitableTable(
    `The bars in ${table.label} each span ${describeStep(shown)}, and cannot be split into ${formatInterval(given)} bars.`,
    isInterval(shown) ? `Store them as they are, with --interval ${formatInterval(shown)}.` : undefined,
  );
}

function checkOneInterval({ table }: TableLayout, { time, high, low }: BarSeries, interval: Interval): void {
  const stretch = otherStretch(time, interval, (index) => high[index] > low[index]);
  if (!stretch) return;
  throw new UnsuitableTable(
    `The bars in ${table.label} each span ${describeStep(stretch.step)} from ${formatMinute(stretch.from)} on, and ${describeStep(interval)} elsewhere.`,
    'Put each interval in a file of its own.',
  );
}

/** Markets open on the quarter hour, so days that start one bar later are stamped at their bars' ends. */
function stampNotes({ clock, settings }: TableLayout, times: Float64Array, interval: Interval): string[] {
  if (settings.stamped || interval > QUARTER_HOUR) return [];
  const firsts = [...times.filter((time, at) => !(time - times[at - 1] < 2 * HOUR))];
  const walls = firsts.map((time) => (time + (clock.offsetAt?.(time) ?? 0)) % DAY);
  const { value: usual, count } = commonest(walls);
  const isLate =
    interval === QUARTER_HOUR ? usual % HOUR === 3 * QUARTER_HOUR : usual % QUARTER_HOUR === interval;
  // One day shows it only at an hour when markets open.
  const isOpening = (clock.times.local || clock.offsetAt) && usual > 8 * HOUR && usual < 10.5 * HOUR;
  if (!isLate || count < firsts.length / 2 || (count < 3 && !isOpening)) return [];
  const opening = new Date(usual).toISOString().slice(11, 16);
  return [
    `Its days start at ${opening}, so each time may be the end of its bar. They were taken as starts; if they are ends, give --stamped end.`,
  ];
}

/** A session's first or last bar may be short, and a clock change cuts one bar. Others should not overlap. */
function overlapNotes(times: Float64Array, interval: Interval): string[] {
  const steps = stepsBetween(times);
  const isInside = (at: number) => steps[at - 1] <= interval && steps[at + 1] <= interval;
  const early = [...steps.keys()].filter(
    (at) => steps[at] < interval && steps[at] % HOUR > 0 && isInside(at),
  );
  if (early.length === 0) return [];
  const first = formatMinute(times[early[0] + 1]);
  return [
    `It has ${counted(early.length, 'bar')} less than ${describeStep(interval)} after the one before, first at ${first}.`,
  ];
}

function startTimes(layout: TableLayout, times: Float64Array, interval: Interval) {
  const { clock, pace } = layout;
  if (isDated(interval)) {
    const days = tradingDates(times, clock, pace.stampedAtEnd);
    const weeks = interval === WEEK ? mondays(days.dates, pace.stampedAtEnd) : { dates: days.dates };
    return { starts: weeks.dates, notes: [days.note ?? [], weeks.note ?? []].flat() };
  }
  // A price that was polled is the last one known in its interval.
  if (pace.polled) {
    // Polls that aim at the turn of the interval come a little early as often as late.
    const isAimed =
      shareOf(
        [...times],
        (time) => time % interval >= 0.85 * interval - MINUTE || time % interval < 0.15 * interval,
      ) >= 0.9;
    const isStraddling = isAimed && times.some((time) => time % interval < interval / 2);
    const early =
      isStraddling && interval >= 10 * MINUTE ? Math.ceil((0.15 * interval) / MINUTE) * MINUTE : 0;
    return { starts: times.map((time) => startOfBar(time + early, interval)), notes: [] };
  }
  if (!pace.stampedAtEnd) return { starts: times, notes: stampNotes(layout, times, interval) };
  // Each time is its bar's last minute. A short bar starts where the one before it ends.
  const starts = times.map((time, at) => Math.max(time - interval, times[at - 1] ?? -Infinity) + MINUTE);
  return { starts, notes: [] };
}

/** A lone bar on the hour may as well be an hour's or a day's. */
function isLoneGuess({ settings, pace }: TableLayout, { time }: BarSeries, interval: Interval): boolean {
  const isTold = settings.interval ?? settings.namedStep ?? pace.stated;
  return time.length === 1 && interval === MINUTE && pace.fine === MINUTE && !isTold && time[0] % HOUR === 0;
}

/** Gives the bars their own times. Of two with the same, the later is kept, and `updates` counts the others. */
export function placeBars(layout: TableLayout, stamped: BarSeries, interval: Interval) {
  if (!layout.settings.interval && !layout.pace.stated) checkOneInterval(layout, stamped, interval);
  const { starts, notes } = startTimes(layout, stamped.time, interval);
  const spacing = layout.settings.interval && starts.length > 10 ? spacingOf(stamped.time) : interval;
  if (spacing > interval)
    notes.push(
      `Its bars are ${describeStep(spacing)} apart, but were read as ${formatInterval(interval)} bars, as --interval says.`,
    );
  if (isLoneGuess(layout, stamped, interval))
    notes.push(
      'One bar does not show its interval, so it was taken as 1m. If it is longer, give --interval, such as --interval 1d.',
    );
  if (starts === stamped.time && interval === MINUTE) return { bars: stamped, updates: 0, notes };

  const kept = [...starts.keys()].filter((at) => starts[at] !== starts[at + 1]);
  const updates = starts.length - kept.length;
  // A download made while the market is open ends with the latest price, stamped with its own moment.
  const [lastStep] = stepsBetween(starts.subarray(-2));
  if (starts.length > 5 && lastStep < interval && lastStep % Math.min(interval, QUARTER_HOUR) > 0) {
    kept.pop();
    notes.push(
      `Dropped its last row, of ${formatMinute(starts[starts.length - 1])}, which lies within the bar before it.`,
    );
  }
  const bars = pickBars({ ...stamped, time: starts }, kept);
  if (!isDated(interval)) notes.push(...overlapNotes(bars.time, interval));
  return { bars, updates, notes };
}
