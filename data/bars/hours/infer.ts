import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { type BarSeries, seriesBetween } from '../bar.js';
import { type Interval, WEEK } from '../interval.js';
import { closedWeekends, commonestTime, longSilences, type Silence, steadiestZone } from './closures.js';
import { dailySessions } from './daily-sessions.js';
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

/**
 * The hours that the newest bars show. `timezone` is the zone that they were read in, if any; another is chosen
 * only where the bars follow its clock changes. Without clear evidence of closing, a market is always open.
 */
export function inferHours(all: BarSeries, interval: Interval = MINUTE, timezone = 'UTC'): MarketHours {
  if (interval === WEEK || all.length < 2) return ALWAYS_OPEN;
  const bars = seriesBetween(all, { from: all.time[all.length - 1] - HOURS_EVIDENCE });
  if (interval === DAY) {
    const days = tradingDays([...bars.time]);
    return days.length === 7 ? ALWAYS_OPEN : wholeDays(days);
  }
  const silences = longSilences(bars.time, interval);
  const weekends = closedWeekends(bars.time, silences);
  const nights = silences.filter(({ from, to }) => to - from >= 4 * HOUR && to - from < DAY);
  if (weekends.length === 0 && nights.length < 2) return ALWAYS_OPEN;

  const zone = steadiestZone([...nights, ...weekends], parseTimeZone(timezone));
  const spans = dailySessions(bars, interval, zone, weekends.length > 0);
  if (spans.length > 0) {
    const withDays = (days: number[]) => ({
      timezone: zone.name,
      sessions: spans.map((span) => ({ days, ...span })),
    });
    const schedule = new Schedule(interval, withDays(EVERY_DAY));
    return withDays(tradingDays([...new Set(bars.time.map((time) => schedule.dateOf(time)))]));
  }
  if (weekends.length === 0 || !isSureWeekend(weekends, interval)) return ALWAYS_OPEN;
  return { timezone: zone.name, sessions: roundTheClock(weekends, zone) };
}
