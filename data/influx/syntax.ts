// Line protocol and InfluxQL literals. Measurements and keys are barcast's own, so only values are escaped.

/** A bigint is stored as an integer and a number as a float. What is absent or not finite is left out. */
export type FieldValue = number | bigint | boolean | string | null | undefined;

export interface Point {
  measurement: string;
  /** In alphabetical order, which spares the server a sort. No value may be empty. */
  tags: Record<string, string | number>;
  /** At least one must have a value. */
  fields: Record<string, FieldValue>;
  /** Whole epoch milliseconds. */
  time: number;
  /** Within the millisecond, 0 to 999,999: tells apart points that would overwrite each other. */
  nanoseconds?: number;
}

/** No version can hold a line break in a tag, and they disagree on backslashes. */
function tagValue(value: string | number): string {
  return String(value)
    .replace(/[\p{Cc}\\]/gu, '\uFFFD')
    .replace(/[, =]/g, '\\$&');
}

function fieldValue(value: FieldValue): string | undefined {
  switch (typeof value) {
    case 'number':
      if (Object.is(value, -0)) return '-0';
      return Number.isFinite(value) ? String(value) : undefined;
    case 'bigint':
      return `${value}i`;
    case 'boolean':
      return String(value);
    case 'string':
      return `"${value.replace(/[\r\n]+/g, ' ').replace(/["\\]/g, '\\$&')}"`;
    default:
      return undefined;
  }
}

/** One line, without its line break, timed in nanoseconds. Every float reads back exactly. */
export function formatPoint({ measurement, tags, fields, time, nanoseconds = 0 }: Point): string {
  let line = measurement;
  for (const key in tags) line += `,${key}=${tagValue(tags[key])}`;
  let separator = ' ';
  for (const key in fields) {
    const value = fieldValue(fields[key]);
    if (value === undefined) continue;
    line += `${separator}${key}=${value}`;
    separator = ',';
  }
  return `${line} ${time}${String(nanoseconds).padStart(6, '0')}`;
}

export const stringLiteral = (text: string) => `'${text.replace(/['\\]/g, '\\$&')}'`;

export const identifier = (name: string) => `"${name.replace(/["\\]/g, '\\$&')}"`;
