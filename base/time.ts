import { BarcastError } from './errors.js';
import { quoted } from './wording.js';

// Times are epoch milliseconds, UTC, unless a name says otherwise.
export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** `from` is inclusive and `to` exclusive; either may be left open. */
export interface TimeRange {
  from?: number;
  to?: number;
}

export function startOfMinute(time: number): number {
  return Math.floor(time / MINUTE) * MINUTE;
}

/** "2025-04-01T00:00:00Z", with milliseconds only when there are some. */
export function formatTime(time: number): string {
  return new Date(time).toISOString().replace('.000Z', 'Z');
}

/** "2025-04-01". */
export function formatDay(time: number): string {
  return formatTime(time).slice(0, 10);
}

export function startOfDay(time: number): number {
  return Math.floor(time / DAY) * DAY;
}

/** "2025-04-01 00:00", for people. */
export function formatMinute(time: number | string): string {
  return new Date(time).toISOString().slice(0, 16).replace('T', ' ');
}

const ISO_TIME =
  /^(\d{4}-\d\d)(?:-(\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?)?$/i;

/** Reads an ISO month, date or time, as UTC unless it has an offset. NaN if malformed or impossible. */
export function readIsoTime(text: string): number {
  const match = ISO_TIME.exec(text.trim());
  if (!match) return Number.NaN;
  const [, month, day = '01', clock = '00:00', seconds = ':00', zone = 'Z'] = match;
  // Date.parse would roll 30 February over into March.
  if (new Date(`${month}-${day}`).getUTCDate() !== Number(day)) return Number.NaN;
  const offset = zone.length === 1 ? 'Z' : `${zone.slice(0, 3)}:${zone.slice(3).replace(':', '') || '00'}`;
  return Date.parse(`${month}-${day}T${clock}${seconds}${offset}`);
}

/** A range as users give it: ISO text, a Date or epoch milliseconds. */
export interface TimeRangeInput {
  from?: string | number | Date;
  to?: string | number | Date;
}

export function parseTimeRange(input: TimeRangeInput): TimeRange {
  const [from, to] = (['from', 'to'] as const).map((field) => {
    const value = input[field];
    if (value === undefined) return undefined;
    const time = typeof value === 'string' ? readIsoTime(value) : new Date(value).getTime();
    if (!Number.isNaN(time)) return time;
    throw new BarcastError('usage', `"${field}" is ${quoted(String(value))}, which is not a time.`, {
      cure: 'Write it as 2025-04-01 or 2025-04-01T09:30Z.',
      field,
    });
  });
  if (from !== undefined && to !== undefined && from >= to) {
    throw new BarcastError('usage', `The range from ${formatTime(from)} to ${formatTime(to)} is empty.`, {
      cure: '"to" is exclusive and must come after "from".',
      field: 'to',
    });
  }
  return { from, to };
}

/** Market data lies between these times; anything else is a mistaken unit or a damaged digit. */
export const EARLIEST_TIME = 0;
export const LATEST_TIME = Date.UTC(2100, 0);

/** "2025-04". */
export function monthOf(time: number): string {
  return new Date(time).toISOString().slice(0, 7);
}

export function startOfNextMonth(time: number): number {
  const date = new Date(time);
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1);
}
