// The values of a columnar file as the scanner's numbers, each as if the general reader had been given its cell.
import { DAY } from '../../../base/time.js';
import { CHUNK_BYTES } from '../containers/chunks.js';
import { NUMBER_ARRAYS, type StoredType, type Values, widthOf } from '../tables/columns.js';
import { shortestFloat } from '../tables/numbers.js';
import type { Column } from './columns.js';
import type { Machine } from './kernel.js';
import { ODD } from './plan.js';

/** Rows read at a time: few enough for their columns and trades to stay in the cache. */
export const STEP_ROWS = 4096;
/** A string view holds a text of up to this many bytes itself, and otherwise says where it is. */
const VIEW_TEXT = 12;
const JULIAN_DAY_OF_1970 = 2_440_588;

type Texts = Extract<Values, { text: unknown }>;

function readTexts(
  { at, bytes, addresses }: Machine,
  column: Column,
  { text, offsets, gap }: Texts,
  from: number,
  count: number,
): void {
  const [start, end] = [offsets[from], offsets[from + count] - gap];
  const textAt = (row: number) => text.toString('utf8', offsets[from + row], offsets[from + row + 1] - gap);
  let fits = end - start <= CHUNK_BYTES;
  for (let row = from, pair = at.grid / 4; row < from + count; row++) {
    fits &&= offsets[row] + gap <= offsets[row + 1];
    addresses[pair++] = at.chunk - start + offsets[row] - 1;
    addresses[pair++] = at.chunk - start + offsets[row + 1] - gap;
  }
  if (fits) {
    bytes.set(text.subarray(start, end), at.chunk);
    column.readText(at.grid, 8, 4, count);
  } else column.readCells(count, textAt);
}

function readViews(
  machine: Machine,
  column: Column,
  { views, texts }: Extract<Values, { views: unknown }>,
  from: number,
  count: number,
): void {
  const { kernel, at, bytes } = machine;
  bytes.set(views.subarray(16 * from, 16 * (from + count)), at.chunk);
  const textAt = (row: number) => {
    const view = 16 * (from + row);
    const length = views.readUInt32LE(view);
    if (length <= VIEW_TEXT) return views.toString('utf8', view + 4, view + 4 + length);
    const start = views.readUInt32LE(view + 12);
    return texts[views.readUInt32LE(view + 8)]?.toString('utf8', start, start + length);
  };
  if (kernel.cutViews(at.chunk, count, at.grid)) column.readText(at.grid, 8, 4, count);
  else column.readCells(count, textAt);
}

/** Fills the column with the numbers that `stored` holds, and its timestamps as epochs. */
function fillNumbers(
  { kernel, at, bytes }: Machine,
  { values, field }: Column,
  type: StoredType,
  stored: Buffer,
  count: number,
): void {
  const array = type.as === 'numbers' ? type.array : type.as === 'stamps' ? 'int64' : 'int32';
  const isInPlace = type.as !== 'decimals' && widthOf(type) === 8;
  bytes.set(stored, isInPlace ? values.byteOffset : at.chunk);
  if (type.as === 'decimals')
    kernel.fromDecimals(at.chunk, count, type.width, type.bigEndian, type.scale, values.byteOffset);
  else if (type.as === 'int96') {
    // Nanoseconds of the day in 64 bits, and then the day.
    const words = new Uint32Array(bytes.buffer, at.chunk, 3 * count);
    for (let row = 0; row < count; row++) {
      const microseconds = Math.floor((words[3 * row + 1] * 2 ** 32 + words[3 * row]) / 1000);
      values[row] = (words[3 * row + 2] - JULIAN_DAY_OF_1970) * DAY * 1000 + microseconds;
    }
  } else if (array === 'int64' || array === 'uint64') {
    kernel.fromLongs(
      values.byteOffset,
      count,
      array === 'uint64',
      field.as === 'epoch' || type.as === 'stamps',
    );
  } else if (array !== 'float64')
    values.set(new NUMBER_ARRAYS[array](bytes.buffer as ArrayBuffer, at.chunk, count));
  if (array === 'float32') for (let row = 0; row < count; row++) values[row] = shortestFloat(values[row]);
  if (array === 'float32' || array === 'float64') kernel.markNotFinite(values.byteOffset, count);
}

function readFixed(
  machine: Machine,
  column: Column,
  { type, bytes }: Extract<Values, { type: unknown }>,
  from: number,
  count: number,
): void {
  const { values, field } = column;
  if (type.as === 'bits') {
    const [no, yes] = [false, true].map((flag) => (field.as === 'epoch' ? ODD : column.read(flag)));
    for (let row = 0, bit = from; row < count; row++, bit++)
      values[row] = (bytes[bit >> 3] >> (bit & 7)) & 1 ? yes : no;
    return;
  }
  const width = widthOf(type);
  fillNumbers(machine, column, type, bytes.subarray(from * width, (from + count) * width), count);
  const areStamps = type.as === 'stamps' || type.as === 'int96';
  if (type.as === 'days')
    column.readCells(count, (row) => new Date(values[row] * DAY).toJSON()?.slice(0, 10));
  else if (field.as === 'epoch' || (areStamps && field.as === 'spelled')) column.readEpochs(count);
  else if (areStamps) values.fill(ODD, 0, count);
  // A long integer's cell is its digits, which a double may have lost.
  else if (field.as !== 'number')
    column.readCells(count, (row) => (Math.abs(values[row]) < 2 ** 53 ? values[row] : undefined));
}

/** Fills a column with `count` values, from the one at `from`. */
export function readStored(
  machine: Machine,
  column: Column,
  stored: Exclude<Values, { codes: unknown }>,
  from: number,
  count: number,
): void {
  if (count === 0) return;
  if ('cells' in stored) column.readCells(count, (row) => stored.cells[from + row]);
  else if ('text' in stored) readTexts(machine, column, stored, from, count);
  else if ('views' in stored) readViews(machine, column, stored, from, count);
  else readFixed(machine, column, stored, from, count);
}
