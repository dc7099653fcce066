import { DAY, MINUTE } from '../../base/time.js';
import { formatClock } from '../../data/bars/hours/hours.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import { isDated } from '../../data/bars/interval.js';
import { championOf, type HorizonColumns } from '../forecasting/forecast-table.js';
import type { TimeOfDayCoverage } from '../runs/run.js';
import { coverageOf } from './score-forecasts.js';

/**
 * The champion's coverage by the time of each outcome's bar: by half hour where the market opens and closes, and
 * by hour where it never does. `undefined` for bars that have no time of day.
 */
export function coverageByTime(
  outcomeTimes: Float64Array,
  columns: HorizonColumns,
  schedule: Schedule,
): TimeOfDayCoverage[] | undefined {
  const { interval, alwaysOpen } = schedule;
  if (isDated(interval)) return undefined;
  const width = Math.ceil(((alwaysOpen ? 60 : 30) * MINUTE) / interval) * interval;
  // By the minute of the day at which the part starts. Long bars keep their own start, which may be off the grid.
  const parts = new Map<number, number[]>();
  outcomeTimes.forEach((time, row) => {
    const clock = schedule.clock(time) % DAY;
    const start = (width === interval ? clock : clock - (clock % width)) / MINUTE;
    if (!parts.get(start)?.push(row)) parts.set(start, [row]);
  });
  return [...parts]
    .sort(([a], [b]) => a - b)
    .map(([start, rows]) => ({
      from: formatClock(start),
      to: formatClock(start + width / MINUTE),
      count: rows.length,
      ...coverageOf(columns.actual, championOf(columns), Uint32Array.from(rows)),
    }));
}
