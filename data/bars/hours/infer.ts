import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { type BarSeries, seriesBetween } from '../bar.js';
import { type Interval, WEEK } from '../interval.js';
import { closedWeekends, commonestTime, longSilences, type Silence, steadiestZone } from './closures.js';
import { dailySessions } from './daily-sessions.js';
import { yearlyHolidays } from './holidays.js';
import {
  ALWAYS_OPEN,
  dateShift,
  EVERY_DAY,
  type MarketHours,
  MINUTES_A_DAY,
  type Session,
  wholeDays,
} from './hours.js';
import { isoWeekday, Schedule } from './schedule.js';

/** Markets change their hours, so only the newest bars count. A year holds both changes of the clocks. */
export const HOURS_EVIDENCE = 370 * DAY;

/** Fewer intraday bars than this fit some hours by chance. */
const LEAST_BARS = 30;

/** The weekdays on which a market trades, from its ascending trading dates. */
function tradingDays(dates: number[]): number[] {
  const [traded, passed] = [new Array<number>(8).fill(0), new Array<number>(8).fill(0)];
  dates.forEach((date, index) => {
    traded[isoWeekday(date)]++;
    // Long holes say nothing of the week.
    const from = date - dates[index - 1] <= WEEK ? dates[index - 1] + DAY : date;
    for (let day = from; day <= date; day += DAY) passed[isoWeekday(day)]++;
  });
  const share = (...days: number[]) =>
    days.reduce((sum, day) => sum + traded[day], 0) / days.reduce((sum, day) => sum + passed[day], 0);
  const trades = (day: number) => share(day) >= share(1, 2, 3, 4) / 3;
  // Only a market that trades on Sunday takes Friday off.
  return EVERY_DAY.filter((day) => day < 5 || trades(day) || (day === 5 && (!trades(7) || trades(6))));
}

/** The sessions of a market that trades round the clock between weekends. Its day starts when its week does. */
function roundTheClock(weekends: Silence[], zone: TimeZone): Session[] {
  const [closing, opening] = (['from', 'to'] as const).map(
    (end) =>
      commonestTime(
        weekends.map((weekend) => weekend[end]),
        zone,
        WEEK,
      ).minutes,
  );
  const week = 7 * MINUTES_A_DAY;
  const length = (closing - opening + week) % week;
  const shift = dateShift(opening, opening + MINUTES_A_DAY);
  const open = opening - shift;
  const count = Math.round(length / MINUTES_A_DAY);
  if (count < 4) return [];
  const days = Array.from({ length: count }, (_, day) => ((shift / MINUTES_A_DAY + day) % 7) + 1);
  const lastDay = length - (count - 1) * MINUTES_A_DAY;
  if (lastDay >= MINUTES_A_DAY) return [{ days: days.sort(), open, close: open + MINUTES_A_DAY }];
  return [
    { days: days.slice(0, -1).sort(), open, close: open + MINUTES_A_DAY },
    { days: days.slice(-1), open, close: open + lastDay },
  ];
}

/** One weekend could be an outage, unless it lasts two days from Friday's close, as that of currencies does. */
function isSureWeekend([{ from, to }, ...more]: Silence[], interval: Interval): boolean {
  const closesOnFriday = isoWeekday(from - 2 * HOUR) === 5 && (from - 2 * HOUR) % DAY >= 13 * HOUR;
  return more.length > 0 || (closesOnFriday && Math.abs(to - from - 2 * DAY) <= 2 * HOUR + interval);
}

/** The evidence that it takes to believe in hours, as the natural log of how unlikely chance makes them. */
const LEAST_SURPRISE = 20;

/**
 * Whether the closed time is emptier than chance would leave it in a market that trades as often as this one.
 * One silence may be an outage however long it is, so each counts for only so much.
 */
function isBorneOut(schedule: Schedule, times: Float64Array, weekends: number): boolean {
  const { interval } = schedule;
  let slots = 1;
  const closures: number[] = [];
  for (let index = 1; index < times.length; index++) {
    const apart = times[index] - times[index - 1];
    if (apart > WEEK) continue;
    const missing = apart > interval ? schedule.barsBetween(times[index - 1], times[index]) : 0;
    slots += missing + 1;
    if (apart > (missing + 1) * interval) closures.push((apart - (missing + 1) * interval) / interval);
  }
  const traded = times.length / Math.max(slots, times.length);
  // Were the hours chance, they would have been fitted to the bars, so the true rate would be lower.
  const perBar = traded * (interval >= 2 * HOUR ? 2 : 0.5);
  const surprise = closures.reduce((sum, bars) => sum + Math.min(bars * perBar, 0.55 * LEAST_SURPRISE), 0);
  const isRoundTheClock = schedule.barsADay * interval >= DAY;
  if (isRoundTheClock && weekends === 1) return traded > 0.7;
  return surprise >= LEAST_SURPRISE && (weekends > 1 || traded > 0.3);
}

function ordinaryWeek(all: BarSeries, interval: Interval, timezone: string): MarketHours {
  if (interval === WEEK || all.length < 2) return ALWAYS_OPEN;
  const bars = seriesBetween(all, { from: all.time[all.length - 1] - HOURS_EVIDENCE });
  if (interval === DAY) {
    const days = tradingDays([...bars.time]);
    return days.length === 7 ? ALWAYS_OPEN : wholeDays(days);
  }
  const silences = longSilences(bars.time, interval);
  const weekends = closedWeekends(bars.time, silences);
  const nights = silences.filter(({ from, to }) => to - from >= 4 * HOUR && to - from < DAY);
  if (bars.length < LEAST_BARS || (weekends.length === 0 && nights.length < 2)) return ALWAYS_OPEN;

  const zone = steadiestZone([...nights, ...weekends], parseTimeZone(timezone));
  const spans = dailySessions(bars, interval, zone);
  const onDays = (days: number[]) => spans.map((span) => ({ days, ...span }));
  let sessions: Session[] = [];
  if (spans.length > 0) {
    const schedule = new Schedule(interval, { timezone: zone.name, sessions: onDays(EVERY_DAY) });
    sessions = onDays(tradingDays([...new Set(bars.time.map((time) => schedule.dateOf(time)))]));
  } else if (weekends.length > 0 && isSureWeekend(weekends, interval))
    sessions = roundTheClock(weekends, zone);
  const hours = { timezone: zone.name, sessions };
  return sessions.length > 0 && isBorneOut(new Schedule(interval, hours), bars.time, weekends.length)
    ? hours
    : ALWAYS_OPEN;
}

/**
 * The hours that the newest bars show. `timezone` is the zone that they were read in, if any; another is chosen
 * only where the bars follow its clock changes. Without clear evidence of closing, a market is always open.
 */
export function inferHours(bars: BarSeries, interval: Interval = MINUTE, timezone = 'UTC'): MarketHours {
  const hours = ordinaryWeek(bars, interval, timezone);
  const holidays = hours === ALWAYS_OPEN ? [] : yearlyHolidays(bars.time, new Schedule(interval, hours));
  return holidays.length > 0 ? { ...hours, holidays } : hours;
}
