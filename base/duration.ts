import { BarcastError } from './errors.js';
import { DAY, HOUR, MINUTE } from './time.js';
import { counted, quoted } from './wording.js';

const UNITS: Record<string, number> = { w: 7 * DAY, d: DAY, h: HOUR, m: MINUTE, s: 1000 };

/** Reads "90m", "6h", "7d" and the like as milliseconds. `field` names the setting in the error. */
export function parseDuration(text: string, field: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([wdhms])$/.exec(text.trim()) ?? [];
  const duration = Math.round(Number(amount) * UNITS[unit]);
  if (duration > 0) return duration;
  throw new BarcastError('usage', `"${field}" is ${quoted(text)}, which is not a length of time.`, {
    cure: 'Write a number and a unit, such as 90m, 6h, 7d or 2w.',
    field,
  });
}

/** Milliseconds in the largest of days, hours, minutes or seconds that divides them: "36h". */
export function formatDuration(duration: number): string {
  const unit = ['d', 'h', 'm'].find((name) => duration % UNITS[name] === 0) ?? 's';
  return `${duration / UNITS[unit]}${unit}`;
}

const UNIT_NAMES: Record<string, string> = { d: 'day', h: 'hour', m: 'minute', s: 'second' };

/** What `formatDuration` wrote, in words: "36 hours". */
export const spellDuration = (text: string) => counted(Number.parseFloat(text), UNIT_NAMES[text.slice(-1)]);
