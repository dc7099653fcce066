import { BarcastError } from '../../base/errors.js';
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import { quoted } from '../../base/wording.js';

/** The length of a bar in milliseconds: whole minutes that divide a day, or a week. Users write it as text. */
export type Interval = number;

export const WEEK = 7 * DAY;

const UNITS: Record<string, number> = { w: WEEK, d: DAY, h: HOUR, m: MINUTE };

/** 1970-01-05, since weeks start on Monday. */
const FIRST_MONDAY = 4 * DAY;

export function isInterval(length: number): boolean {
  return length === WEEK || (length > 0 && length % MINUTE === 0 && DAY % length === 0);
}

/** Reads "1m", "4h", "1d", "1w" and the like. "1M" is refused, because exchanges mean a month by it. */
export function parseInterval(text: string, field = 'interval'): Interval {
  const [, amount, unit = ''] = /^(\d+) ?([mhdwHDW])$/.exec(String(text).trim()) ?? [];
  const length = Number(amount) * UNITS[unit.toLowerCase()];
  if (isInterval(length)) return length;
  throw new BarcastError('usage', `"${field}" is ${quoted(String(text))}, which is not an interval.`, {
    cure: 'Use 1m, a number of minutes or hours that divides a day (such as 5m or 4h), 1d or 1w.',
    field,
  });
}

/** In the largest unit that divides it: "90m", "4h", "1w". */
export function formatInterval(interval: Interval): string {
  const unit = Object.keys(UNITS).find((name) => interval % UNITS[name] === 0) ?? 'm';
  return `${interval / UNITS[unit]}${unit}`;
}

/** Whether a bar's `time` is its trading date at 00:00 UTC, rather than the moment at which it starts. */
export const isDated = (interval: Interval) => interval >= DAY;

/** The start of the bar that holds `time`, on the UTC grid. */
export function startOfBar(time: number, interval: Interval): number {
  return Math.floor((time - FIRST_MONDAY) / interval) * interval + FIRST_MONDAY;
}
