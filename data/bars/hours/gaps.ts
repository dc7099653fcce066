// Tells closed time from missing data. It reads only the two bars around a gap, so later bars never change it.
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { isDated } from '../interval.js';
import type { Schedule } from './schedule.js';

/** The time between two consecutive bars. */
export interface Gap {
  /** Bars that the market's ordinary week has in it. */
  missing: number;
  /** Whether the market closed in it: for a night, a break, a weekend, a half day or a holiday. */
  closed: boolean;
  /** Missing bars that neither a closure nor the thin trading of extended hours explains. */
  unexplained: number;
}

/** The New Year in China and Taiwan closes markets for up to two weeks. */
export const LONGEST_HOLIDAY = 16 * DAY;
/** A market that trades round the clock is silent for at least this long on a holiday. */
const SHORTEST_HOLIDAY = 3 * HOUR;

/** The bars of regular hours that would start from `from` up to `to`. */
function regularBars(schedule: Schedule, from: number, to: number): number {
  let count = 0;
  for (let date = schedule.dateOf(from) - DAY; date <= schedule.dateOf(to); date += DAY) {
    for (const { open, close, extended } of schedule.spansOn(date)) {
      const overlap = Math.min(to, close) - Math.max(from, open);
      if (!extended && overlap > 0) count += Math.ceil(overlap / schedule.interval);
    }
  }
  return count;
}

export function gapBetween(schedule: Schedule, earlier: number, later: number): Gap {
  const { interval } = schedule;
  if (later - earlier <= interval) return { missing: 0, closed: false, unexplained: 0 };
  const missing = schedule.barsBetween(earlier, later);
  if (schedule.alwaysOpen) return { missing, closed: false, unexplained: missing };
  const tooLong = later - earlier > LONGEST_HOLIDAY;
  if (isDated(interval) || tooLong) return { missing, closed: true, unexplained: tooLong ? missing : 0 };
  const from = earlier + interval;
  const [lastDate, nextDate] = [schedule.dateOf(earlier), schedule.dateOf(later)];
  const closed =
    later - from > missing * interval || (lastDate !== nextDate && later - from >= SHORTEST_HOLIDAY);
  const regular = Math.min(missing, regularBars(schedule, from, later));
  if (!closed || regular === 0) return { missing, closed, unexplained: regular };
  // Markets close early and open late at round times, and feeds fail at any time.
  const isRound = (time: number) => (schedule.clock(time) + 2 * MINUTE) % (30 * MINUTE) <= 4 * MINUTE;
  const cutShort = isRound(from)
    ? 0
    : regularBars(schedule, from, Math.min(later, schedule.spanAt(earlier)?.close ?? from));
  const begunLate = isRound(later)
    ? 0
    : regularBars(schedule, Math.max(from, schedule.spanAt(later)?.open ?? later), later);
  return { missing, closed, unexplained: cutShort + begunLate };
}

/** Time in which the market should have traded, from the first missing bar up to the next bar that there is. */
export interface Outage {
  from: number;
  to: number;
  /** How many bars are missing. */
  bars: number;
}

/** The gaps among the bars at `times` that nights, weekends, holidays and thin extended hours do not explain. */
export function findOutages(times: ArrayLike<number>, schedule: Schedule): Outage[] {
  const outages: Outage[] = [];
  for (let index = 1; index < times.length; index++) {
    if (times[index] - times[index - 1] <= schedule.interval) continue;
    const { unexplained } = gapBetween(schedule, times[index - 1], times[index]);
    if (unexplained > 0)
      outages.push({ from: schedule.next(times[index - 1]), to: times[index], bars: unexplained });
  }
  return outages;
}
