// Local time as SQL macros. They are sums over the zone's few changes of offset, because DuckDB's own zone
// functions are many times slower and drop the minutes of an offset such as +05:30.
import { refuseOption } from '../../../base/checks.js';
import { parseDuration } from '../../../base/duration.js';
import { DAY, HOUR, MINUTE, type TimeRange } from '../../../base/time.js';
import type { TimeZone } from '../../../base/zone.js';
import type { Database } from './database.js';

/** 29 December 1969, so that weeks start on a Monday. */
const FIRST_MONDAY = -3 * DAY;
const LONGEST_INTERVAL = 366 * DAY;

/** A stretch of time with one offset, up to the start of the next. */
interface Era {
  from: number;
  offset: number;
}

function erasOf(zone: TimeZone, { from, to }: Required<TimeRange>): Era[] {
  const start = Math.floor((from - LONGEST_INTERVAL) / DAY) * DAY;
  const eras = [{ from: start, offset: zone.offsetAt(start) }];
  for (let day = start; day < to; day += DAY) {
    const offset = zone.offsetAt(day + DAY);
    if (offset === eras[eras.length - 1].offset) continue;
    let change = day;
    while (zone.offsetAt(change) !== offset) change += MINUTE;
    eras.push({ from: change, offset });
  }
  return eras;
}

/** Picks `value` of the first era for which `within` holds, given the start of the next. */
function byEra(eras: Era[], within: (era: Era, end: number) => string, value: (era: Era) => string): string {
  const cases = eras
    .slice(1)
    .map(({ from }, index) => `WHEN ${within(eras[index], from)} THEN ${value(eras[index])}`);
  const last = value(eras[eras.length - 1]);
  return cases.length === 0 ? last : `CASE ${cases.join(' ')} ELSE ${last} END`;
}

/** Defines `local(time)`, the reading of the zone's clocks, for times in `range`. */
export function defineClock(database: Database, range: Required<TimeRange>): Promise<void> {
  const eras = erasOf(database.options.zone, range);
  const wall = byEra(
    eras,
    (_, end) => `ms < ${end}`,
    ({ offset }) => `ms + ${offset}`,
  );
  // A reading that comes twice is its first instant, and one that is skipped is the instant of the skip.
  const firstInstant = byEra(
    eras,
    ({ offset }, end) => `wall < ${end + offset}`,
    ({ from, offset }) => `greatest(${from}, wall - (${offset}))`,
  );
  return database.run(`
    CREATE MACRO wall_of(ms) AS ${wall};
    CREATE MACRO instant_of(wall) AS ${firstInstant};
    CREATE MACRO local(moment) AS epoch_ms(wall_of(epoch_ms(moment)))`);
}

/** Unlike a bar's interval, the length of a period need not divide a day. */
export function parseLength(text: string): number {
  const interval = parseDuration(text, 'interval');
  if (interval % MINUTE === 0 && interval <= LONGEST_INTERVAL) return interval;
  return refuseOption('interval', text, 'Give whole minutes up to a year, such as 5m, 4h, 1d or 1w.');
}

/**
 * Defines `step(time)`, a number that is `interval` greater for each later interval, and `start_of(step)`.
 * Intervals follow the local clock, so a day may last 23 or 25 hours; those that divide an hour keep their
 * length, and the hour that autumn repeats comes twice.
 */
export function defineSteps(database: Database, interval: number): Promise<void> {
  const keepsLength = HOUR % interval === 0;
  const wall = 'wall_of(epoch_ms(moment))';
  const into = `(${wall} - (${FIRST_MONDAY})) % ${interval}`;
  return database.run(`
    CREATE MACRO step(moment) AS ${keepsLength ? 'epoch_ms(moment)' : wall} - ${into};
    CREATE MACRO start_of(step) AS to_timestamp(${keepsLength ? 'step' : 'instant_of(step)'} // 1000)`);
}
