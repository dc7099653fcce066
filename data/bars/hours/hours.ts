import { refuseOption } from '../../../base/checks.js';
import { parseTimeZone } from '../../../base/zone.js';

/** A stretch of unbroken trading. Times are minutes from 00:00 on the trading date, so -420 is 17:00 the day before. */
export interface Session {
  /** The weekdays of its trading dates: Monday is 1 and Sunday 7. */
  days: number[];
  open: number;
  close: number;
  /** Thin trading before or after the regular hours, in which a long silence is no outage. */
  extended?: boolean;
}

/** When a market trades in an ordinary week. Most closures are not listed: the bars show them. */
export interface MarketHours {
  /** The zone of the clock that the sessions keep: an IANA name, "UTC" or an offset. */
  timezone: string;
  /** In order of opening. Sessions of one weekday do not overlap, and span 24 hours at most. */
  sessions: Session[];
  /** Holidays of every year, as "12-25", "11-Thu-4" (the fourth Thursday of November) or "05-Mon-last". */
  holidays?: string[];
  /** Whether bars outside the sessions are ignored. Otherwise they count as trading bars. */
  strict?: boolean;
}

export const MINUTES_A_DAY = 1440;
export const WEEKDAYS = [1, 2, 3, 4, 5];
export const EVERY_DAY = [1, 2, 3, 4, 5, 6, 7];

/** Whole days in UTC. */
export function wholeDays(days: number[]): MarketHours {
  return { timezone: 'UTC', sessions: [{ days, open: 0, close: MINUTES_A_DAY }] };
}

export const ALWAYS_OPEN = wholeDays(EVERY_DAY);

export function isAlwaysOpen({ sessions: [{ days, open, close }] }: MarketHours): boolean {
  return days.length === 7 && close - open === MINUTES_A_DAY;
}

const SPAN = /^([01]?\d|2[0-3]):([0-5]\d) ?[-–] ?([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)$/;

/**
 * Reads `always`, or the sessions of Monday to Friday, such as `09:30-16:00` or `09:30-11:30,13:00-15:00`.
 * A session may cross midnight. `auto` gives `undefined`.
 */
export function parseHours(text: string, timezone = 'UTC'): MarketHours | undefined {
  const zone = parseTimeZone(timezone).name;
  const word = String(text).trim().toLowerCase();
  if (word === 'auto') return undefined;
  if (word === 'always') return ALWAYS_OPEN;
  const refuse = (cure: string) => refuseOption('hours', text, cure);
  const spans: [open: number, close: number][] = [];
  const after = (time: number, earliest: number) =>
    time + Math.ceil((earliest - time) / MINUTES_A_DAY) * MINUTES_A_DAY;
  for (const part of word.split(',')) {
    const [, openHour, openMinute, closeHour, closeMinute] = (
      SPAN.exec(part.trim()) ??
      refuse('Use auto, always, or times on a 24-hour clock such as 09:30-16:00 or 09:30-11:30,13:00-15:00.')
    ).map(Number);
    const open = after(openHour * 60 + openMinute, spans.at(-1)?.[1] ?? 0);
    spans.push([open, after(closeHour * 60 + closeMinute, open + 1)]);
  }
  const [first, last] = [spans[0][0], spans[spans.length - 1][1]];
  if (last - first > MINUTES_A_DAY) refuse('List the sessions of one day in order, without overlaps.');
  const shift = dateShift(first, last);
  const sessions = spans.map(([open, close]) => ({
    days: WEEKDAYS,
    open: open - shift,
    close: close - shift,
  }));
  return { timezone: zone, sessions, strict: true };
}

/** The minutes to take from a day's times, so that they count from the date that holds most of the day. */
export function dateShift(open: number, close: number): number {
  return Math.floor((open + close - 1) / 2 / MINUTES_A_DAY) * MINUTES_A_DAY;
}

export const DAY_NAMES = ['', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

function formatDays(days: number[]): string {
  if (days.length === 7) return 'every day';
  const first = days.find((day) => !days.includes(day - 1 || 7)) ?? days[0];
  const inOrder = days.toSorted((a, b) => ((a - first + 7) % 7) - ((b - first + 7) % 7));
  const isRun = days.length > 2 && (inOrder[days.length - 1] - first + 7) % 7 === days.length - 1;
  const names = inOrder.map((day) => DAY_NAMES[day]);
  return isRun ? `${names[0]}-${names.at(-1)}` : names.join(', ');
}

/** "09:30", for minutes from any midnight. */
export function formatClock(minutes: number): string {
  return new Date(minutes * 60_000).toISOString().slice(11, 16);
}

/** "always open", "Mon-Fri" or "Mon-Fri 09:30-11:30, 13:00-15:00 (Asia/Shanghai)". */
export function formatHours(hours: MarketHours): string {
  if (isAlwaysOpen(hours)) return 'always open';
  const [{ days, open, close }] = hours.sessions;
  if (open === 0 && close === MINUTES_A_DAY && hours.timezone === 'UTC') return formatDays(days);
  const byDays = new Map<string, string[]>();
  for (const session of hours.sessions) {
    const end = session.close === MINUTES_A_DAY ? '24:00' : formatClock(session.close);
    const span = `${formatClock(session.open)}${session.open < 0 ? ' the day before' : ''}-${end}`;
    const name = formatDays(session.days);
    byDays.set(name, [...(byDays.get(name) ?? []), session.extended ? `${span} extended` : span]);
  }
  return `${[...byDays].map(([name, spans]) => `${name} ${spans.join(', ')}`).join('; ')} (${hours.timezone})`;
}
