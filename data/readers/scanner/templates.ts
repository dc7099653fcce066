// Describes a time that has been read the plain way, so that the kernel can read the others of its day.
import { DAY, HOUR, MINUTE, startOfDay } from '../../../base/time.js';
import {
  CLOCK_AT,
  LONGEST_TIME,
  LOWEST,
  MIDNIGHT,
  OFFSET,
  SPAN,
  SWIZZLE,
  TEMPLATE_BYTES,
} from './assembly/template.js';
import type { spelledReader } from './values.js';

/** What stands before the last thing that looks like a clock, and that clock. */
const CLOCK = /^(.*[T\s,;|"_])(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?|\d{4}(?:\d\d(?:\.?\d+)?)?)(?!\d)/;
/** HHMMSSffffff, and the largest digit in each place. */
const PROBE = '174658123456';
const LARGEST = '295959999999';
const ZERO = 48;
const NO_DIGIT = 0x80;
/** Where the kernel wants each of those digits. */
const PLACES = [0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13];

/** The kernel's template for the times that are spelled as `text` is and have its date, if it can read them. */
export function templateOf(
  text: string,
  { spell, read, inZone }: ReturnType<typeof spelledReader>,
): Uint8Array | undefined {
  const [, before, clock] =
    (text.length <= LONGEST_TIME && /^[\t -~]+$/.test(text) && CLOCK.exec(text)) || [];
  if (!clock) return undefined;
  const template = new Uint8Array(TEMPLATE_BYTES);
  template.set(Buffer.from(text), LOWEST);
  template.fill(255, SPAN + text.length, SWIZZLE).fill(NO_DIGIT, SWIZZLE, MIDNIGHT);
  template[CLOCK_AT] = before.length;

  // The same text with telling digits shows whether they are the clock, and how it is read.
  const first = clock[1] === ':' ? 1 : 0;
  let next = first;
  const probe = clock.replace(/\d/g, (_, at: number) => {
    template[LOWEST + before.length + at] = ZERO;
    template[SPAN + before.length + at] = Number(LARGEST[next] ?? 9);
    if (next < PLACES.length) template[SWIZZLE + PLACES[next]] = at;
    return PROBE[next++] ?? '9';
  });
  const digits = PROBE.slice(first, next)
    .padStart(Math.min(next, PROBE.length), '0')
    .padEnd(PROBE.length, '0');
  const [hours, minutes, microseconds] = [digits.slice(0, 2), digits.slice(2, 4), digits.slice(4)].map(
    Number,
  );
  const probed = before + probe + text.slice(before.length + clock.length);
  const [spelled, time] = [spell(probed), read(probed)];
  if (!spelled || !(time > 0)) return undefined;
  const midnight = startOfDay(spelled.wall);
  if (((midnight + hours * HOUR + minutes * MINUTE) * 1000 + microseconds) / 1000 !== spelled.wall)
    return undefined;

  const offset = Math.round(spelled.wall - time);
  const keepsOffset = (wall: number) => wall - inZone(wall) === offset;
  if (spelled.offset === undefined && ![midnight, midnight + DAY - 1].every(keepsOffset)) return undefined;
  const doubles = new Float64Array(template.buffer);
  doubles[MIDNIGHT / 8] = midnight * 1000;
  doubles[OFFSET / 8] = offset;
  return template;
}
