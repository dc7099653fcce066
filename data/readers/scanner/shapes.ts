// Describes a line that has been read the plain way, so that the kernel can read every line shaped like it.
import { QUANTITY } from '../../bars/trades/trade.js';
import { DIVISORS, KEY, LOWEST, MAKER, SPAN, STARTS, SWIZZLES } from './assembly/shape-record.js';

const LONGEST_LINE = 128;
/** The kernel gathers a number from this many bytes. */
const WINDOW = 16;
/** Any 15 digits are exact as a double. A time in microseconds has 16, but is below 2^53 if it is in range. */
const EXACT_DIGITS = 15;
const ZERO = 48;
const NO_DIGIT = 0x80;

/** Fields that are sound whatever their digits: unsigned decimals, and words. */
const PLAIN_LINE = /^(?:(?:\d+(?:\.\d+)?|[a-z]+)(?:,|\r?\n$))+$/i;

/**
 * The kernel's record for a sound line, or `undefined` if such lines must always be read the plain way.
 * `columns` are those of the numbers to gather, in the order of a trade's row.
 */
export function describeShape(
  line: string,
  columns: readonly number[],
  buyerIsMaker?: boolean,
): Uint8Array | undefined {
  if (line.length > LONGEST_LINE || !line.endsWith('\n') || !PLAIN_LINE.test(line)) return undefined;
  const record = new Uint8Array(KEY);
  const doubles = new Float64Array(record.buffer);
  record.fill(255, SPAN, SPAN + LONGEST_LINE).fill(NO_DIGIT, SWIZZLES, DIVISORS);
  for (let at = 0; at < line.length; at++) {
    const code = line.charCodeAt(at);
    const isDigit = code >= ZERO && code <= ZERO + 9;
    record[LOWEST + at] = isDigit ? ZERO : code;
    record[SPAN + at] = isDigit ? 9 : 0;
  }
  doubles[MAKER / 8] = Number(buyerIsMaker);

  const fields = line.split(',');
  for (const [index, column] of columns.entries()) {
    const start = fields.slice(0, column).reduce((sum, field) => sum + field.length + 1, 0);
    const text = fields[column];
    const point = text.indexOf('.');
    const isTime = index === 0;
    // Only price and quantity may have any decimals: an id written 7.0 is sound, but 7.5 is not.
    if (point >= 0 && index > QUANTITY) return undefined;
    if ((point < 0 ? text.length : point) > (isTime ? WINDOW : EXACT_DIGITS)) return undefined;
    // Decimals past the window are left out, so the shape admits only zeros there.
    if (/[1-9]/.test(text.slice(WINDOW))) return undefined;
    record.fill(0, SPAN + start + WINDOW, SPAN + start + text.length);

    const length = Math.min(text.length, WINDOW);
    const digits = Array.from({ length }, (_, at) => at).filter((at) => at !== point);
    const decimals = point < 0 ? 0 : length - point - 1;
    record.set(digits, SWIZZLES + WINDOW * (index + 1) - digits.length);
    record[STARTS + index] = start;
    // Microseconds are milliseconds with three decimals.
    doubles[DIVISORS / 8 + index] = Number(`1e${isTime ? length - 13 : decimals}`);
  }
  return record;
}
