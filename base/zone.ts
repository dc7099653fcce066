import { refuseOption } from './checks.js';
import { didYouMean } from './suggest.js';
import { DAY, HOUR, MINUTE } from './time.js';

export interface TimeZone {
  /** An IANA name, "UTC" or an offset such as "UTC+05:30". */
  name: string;
  /** How far its clocks are ahead of UTC at an instant, in milliseconds. */
  offsetAt(time: number): number;
}

const OFFSET = /^(?:utc|gmt|z)? ?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$/i;

/** "Z", "UTC", "+05:30", "GMT-0400" or "UTC+8" in milliseconds; NaN for anything else. */
export function readOffset(text: string): number {
  const match = OFFSET.exec(text);
  if (!match || text === '') return Number.NaN;
  const [, sign, hours = 0, minutes = 0] = match;
  const offset = Number(hours) * HOUR + Number(minutes) * MINUTE;
  if (offset > 14 * HOUR) return Number.NaN;
  return sign === '-' ? 0 - offset : offset;
}

export function fixedZone(offset: number): TimeZone {
  const clock = new Date(Math.abs(offset)).toISOString().slice(11, 16);
  return { name: offset === 0 ? 'UTC' : `UTC${offset < 0 ? '-' : '+'}${clock}`, offsetAt: () => offset };
}

/** Throws a RangeError if there is no such zone. */
function namedZone(timeZone: string): TimeZone {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const lookUp = (time: number) => readOffset(format.format(time).split(' ')[1].slice(0, 'GMT+00:00'.length));
  // A look-up is slow, so only the days on which the clocks change need one for each time.
  const atMidnight = new Map<number, number>();
  const offsetOnDay = (day: number) => {
    const offset = atMidnight.get(day) ?? lookUp(day * DAY);
    atMidnight.set(day, offset);
    return offset;
  };
  return {
    name: timeZone,
    offsetAt(time) {
      const day = Math.floor(time / DAY);
      const offset = offsetOnDay(day);
      return offset === offsetOnDay(day + 1) ? offset : lookUp(time);
    },
  };
}

/** Reads an IANA name or an offset. Abbreviations are refused: IST, CST and BST each mean several zones. */
export function parseTimeZone(text: string): TimeZone {
  const name = text.trim();
  const offset = readOffset(name);
  if (!Number.isNaN(offset)) return fixedZone(offset);
  try {
    // From Node 22, Intl would take an impossible offset such as +15 for a name.
    if (/^[a-z]/i.test(name) && !/^[a-z]{2,4}$/i.test(name)) return namedZone(name);
  } catch {
    // Refused below.
  }
  const zones = Intl.supportedValuesOf('timeZone');
  const inCity = zones.find((zone) =>
    zone.toLowerCase().endsWith(`/${name.toLowerCase().replaceAll(' ', '_')}`),
  );
  const hint = inCity ? `Did you mean "${inCity}"?` : name.includes('/') && didYouMean(name, zones);
  return refuseOption(
    'timezone',
    text,
    hint || 'Give a name such as America/New_York, or an offset such as +05:30.',
  );
}

/**
 * The instants, earliest first, at which a zone's clocks showed `wall` (a clock reading, counted as if it were
 * UTC): none in the hour that spring skips, two in the hour that autumn repeats.
 */
export function instantsAt(zone: TimeZone, wall: number): number[] {
  const before = zone.offsetAt(wall - DAY);
  const after = zone.offsetAt(wall + DAY);
  if (before === after) return [wall - before];
  return [wall - before, wall - after].filter((time) => time + zone.offsetAt(time) === wall);
}
