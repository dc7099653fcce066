// How a bar's variance depends on the time of day, the weekday and the closure before it.
import { DAY, MINUTE } from '../../../base/time.js';
import { MINUTES_A_DAY } from '../../../data/bars/hours/hours.js';
import { isoWeekday, Schedule } from '../../../data/bars/hours/schedule.js';
import { isDated, WEEK } from '../../../data/bars/interval.js';
import type { Grid } from './grid.js';

/** A pause within a trading date, the night between two dates, and any longer closure. */
export type Closure = 'break' | 'night' | 'weekend';

/** Variances as multiples of the average bar's. A bar's own is `byTime` × `byWeekday`. */
export interface VarianceProfile {
  /** For each interval of the day, from 00:00 on the market's clock. */
  byTime: number[];
  /** By trading date, from Monday. */
  byWeekday: number[];
  /** Of the move from a close to the next open, which adds to the first bar's. */
  closures: Record<Closure, number>;
}

/** The place in `byTime` of the bar at `time`. */
export function slotOf(schedule: Schedule, time: number): number {
  return Math.floor(((schedule.clock(time) + DAY) % DAY) / schedule.interval);
}

/** The closure between two consecutive bars, if any. A daily bar's weekday stands for the closure before it. */
export function closureBetween(schedule: Schedule, earlier: number, later: number): Closure | undefined {
  const { interval, alwaysOpen } = schedule;
  if (later - earlier <= interval || alwaysOpen || isDated(interval)) return undefined;
  const days = (schedule.dateOf(later) - schedule.dateOf(earlier)) / DAY;
  return days > 1 ? 'weekend' : days === 1 ? 'night' : 'break';
}

function ownVariance({ byTime, byWeekday }: VarianceProfile, schedule: Schedule, time: number): number {
  return byTime[slotOf(schedule, time)] * byWeekday[isoWeekday(schedule.dateOf(time)) - 1];
}

function gapVariance(profile: VarianceProfile, schedule: Schedule, earlier: number, later: number): number {
  if (later - earlier <= schedule.interval) return 0;
  const closure = closureBetween(schedule, earlier, later);
  // The price moved unseen through an outage, but not through a holiday.
  const unseen = closure === 'break' || schedule.alwaysOpen ? schedule.barsBetween(earlier, later) : 0;
  return (closure ? profile.closures[closure] : 0) + unseen;
}

/** For each bar of a grid, the expected variance of its own trading and of its whole return. */
export interface ExpectedVariances {
  own: Float64Array;
  whole: Float64Array;
}

export function expectedVariances(
  { schedule, bars, before }: Grid,
  profile: VarianceProfile,
): ExpectedVariances {
  const own = bars.time.map((time) => ownVariance(profile, schedule, time));
  const whole = own.map((variance, position) =>
    before[position] > 0
      ? variance + gapVariance(profile, schedule, bars.time[position - 1], bars.time[position])
      : variance,
  );
  return { own, whole };
}

/** For each position, the volatility that the profile expects of that bar's own trading, over the average. */
export function ownVolatility(
  { schedule, bars }: Grid,
  positions: Int32Array,
  profile: VarianceProfile,
): Float64Array {
  return new Float64Array(positions).map((position) =>
    Math.sqrt(ownVariance(profile, schedule, bars.time[position])),
  );
}

/** Any Monday. */
const MONDAY = Date.UTC(2024, 0, 1);
const MINUTES_A_WEEK = 7 * MINUTES_A_DAY;

/**
 * The bars of an ordinary week as a ring: from each minute of the week on the market's clock, the next bar's
 * minute and its variance. Entries are worked out when first needed.
 */
class Week {
  private readonly next = new Int32Array(MINUTES_A_WEEK).fill(-1);
  private readonly variance = new Float64Array(MINUTES_A_WEEK);
  private readonly schedule: Schedule;
  private readonly profile: VarianceProfile;

  constructor({ interval, hours }: Schedule, profile: VarianceProfile) {
    this.schedule = new Schedule(interval, { timezone: 'UTC', sessions: hours.sessions });
    this.profile = profile;
  }

  static minuteOf(clock: number): number {
    return ((((clock - MONDAY) % WEEK) + WEEK) % WEEK) / MINUTE;
  }

  /** The variance of the `horizon` bars after the one at a minute of the week. */
  varianceAhead(from: number, horizon: number): number {
    const { next, variance, schedule, profile } = this;
    let sum = 0;
    for (let [minute, left] = [from, horizon]; left > 0; left--, minute = next[minute]) {
      if (next[minute] < 0) {
        const time = MONDAY + minute * MINUTE;
        const later = schedule.next(time);
        next[minute] = Week.minuteOf(later);
        variance[minute] =
          ownVariance(profile, schedule, later) + gapVariance(profile, schedule, time, later);
      }
      sum += variance[minute];
    }
    return sum;
  }
}

const weeks = new WeakMap<VarianceProfile, Week>();

/**
 * For each position, the volatility that the profile expects of the next `horizon` bars, as a multiple of that
 * of as many average bars. It goes by the market's ordinary week, never by the bars that came.
 */
export function relativeVolatility(
  { schedule, bars }: Grid,
  positions: Int32Array,
  horizon: number,
  profile: VarianceProfile | undefined,
): Float64Array {
  if (!profile || horizon === 0) return new Float64Array(positions.length).fill(1);
  const week = weeks.get(profile) ?? new Week(schedule, profile);
  weeks.set(profile, week);
  const byMinute = new Map<number, number>();
  return new Float64Array(positions).map((position) => {
    const minute = Week.minuteOf(schedule.clock(bars.time[position]));
    const known = byMinute.get(minute) ?? Math.sqrt(week.varianceAhead(minute, horizon) / horizon);
    byMinute.set(minute, known);
    return known;
  });
}
