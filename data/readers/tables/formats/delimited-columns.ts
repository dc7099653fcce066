// Delimited UTF-8 text read by column, straight from its bytes. It makes no string for an ordinary line.
import { loadKernel, reserve, type WasmMemory } from '../../../../base/webassembly.js';
import { CHUNK_BYTES, type OnBytes } from '../../containers/chunks.js';
import { LineProblem, NEWLINE, readLineBlocks } from '../../containers/lines.js';
import { readSpelledTime } from '../../times/spelling.js';
import type { ColumnRequest, PlainLines } from '../columns.js';
import { readNumber } from '../numbers.js';

/** See assembly/columns.kernel.ts. */
interface ColumnsKernel {
  memory: WasmMemory;
  freeMemory(): number;
  cutLines(text: number, textEnd: number, separator: number, width: number, starts: number): number;
  readNumbers(column: number, stride: number, lines: number, values: number): void;
  findWord(
    column: number,
    stride: number,
    lines: number,
    values: number,
    word: number,
    length: number,
    place: number,
  ): void;
}

const POINT = 46;
const ZERO = 48;
/** Zeros after the text, which the kernel reads. */
const OVERREAD = 16;
const ISO_MINUTE = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:00(?:Z|[+-]\d\d(?::?\d\d)?)?$/;
/** The length of "2025-04-01T09:30:". */
const SECONDS_AT = 17;

/** Reads the field between two places in the bytes. */
type FieldReader = (bytes: Buffer, start: number, end: number) => number;

/** A number that is not plain digits. A large one with an exponent may be what a spreadsheet left of an epoch or an id. */
const otherNumber: FieldReader = (bytes, start, end) => {
  const text = bytes.toString('utf8', start, end);
  return /e\+?\d/i.test(text) ? Number.NaN : readNumber(text, 'point');
};

/** A double cannot hold nanoseconds, so the last three of the 19 digits are left out. */
const nanosecondsField: FieldReader = (bytes, start, end) => {
  let microseconds = 0;
  for (let at = start; at < end; at++) {
    if ((bytes[at] - ZERO) >>> 0 > 9) return Number.NaN;
    if (at < end - 3) microseconds = microseconds * 10 + (bytes[at] - ZERO);
  }
  return end - start === 19 ? microseconds : Number.NaN;
};

function matches(bytes: Buffer, start: number, end: number, other: Buffer): boolean {
  if (end - start !== other.length) return false;
  for (let at = 0; at < other.length; at++) if (bytes[start + at] !== other[at]) return false;
  return true;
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
      for (let worth = 100_000; ++at < end && (bytes[at] - ZERO) >>> 0 <= 9; worth = (worth / 10) | 0)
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

/** A kernel, and where its memory has the text, the fields' starts, each request's values, and a word. */
function startKernel(width: number, requests: ColumnRequest[]) {
  const kernel = loadKernel<ColumnsKernel>('data/readers/tables/formats/assembly/columns.kernel.wasm');
  const textAt = kernel.freeMemory();
  const startsAt = textAt + CHUNK_BYTES + 2 * OVERREAD;
  // Each byte starts at most one field, and each line has one start more than it has fields.
  const valuesAt = startsAt + 4 * 2 * (CHUNK_BYTES + 2);
  const valueBytes = 8 * Math.ceil((CHUNK_BYTES + 1) / width);
  const wordAt = valuesAt + requests.length * valueBytes;
  const words = requests.map((request) => (request.words ?? []).map((word) => Buffer.from(word)));
  reserve(kernel.memory, wordAt + Math.max(0, ...words.flat().map(({ length }) => length)));
  const bytes = Buffer.from(kernel.memory.buffer);
  const starts = new Int32Array(bytes.buffer, startsAt, (valuesAt - startsAt) / 4);
  const fieldReaders = requests.map(({ as }) =>
    as === 'number' ? otherNumber : as === 'nanoseconds' ? nanosecondsField : timeField(as === 'instant'),
  );

  function readColumn({ column, as }: ColumnRequest, index: number, lines: number): Float64Array {
    const values = new Float64Array(bytes.buffer, valuesAt + index * valueBytes, lines);
    const place = [startsAt + 4 * column, 4 * (width + 1), lines, values.byteOffset] as const;
    if (as === 'number') kernel.readNumbers(...place);
    else values.fill(Number.NaN);
    for (const [at, word] of words[index].entries())
      kernel.findWord(...place, wordAt, word.copy(bytes, wordAt), at);
    if (as === 'word') return values;
    const read = fieldReaders[index];
    for (let row = 0, at = column; row < lines; row++, at += width + 1)
      if (Number.isNaN(values[row])) values[row] = read(bytes, starts[at], starts[at + 1] - 1);
    return values;
  }

  /** `block` is whole lines. */
  return (block: Buffer, separator: string): Float64Array[] => {
    const textEnd = textAt + block.copy(bytes, textAt);
    bytes.fill(0, textEnd, textEnd + OVERREAD);
    const lines = kernel.cutLines(textAt, textEnd, separator.charCodeAt(0), width, startsAt);
    if (lines < 0) throw new LineProblem('it is not a plain line');
    return requests.map((request, index) => readColumn(request, index, lines));
  };
}

/**
 * As a `ColumnReader`, which throws a `LineProblem` at a line that is not plain. `onUnended` is told the cells of a
 * last line that has no line end.
 */
export async function* readPlainColumns(
  { source, separator, width, skip }: PlainLines,
  requests: ColumnRequest[],
  onBytes?: OnBytes,
  onUnended?: (cells: string[]) => void,
): AsyncGenerator<Float64Array[]> {
  const readBlock = startKernel(width, requests);
  let toSkip = skip;
  for await (let block of readLineBlocks(source, onBytes)) {
    if (block.at(-1) !== NEWLINE) {
      onUnended?.(String(block).split(separator));
      block = Buffer.concat([block, Buffer.of(NEWLINE)]);
    }
    for (; toSkip > 0 && block.length > 0; toSkip--) block = block.subarray(block.indexOf(NEWLINE) + 1);
    yield readBlock(block, separator);
  }
}
