// Lengths and times in a run's own bars and on its market's clock.

import { DAY, formatDay, formatMinute } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { parseTimeZone } from '../../base/zone.js';
import { ALWAYS_OPEN, isAlwaysOpen } from '../../data/bars/hours/hours.js';
import { type Schedule, sharedSchedule } from '../../data/bars/hours/schedule.js';
import { formatInterval, isDated, parseInterval } from '../../data/bars/interval.js';
import type { Period, Run } from './run.js';

/** The kind of bars that a run reads. */
export type SeriesKind = Pick<Run, 'interval' | 'hours'>;

export const scheduleOf = ({ interval, hours }: SeriesKind) =>
  sharedSchedule({ interval: parseInterval(interval), hours });

export const kindOf = ({ interval, hours }: Schedule): SeriesKind => ({
  interval: formatInterval(interval),
  hours,
});

export const PLAIN_MINUTES: SeriesKind = { interval: '1m', hours: ALWAYS_OPEN };

const UNIT_NAMES: Record<string, string> = { m: 'minute', h: 'hour', d: 'day', w: 'week' };

const unitOf = (interval: string) => UNIT_NAMES[interval.slice(-1)];

export const hasDates = ({ interval }: Pick<Run, 'interval'>) => isDated(parseInterval(interval));

/** What one bar is called: "minute" or "day", and "bar" for such as 5m. */
export function barName({ interval }: Pick<Run, 'interval'>): string {
  return Number.parseInt(interval, 10) === 1 ? unitOf(interval) : 'bar';
}

/** The time that so many bars cover: "15 minutes", "4 hours", "5 trading days". */
export function formatBars(count: number, { interval, hours }: SeriesKind): string {
  const unit = unitOf(interval);
  const skipsClosures = (unit === 'day' || unit === 'hour') && !isAlwaysOpen(hours);
  return counted(count * Number.parseInt(interval, 10), skipsClosures ? `trading ${unit}` : unit);
}

/** "2025-04-01" for a daily or weekly bar, and otherwise "2025-04-01 09:30" on the market's clock. */
export function formatBarTime(time: number | string, kind: SeriesKind): string {
  const instant = new Date(time).getTime();
  if (hasDates(kind)) return formatDay(instant);
  return formatMinute(instant + parseTimeZone(kind.hours.timezone).offsetAt(instant));
}

/** What follows times that `formatBarTime` wrote: " UTC", " America/New_York", or nothing for dates. */
export const zoneSuffix = (kind: SeriesKind) => (hasDates(kind) ? '' : ` ${kind.hours.timezone}`);

/** A period's two ends. Its last date is one that it holds. */
export function periodEnds({ from, to }: Pick<Period, 'from' | 'to'>, kind: SeriesKind): string[] {
  return [from, Date.parse(to) - (hasDates(kind) ? DAY : 0)].map((time) => formatBarTime(time, kind));
}

export function formatPeriod(period: Pick<Period, 'from' | 'to'>, kind: SeriesKind): string {
  return periodEnds(period, kind).join(' to ') + zoneSuffix(kind);
}
