// Delimited UTF-8 text read by column, straight from its bytes. It makes no string for an ordinary line.
import type { OnBytes } from '../../containers/chunks.js';
import { LineProblem, NEWLINE, readLineBlocks } from '../../containers/lines.js';
import { readSpelledTime } from '../../times/spelling.js';
import type { ColumnRequest, PlainLines } from '../columns.js';
import { POWERS_OF_TEN, readNumber } from '../numbers.js';

const [RETURN, QUOTE, POINT, ZERO, COLON] = [...'\r".0:'].map((character) => character.charCodeAt(0));
const ISO_MINUTE = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:00(?:Z|[+-]\d\d(?::?\d\d)?)?$/;
/** The length of "2025-04-01T09:30:". */
const SECONDS_AT = 17;

/** Reads the field between two places in the bytes. */
type FieldReader = (bytes: Buffer, start: number, end: number) => number;

/** Whole digits and a power of ten are exact as doubles, so the one division rounds just as `Number()` does. */
const numberField: FieldReader = (bytes, start, end) => {
  let digits = 0;
  let point = -1;
  let at = start;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === POINT && point < 0 && at > start) point = at;
    else break;
  }
  if (at < end || end === start || end - start > POWERS_OF_TEN.length || digits > Number.MAX_SAFE_INTEGER) {
    const text = bytes.toString('utf8', start, end);
    // A large number with an exponent may be what a spreadsheet left of an epoch or an id.
    return /e\+?\d/i.test(text) ? Number.NaN : readNumber(text, 'point');
  }
  return point < 0 ? digits : digits / POWERS_OF_TEN[end - 1 - point];
};

const nanosecondsField: FieldReader = (bytes, start, end) =>
  end - start === 19 && Number.isInteger(numberField(bytes, end - 3, end))
    ? numberField(bytes, start, end - 3)
    : Number.NaN;

function matches(bytes: Buffer, start: number, end: number, other: Buffer): boolean {
  if (end - start !== other.length) return false;
  for (let at = 0; at < other.length; at++) if (bytes[start + at] !== other[at]) return false;
  return true;
}

function wordField(words: string[]): FieldReader {
  const known = words.map((word) => Buffer.from(word));
  return (bytes, start, end) => {
    for (let place = 0; place < known.length; place++)
      if (matches(bytes, start, end, known[place])) return place;
    return Number.NaN;
  };
}

/** Only the seconds are read here. The date, minute and offset are read the general way whenever they change. */
function timeField(hasOffset: boolean): FieldReader {
  let [before, after] = [Buffer.alloc(0), Buffer.alloc(0)];
  let minute = Number.NaN;
  return (bytes, start, end) => {
    let at = start + SECONDS_AT;
    const [tens, units] = [bytes[at] - ZERO, bytes[at + 1] - ZERO];
    if (at + 2 > end || tens >>> 0 > 5 || units >>> 0 > 9) return Number.NaN;
    let microseconds = (tens * 10 + units) * 1e6;
    at += 2;
    if (at + 1 < end && bytes[at] === POINT && (bytes[at + 1] - ZERO) >>> 0 <= 9) {
      for (
        let worth = 100_000;
        ++at < end && bytes[at] >= ZERO && bytes[at] < COLON;
        worth = (worth / 10) | 0
      )
        microseconds += (bytes[at] - ZERO) * worth;
    }
    if (!matches(bytes, start, start + SECONDS_AT, before) || !matches(bytes, at, end, after)) {
      [before, after] = [
        Buffer.from(bytes.subarray(start, start + SECONDS_AT)),
        Buffer.from(bytes.subarray(at, end)),
      ];
      const text = `${before}00${after}`;
      const time =
        ISO_MINUTE.test(text) && after.length > 0 === hasOffset ? readSpelledTime(text, 'ymd') : undefined;
      minute = time ? (time.wall - (time.offset ?? 0)) * 1000 : Number.NaN;
    }
    return minute + microseconds;
  };
}

function fieldReader({ as, words = [] }: ColumnRequest): FieldReader {
  if (as === 'instant' || as === 'clock') return timeField(as === 'instant');
  return as === 'word' ? wordField(words) : as === 'number' ? numberField : nanosecondsField;
}

/**
 * Notes where each field of each line starts, and one byte past the end of the line's last, in rows of `width` + 1.
 * Gives the number of lines, less the blank ones. Throws a `LineProblem` at any that is not plain.
 */
function cutLines(bytes: Buffer, from: number, separator: number, width: number, starts: Int32Array): number {
  let lines = 0;
  let next = 1;
  starts[0] = from;
  for (let at = from; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === separator) starts[next++] = at + 1;
    else if (byte > QUOTE) continue;
    else if (byte === QUOTE || (byte === RETURN && bytes[at + 1] !== NEWLINE))
      throw new LineProblem('it is not plain');
    else if (byte === NEWLINE) {
      const first = lines * (width + 1);
      const end = bytes[at - 1] === RETURN ? at - 1 : at;
      if (end > starts[first]) {
        if (next !== first + width) throw new LineProblem('it has another number of columns');
        starts[next] = end + 1;
        lines++;
      }
      next = lines * (width + 1);
      starts[next++] = at + 1;
    }
  }
  return lines;
}

function readColumn(
  bytes: Buffer,
  starts: Int32Array,
  first: number,
  stride: number,
  read: FieldReader,
  values: Float64Array,
) {
  for (let row = 0, at = first; row < values.length; row++, at += stride)
    values[row] = read(bytes, starts[at], starts[at + 1] - 1);
  return values;
}

/** As a `ColumnReader`. `onUnended` is told the cells of a last line that has no line end. */
export async function* readPlainColumns(
  { source, separator, width, skip }: PlainLines,
  requests: ColumnRequest[],
  onBytes?: OnBytes,
  onUnended?: (cells: string[]) => void,
): AsyncGenerator<Float64Array[]> {
  const readers = requests.map(fieldReader);
  let starts = new Int32Array(0);
  let columns: Float64Array[] = [];
  let toSkip = skip;
  for await (let block of readLineBlocks(source, onBytes)) {
    if (block.at(-1) !== NEWLINE) {
      onUnended?.(String(block).split(separator));
      block = Buffer.concat([block, Buffer.of(NEWLINE)]);
    }
    let from = 0;
    for (; toSkip > 0 && from < block.length; toSkip--) from = block.indexOf(NEWLINE, from) + 1;
    // Each byte starts at most one field, and each line has one start more than it has fields.
    if (starts.length < 2 * block.length + 2) {
      starts = new Int32Array(2 * block.length + 2);
      columns = requests.map(() => new Float64Array(Math.ceil(block.length / width)));
    }
    const lines = cutLines(block, from, separator.charCodeAt(0), width, starts);
    yield requests.map(({ column }, at) =>
      readColumn(block, starts, column, width + 1, readers[at], columns[at].subarray(0, lines)),
    );
  }
}
