// Which trading date a daily or weekly bar has, where its time is a moment rather than a date.
import { DAY, HOUR, MINUTE, startOfDay } from '../../../../base/time.js';
import { startOfBar, WEEK } from '../../../bars/interval.js';
import { commonest } from '../../tables/table.js';
import type { Clock } from '../recognition/clock.js';

/** How far clock changes, in two zones, can move a bar's time of day. */
const DRIFT = 2 * HOUR;

const weekday = (date: number) => new Date(date).getUTCDay();
const countWeekends = (dates: Float64Array) => dates.filter((date) => weekday(date) % 6 === 0).length;

/**
 * A bar keeps the date on the file's own clock. One that starts in the evening, such as at Tokyo's midnight
 * written in UTC or at the 17:00 in New York when a currency's day starts, has the next date.
 */
export function tradingDates(times: Float64Array, clock: Clock, stampedAtEnd: boolean) {
  const walls = times.map((time) => time + (clock.offsetAt?.(time) ?? 0));
  const usual = commonest(walls.map((wall) => wall % DAY)).value;
  const datesFrom = (evening: number) => walls.map((wall) => startOfDay(wall + DAY - evening));
  const same = datesFrom(usual < DRIFT ? DAY - DRIFT : DAY);
  const mayBeEvening = usual >= (clock.offsetAt ? 17 : 10) * HOUR && usual % (30 * MINUTE) === 0;
  if (stampedAtEnd || !mayBeEvening) return { dates: same };

  const next = datesFrom(usual - DRIFT);
  const lead = countWeekends(same) - countWeekends(next);
  // Weekends tell nothing of a market that never closes. Most of such a bar lies in the next day.
  const isUnclear =
    Math.abs(lead) <= Math.max(Number(countWeekends(same) > 0 && countWeekends(next) > 0), times.length / 20);
  if (isUnclear ? clock.offsetAt || (clock.times.local && !clock.zone) || usual < 15 * HOUR : lead < 0)
    return { dates: same };
  const start = new Date(usual).toISOString().slice(11, 16);
  return {
    dates: next,
    note: `Its bars start at ${start}, so each was given the date of the day that follows.`,
  };
}

/** The Monday of each week. A Sunday starts its week, unless the bars are stamped at their end. */
export function mondays(dates: Float64Array, stampedAtEnd: boolean) {
  const bySunday = !stampedAtEnd && weekday(dates[dates.length >> 1]) === 0;
  const weeks = dates.map((date) => startOfBar(bySunday ? date + DAY : date, WEEK));
  if (weeks.every((week, at) => week === dates[at])) return { dates };
  const doubt = bySunday ? ' If its Sundays end their weeks, as in pandas, give --stamped end.' : '';
  return { dates: weeks, note: `Each weekly bar was given the date of its Monday.${doubt}` };
}
