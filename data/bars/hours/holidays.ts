// Finds the holidays that come every year, so that a forecast can look past the next one.
import { DAY } from '../../../base/time.js';
import { LONGEST_HOLIDAY } from './gaps.js';
import { holidayNames, type Schedule } from './schedule.js';

const YEARS_OF_EVIDENCE = 8;
const LEAST_YEARS = 3;

/**
 * The `holidayNames` on which the market was closed every time in its last years. A holiday that follows the
 * moon, or is moved off a weekend, has no such name.
 */
export function yearlyHolidays(times: Float64Array, schedule: Schedule): string[] {
  const last = schedule.dateOf(times[times.length - 1]);
  const first = Math.max(schedule.dateOf(times[0]), last - YEARS_OF_EVIDENCE * 365 * DAY);
  if (last - first < (LEAST_YEARS - 1) * 365 * DAY) return [];
  const [closed, unknown] = [new Set<number>(), new Set<number>()];
  for (let index = times.length - 1; index > 0 && times[index] > first; index--) {
    const apart = times[index] - times[index - 1];
    if (apart <= DAY) continue;
    const end = schedule.dateOf(times[index]);
    for (let date = schedule.dateOf(times[index - 1]) + DAY; date < end; date += DAY)
      (apart > LONGEST_HOLIDAY ? unknown : closed).add(date);
  }
  // A name on which the market traded even once stays below zero.
  const years = new Map<string, number>();
  for (let date = first; date <= last; date += DAY) {
    if (unknown.has(date) || schedule.spansOn(date).length === 0) continue;
    for (const name of holidayNames(date))
      years.set(name, closed.has(date) ? (years.get(name) ?? 0) + 1 : -Infinity);
  }
  return [...years.keys()].filter((name) => (years.get(name) ?? 0) >= LEAST_YEARS).sort();
}
