// Dates and times as people and programs spell them.
import { refuseOption } from '../../../base/checks.js';
import { HOUR, MINUTE } from '../../../base/time.js';
import { instantsAt, type TimeZone } from '../../../base/zone.js';
import { AMBIGUOUS_ZONES, readZoneWords, translateDate } from './words.js';

/** The order of day, month and year. It matters only where a date does not show it. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface SpelledTime {
  /** The clock reading, in milliseconds, counted as if it were UTC. */
  wall: number;
  /** How far that clock is ahead of UTC, if the text says. */
  offset?: number;
  /** The place that the text names. In the hour that autumn repeats there, `offset` is the first of two. */
  zone?: TimeZone;
  /** In lower case, an abbreviation that several zones use. */
  ambiguousZone?: string;
  hasClock: boolean;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

const ISO = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?$/;
const DATE =
  /^(?:(\d{1,4}|[a-z]{3,9})(?:[-/. ]|[.,] )(\d\d?|[a-z]{3,9})(?:[-/., ]|[.,] )(\d{4}|\d\d?)(?!\d)\.?|(\d{8}|\d{6}(?!\d)))/;
const CLOCK =
  /^(?:[ ,_:td-]|at)*(?:(\d\d?)[:.h-](\d\d)(?:[:.-](\d\d)(?:[.,:](\d+))?)?|(\d\d)(\d\d)(?:(\d\d)[. ]?(\d+)?)?|(\d\d?)(?=[ -]?[ap]m))(?:[ -]?([ap])\.?m(?![a-z])\.?)? ?(.*)$/;
const ORNAMENTS =
  /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+|(?<=\d)(?:st|nd|rd|th)\b| ?\([^ -~]\)| ?(?:\(.*\)|\[.*\]|(?<=[+-]\d\d:?\d\d) [a-z]{3,5})$/g;
/** After an offset, such a name is an ornament; straight after the clock, it is all that tells the zone. */
const BRACKETED_ZONE = /(?<![+-]\d*)(\d:\d\d(?::[\d.]+)?(?: ?[ap]m)?) ?[([](.*)[)\]]$/;
const LONGEST_SPELLING = 100;

/** NaN if there is no such day. */
function midnight(year: number, month: number, day: number): number {
  if (!(year >= 1000 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  const time = Date.UTC(year, month - 1, day);
  return day <= 28 || time < Date.UTC(year, month) ? time : Number.NaN;
}

function monthNumber(text: string): number {
  return /^\d/.test(text) ? Number(text) : MONTHS.findIndex((name) => name.startsWith(text)) + 1;
}

function splitCompact(digits: string, order: DateOrder): string[] {
  const first = order === 'ymd' ? digits.length - 4 : 2;
  return [digits.slice(0, first), digits.slice(first, first + 2), digits.slice(first + 2)];
}

function readDay(parts: string[], order: DateOrder): number {
  let shown = order;
  if (/^\d{4}$/.test(parts[0])) shown = 'ymd';
  else if (/^[a-z]/.test(parts[0])) shown = 'mdy';
  else if (/^[a-z]/.test(parts[1]) && order !== 'ymd') shown = 'dmy';
  const [year, month, day] = ['y', 'm', 'd'].map((letter) => parts[shown.indexOf(letter)]);
  const century = year.length !== 2 ? 0 : Number(year) < 70 ? 2000 : 1900;
  return midnight(century + Number(year), monthNumber(month), Number(day));
}

function combine(
  day: number,
  clock: (string | undefined)[],
  zone?: string,
  half?: string,
): SpelledTime | undefined {
  const hour = Number(clock[0]);
  const minute = Number(clock[1] ?? 0);
  const second = Number(clock[2] ?? 0);
  if (Number.isNaN(day) || hour > (half ? 12 : 23) || minute > 59 || second > 59) return undefined;
  const hours = half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour;
  const microseconds = clock[3] ? Number(clock[3].slice(0, 6).padEnd(6, '0')) : 0;
  // Through whole microseconds, so that the same instant as an epoch gives the same number.
  const wall = ((day + hours * HOUR + minute * MINUTE + second * 1000) * 1000 + microseconds) / 1000;
  if (!zone) return { wall, hasClock: true };
  if (AMBIGUOUS_ZONES.has(zone)) return { wall, ambiguousZone: zone, hasClock: true };
  const told = zone === 'Z' ? 0 : readZoneWords(zone);
  if (typeof told !== 'object')
    return told === undefined ? undefined : { wall, offset: told, hasClock: true };
  const [instant] = instantsAt(told, wall);
  return instant === undefined
    ? undefined
    : { wall, offset: Math.round(wall - instant), zone: told, hasClock: true };
}

const isZone = (words: string) => AMBIGUOUS_ZONES.has(words) || readZoneWords(words) !== undefined;

function tidy(text: string): string {
  const bare = text
    .normalize('NFKC')
    .toLowerCase()
    .trim()
    .replace(/\s+/g, ' ')
    .replace(BRACKETED_ZONE, (all, clock: string, words: string) =>
      isZone(words) ? `${clock} ${words}` : all,
    )
    .replace(ORNAMENTS, '');
  return translateDate(bare)
    .replace(/ ([ap]m) (\d[\d:.]+)/, ' $2 $1')
    .replace(/^([a-z]+ \d+) (\d+:\S+(?: \S+)?) (\d{4})$/, '$1 $3 $2') // The year last, as `date` prints it.
    .replace(/^(\d+:[\d:.]+(?: ?[ap]m)?),? (.+)$/, '$2 $1'); // The clock first.
}

/** `undefined` if the text is not a date, or is an impossible one. */
export function readSpelledTime(text: string, order: DateOrder): SpelledTime | undefined {
  const iso = ISO.exec(text);
  if (iso) return combine(midnight(Number(iso[1]), Number(iso[2]), Number(iso[3])), iso.slice(4, 8), iso[8]);
  if (text.length > LONGEST_SPELLING) return undefined;
  const tidied = tidy(text);
  const date = DATE.exec(tidied);
  if (!date) return undefined;
  const day = readDay(date[4] ? splitCompact(date[4], order) : date.slice(1, 4), order);
  const rest = tidied.slice(date[0].length);
  // A zone does not move a date.
  if (rest === '' || (/^ \p{L}/u.test(rest) && isZone(rest.slice(1))))
    return Number.isNaN(day) ? undefined : { wall: day, hasClock: false };
  const clock = CLOCK.exec(rest);
  if (!clock) return undefined;
  const parts = clock[1] ? clock.slice(1, 5) : clock[5] ? clock.slice(5, 9) : [clock[9]];
  return combine(day, parts, clock[11], clock[10]);
}

/** A date and a clock as one text. A clock such as 93000 has lost its leading zeros, and a date may end in a midnight. */
export function joinClock(date: string, clock: string, digits: number): string {
  const time = clock.trim();
  const day = date.trim().replace(/[T ]0?0:00(:00(\.0+)?)?$/, '');
  return `${day} ${/^\d+$/.test(time) ? time.padStart(digits, '0') : time || '?'}`;
}

/** The orders in which people write a date that looks like this one. */
export function customaryOrders(text: string): DateOrder[] {
  const date = DATE.exec(tidy(text.slice(0, LONGEST_SPELLING)));
  if (!date) return [];
  if (date[4])
    return date[4].length === 8 && /^(19|20)\d\d[01]/.test(date[4]) ? ['ymd'] : ['ymd', 'dmy', 'mdy'];
  if (/^\d{4}/.test(date[0])) return ['ymd'];
  if (/^[a-z]/.test(date[0])) return ['mdy'];
  if (/[a-z]|^\d+\./.test(date[0])) return ['dmy'];
  return /^\d\d-\d\d-\d\d$/.test(date[0]) ? ['dmy', 'mdy', 'ymd'] : ['dmy', 'mdy'];
}

/** The order in a format such as `dmy`, `DD/MM/YYYY HH:mm` or `%m/%d/%y`. Separators and clocks need no telling. */
export function parseDateFormat(format: string): DateOrder {
  const letters = format
    .replace(/%F/g, 'ymd')
    .replace(/%D/g, 'mdy')
    .replace(/%-?[bB]/g, 'm')
    .replace(/%-?e/g, 'd')
    .replace(/%-?[^dmyY-]|h+\W?m+i?|\b[ap]m\b/g, '')
    .replace(/H+\W?[mM]+I?|\b[AP]M\b/g, '')
    .toLowerCase()
    .replace(/^day.?first$/, 'dmy')
    .replace(/^month.?first$/, 'mdy');
  const order = [...new Set(letters.match(/[dmy]/g))].join('');
  if (order === 'dmy' || order === 'mdy' || order === 'ymd') return order;
  return refuseOption(
    'dateFormat',
    format,
    'Give the order of day, month and year, such as DD/MM/YYYY or mdy.',
  );
}
