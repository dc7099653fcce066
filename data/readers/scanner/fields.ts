// The values of a Binance CSV line. Each reader throws a `LineProblem` that names the column.

import { LATEST_TIME } from '../../../base/time.js';
import { counted, quoted } from '../../../base/wording.js';
import { LineProblem } from '../containers/lines.js';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** Milliseconds or microseconds. */
export const EPOCH = /^[1-9]\d{12}(\d{3})?$/;
export const FLAG = /^(true|false)$/i;

/** Without the spaces, quotes and byte-order mark that editors add. */
export function splitFields(line: string): string[] {
  const fields = line.trim().split(',');
  return /[\s"]/.test(line.trim()) ? fields.map((field) => field.trim().replace(/^"(.*)"$/, '$1')) : fields;
}

/** The line's fields, or `undefined` for an empty line or the header, which joined files repeat. */
export function rowFields(
  line: string,
  { columns, header }: { columns: number; header?: string },
): string[] | undefined {
  const fields = splitFields(line);
  if (fields.every((field) => field === '')) return undefined;
  if (fields.length !== columns)
    throw new LineProblem(`it has ${counted(fields.length, 'column')}, not ${columns}`);
  return header?.startsWith(fields[0]) && fields.join() === header ? undefined : fields;
}

/** A finite number that is not negative. */
export function readAmount(name: string, text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : Number.NaN;
  if (!Number.isFinite(value)) throw new LineProblem(`${name} ${quoted(text)} is not a number`);
  if (value < 0) throw new LineProblem(`${name} ${text} is negative`);
  return Math.abs(value); // "-0"
}

export function readWhole(name: string, text: string): number {
  if (/^\d+(\.0+)?$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new LineProblem(`${name} ${quoted(text)} is not a whole number below 2^53`);
}

/** Epoch milliseconds, with a fraction if the text is in microseconds. */
export function readEpoch(name: string, text: string): number {
  if (!EPOCH.test(text)) {
    throw new LineProblem(
      `${name} ${quoted(text)} is not epoch milliseconds (13 digits) or microseconds (16)`,
    );
  }
  const time = text.length === 16 ? Number(text) / 1000 : Number(text);
  if (time >= LATEST_TIME) throw new LineProblem(`${name} ${text} is after the year 2099`);
  return time;
}

export function readFlag(name: string, text: string): boolean {
  if (!FLAG.test(text)) throw new LineProblem(`${name} ${quoted(text)} is neither true nor false`);
  return text.length === 'true'.length;
}
