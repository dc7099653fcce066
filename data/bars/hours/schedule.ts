import { DAY, formatDay, HOUR, MINUTE, startOfDay } from '../../../base/time.js';
import { parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { type Interval, isDated, startOfBar, WEEK } from '../interval.js';
import { ALWAYS_OPEN, DAY_NAMES, isAlwaysOpen, type MarketHours } from './hours.js';

/** A session on one date, in epoch milliseconds. */
export interface OpenSpan {
  open: number;
  close: number;
  extended: boolean;
}

const OVERRUN = 3 * HOUR;

/** Monday is 1 and Sunday 7. 1 January 1970 was a Thursday. */
export const isoWeekday = (date: number) => ((((Math.floor(date / DAY) + 3) % 7) + 7) % 7) + 1;

/** Each way in which `MarketHours.holidays` could name a date. */
export function holidayNames(date: number): string[] {
  const [, month, day] = formatDay(date).split('-');
  const weekday = `${month}-${DAY_NAMES[isoWeekday(date)]}`;
  const isLast = new Date(date + WEEK).getUTCDate() < Number(day);
  return [
    `${month}-${day}`,
    `${weekday}-${Math.ceil(Number(day) / 7)}`,
    ...(isLast ? [`${weekday}-last`] : []),
  ];
}

/**
 * The times of the bars of one interval in a market's ordinary weeks. A date is a trading date at 00:00 UTC.
 * It knows only the yearly holidays that the hours list.
 */
export class Schedule {
  readonly interval: Interval;
  readonly hours: MarketHours;
  readonly alwaysOpen: boolean;
  readonly zone: TimeZone;
  /** When a trading date begins on the market's clock, from its 00:00. */
  private readonly dayStart: number;
  private readonly spansByDate = new Map<number, OpenSpan[]>();

  private fullestDay?: number;

  constructor(interval: Interval, hours: MarketHours = ALWAYS_OPEN) {
    this.interval = interval;
    this.hours = hours;
    this.alwaysOpen = isAlwaysOpen(hours);
    this.zone = parseTimeZone(hours.timezone);
    const open = Math.min(...hours.sessions.map((session) => session.open)) * MINUTE;
    const close = Math.max(...hours.sessions.map((session) => session.close)) * MINUTE;
    // Midnight if the market is closed then, and otherwise the middle of its night.
    this.dayStart = open >= 0 && close <= DAY ? 0 : (open + close - DAY) / 2;
  }

  /** What the market's clock shows at `time`, counted as if it were UTC. */
  clock(time: number): number {
    return isDated(this.interval) ? time : time + this.zone.offsetAt(time);
  }

  /** The trading date of the bar that starts at `time`. */
  dateOf(time: number): number {
    if (isDated(this.interval)) return time;
    const middle = this.clock(time) + this.interval / 2 - this.dayStart;
    const date = startOfDay(middle);
    if (this.alwaysOpen || this.spansOn(date).length > 0) return date;
    // A week that opens a little early or closes a little late gains no trading date by it.
    const near = [middle + OVERRUN, middle - OVERRUN].map(startOfDay);
    return near.find((other) => this.spansOn(other).length > 0) ?? date;
  }

  /** The sessions of a trading date, in order. */
  spansOn(date: number): OpenSpan[] {
    let spans = this.spansByDate.get(date);
    if (spans) return spans;
    const instant = (minutes: number) => {
      const clock = date + minutes * MINUTE;
      return clock - this.zone.offsetAt(clock - this.zone.offsetAt(clock));
    };
    const { sessions, holidays } = this.hours;
    const isHoliday = holidays && holidayNames(date).some((name) => holidays.includes(name));
    spans = (isHoliday ? [] : sessions)
      .filter(({ days }) => days.includes(isoWeekday(date)))
      .map(({ open, close, extended = false }) => ({ open: instant(open), close: instant(close), extended }));
    this.spansByDate.set(date, spans);
    return spans;
  }

  /** The last session that the intraday bar at `time` overlaps. */
  spanAt(time: number): OpenSpan | undefined {
    return this.spansOn(this.dateOf(time)).findLast(
      ({ open, close }) => time < close && time + this.interval > open,
    );
  }

  /** Whether the market is open for any of the bar at `time`. */
  isOpen(time: number): boolean {
    if (this.alwaysOpen || this.interval === WEEK) return true;
    return this.interval === DAY ? this.spansOn(time).length > 0 : this.spanAt(time) !== undefined;
  }

  /** The moment at which the bar at `time` is complete: after its interval, or at the close if that is sooner. */
  endOf(time: number): number {
    const end = time + this.interval;
    if (this.alwaysOpen) return end;
    if (!isDated(this.interval)) return Math.min(end, this.spanAt(time)?.close ?? end);
    for (let date = end - DAY; date >= time; date -= DAY) {
      const last = this.spansOn(date).at(-1);
      if (last) return last.close;
    }
    return end;
  }

  /** The time of the bar that comes `steps` trading bars after the one at `time`. */
  next(time: number, steps = 1): number {
    const { interval } = this;
    if (this.alwaysOpen || interval === WEEK) return time + steps * interval;
    let [bar, left] = [time, steps];
    while (left > 0) {
      const within = Math.min(left, this.barsLeftInSession(bar));
      bar = within > 0 ? bar + within * interval : this.nextOpening(bar);
      left -= Math.max(1, within);
    }
    return bar;
  }

  /** How many trading bars lie between the bars at `earlier` and `later`, without those two. */
  barsBetween(earlier: number, later: number): number {
    const { interval } = this;
    if (this.alwaysOpen || interval === WEEK) return Math.max(0, Math.ceil((later - earlier) / interval) - 1);
    let count = 0;
    for (let bar = this.next(earlier); bar < later; ) {
      const within = Math.min(this.barsLeftInSession(bar), Math.ceil((later - bar) / interval) - 1);
      count += within + 1;
      bar = this.next(bar + within * interval);
    }
    return count;
  }

  /** The trading bars of the fullest day; 1 for daily and weekly bars. */
  get barsADay(): number {
    this.fullestDay ??= this.countFullestDay();
    return this.fullestDay;
  }

  private countFullestDay(): number {
    if (isDated(this.interval)) return 1;
    const monday = startOfBar(Date.UTC(2024, 0, 15), WEEK);
    const counts = Array.from({ length: 7 }, (_, day) => {
      const spans = this.spansOn(monday + day * DAY);
      return spans.length > 0 ? this.barsBetween(spans[0].open, spans[spans.length - 1].close) + 1 : 0;
    });
    return Math.max(...counts);
  }

  private barsLeftInSession(time: number): number {
    const span = this.interval === DAY ? undefined : this.spanAt(time);
    return span ? Math.ceil((span.close - time) / this.interval) - 1 : 0;
  }

  /** The first bar of the next session. */
  private nextOpening(time: number): number {
    const { interval } = this;
    for (let date = this.dateOf(time); ; date += DAY) {
      const spans = this.spansOn(date);
      if (interval === DAY) {
        if (date > time && spans.length > 0) return date;
        continue;
      }
      const span = spans.find(({ open }) => open >= time + interval) ?? spans.find(({ open }) => open > time);
      if (!span) continue;
      // Hourly bars of a market that opens at 09:30 start either then or at 09:00. This bar shows which.
      const countsFromOpen = (time - (this.spanAt(time) ?? span).open) % interval === 0;
      const onGrid = time + Math.floor((span.open - time) / interval) * interval;
      return countsFromOpen || onGrid <= time ? span.open : onGrid;
    }
  }
}

const schedules = new WeakMap<MarketHours, Map<Interval, Schedule>>();

/** A shared schedule, which keeps the sessions and clock offsets that it has worked out. */
export function sharedSchedule({
  interval = MINUTE,
  hours = ALWAYS_OPEN,
}: {
  interval?: Interval;
  hours?: MarketHours;
}): Schedule {
  const byInterval = schedules.get(hours) ?? new Map<Interval, Schedule>();
  const schedule = byInterval.get(interval) ?? new Schedule(interval, hours);
  schedules.set(hours, byInterval.set(interval, schedule));
  return schedule;
}
