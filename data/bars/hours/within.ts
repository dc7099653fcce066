import { type BarSeries, pickBars } from '../bar.js';
import type { Schedule } from './schedule.js';

/** Whether the bar at `time` is used. Only hours that were given, rather than inferred, leave any out. */
export const isWithinHours = (schedule: Schedule, time: number) =>
  !schedule.hours.strict || schedule.isOpen(time);

/** The bars that are used. A split stated on one that is left out passes to the next that is kept. */
export function withinHours(bars: BarSeries, schedule: Schedule): BarSeries {
  if (!schedule.hours.strict) return bars;
  const kept: number[] = [];
  const splits: number[] = [];
  let split = Number.NaN;
  for (let index = 0; index < bars.length; index++) {
    if (bars.split?.[index]) split = (split || 1) * bars.split[index];
    if (!schedule.isOpen(bars.time[index])) continue;
    kept.push(index);
    splits.push(split);
    split = Number.NaN;
  }
  const within = pickBars(bars, kept);
  within.split?.set(splits);
  return within;
}
