// Fills the kernel's columns of numbers, one for each field of a plan, from text or from a columnar file.
import { DAY, startOfDay } from '../../../base/time.js';
import { CHUNK_BYTES } from '../containers/chunks.js';
import type { ColumnSlice } from '../tables/columns.js';
import type { Cell } from '../tables/table.js';
import { TEMPLATE_BYTES } from './assembly/template.js';
import { type Machine, TEMPLATES_BYTES } from './kernel.js';
import { type Field, ODD } from './plan.js';
import { templateOf } from './templates.js';
import { type Names, spelledReader, valueReader } from './values.js';

const MARKS = { point: 46, comma: 44 };
/** A string view holds a text of up to this many bytes itself. */
const VIEW_TEXT = 12;
/** A shorter id that starts a line may be a word such as "Total". */
const SHORTEST_LEADING_ID = 16;

export class Column {
  readonly values: Float64Array;
  readonly #read: (cell: Cell) => number;
  readonly #times?: ReturnType<typeof spelledReader>;
  readonly #templates: number;
  /** A template costs as much as reading a few times without one, so those that serve no further row run it down. */
  #credit = 200;

  /** `separator` is that of delimited text. */
  constructor(
    private readonly machine: Machine,
    readonly field: Field,
    index: number,
    names: Names,
    separator?: string,
  ) {
    this.values = machine.columns[index];
    this.#read = valueReader(field, names, separator);
    this.#times = field.as === 'spelled' ? spelledReader(field, separator) : undefined;
    this.#templates = machine.at.templates + index * TEMPLATES_BYTES;
  }

  /**
   * `bounds`, `stride` and `afterAt` are as the kernel takes them. `cellAt` gives the values that the kernel leaves,
   * which are by default the text within their bounds.
   */
  readText(
    bounds: number,
    stride: number,
    afterAt: number,
    count: number,
    cellAt?: ColumnSlice['cellAt'],
  ): void {
    const { kernel, bytes, addresses } = this.machine;
    const { field, values } = this;
    for (let row = 0; row < count; row++) {
      const from = row;
      row = this.#readUsual(bounds, stride, afterAt, row, count);
      this.#credit += row - from;
      if (row === count) break;
      const pair = bounds + row * stride;
      const cell = cellAt
        ? cellAt(row)
        : bytes.toString('utf8', addresses[pair / 4] + 1, addresses[(pair + afterAt) / 4]);
      values[row] = this.#read(cell);
      if (field.as === 'spelled') this.#learnTime(String(cell));
      else if (!('mark' in field) && field.as !== 'hash') kernel.learnWord(pair, field.column, values[row]);
    }
    if (field.as === 'epoch') kernel.toTimes(values.byteOffset, count);
  }

  readSlice(slice: ColumnSlice, count: number): void {
    const { kernel, bytes } = this.machine;
    const { field, values } = this;
    const isTime = field.as === 'epoch' || field.as === 'spelled';
    const numbers =
      'numbers' in slice ? 'mark' in field && slice.numbers : 'stamps' in slice && isTime && slice.stamps;
    if ('bytes' in slice && this.#readStrings(slice, count)) return;
    if (numbers instanceof BigInt64Array) {
      bytes.set(new Uint8Array(numbers.buffer, numbers.byteOffset, 8 * count), values.byteOffset);
      kernel.fromLongs(values.byteOffset, count, isTime);
    } else if (numbers) {
      values.set(numbers.subarray(0, count));
      if (!isTime) markNotFinite(values, count);
    } else if ('codes' in slice) {
      const known: number[] = [];
      const { codes } = slice;
      for (let row = 0; row < count; row++) values[row] = known[codes[row]] ??= this.#read(slice.cellAt(row));
    } else {
      for (let row = 0; row < count; row++) values[row] = this.#read(slice.cellAt(row));
    }
    if (field.as === 'epoch' || (numbers && isTime)) kernel.toTimes(values.byteOffset, count);
    if (numbers && field.as === 'spelled' && field.zone !== 'UTC') this.#leaveZone(count);
  }

  #readUsual(bounds: number, stride: number, afterAt: number, row: number, count: number): number {
    const { kernel } = this.machine;
    const { field } = this;
    const values = this.values.byteOffset;
    if ('mark' in field)
      return kernel.readNumbers(bounds, stride, row, count, values, MARKS[field.mark], field.as === 'epoch');
    if (field.as === 'spelled')
      return kernel.readClocks(bounds, stride, row, count, values, afterAt, this.#templates);
    if (field.as === 'hash')
      return kernel.readHashes(
        bounds,
        stride,
        row,
        count,
        values,
        field.column === 0 ? SHORTEST_LEADING_ID : 0,
      );
    return kernel.readWords(bounds, stride, row, count, values, field.column);
  }

  #learnTime(text: string): void {
    // Now and then one is tried even so.
    if (this.#credit++ < 0 || !this.#times) return;
    this.#credit -= 20;
    const template = templateOf(text, this.#times);
    if (template) this.machine.bytes.set(template, this.#templates + text.length * TEMPLATE_BYTES);
  }

  /** False if they do not fit the kernel's memory, or are long and stand elsewhere. */
  #readStrings(
    { bytes: text, offsets, cellAt }: ColumnSlice & { bytes: Uint8Array; offsets?: ArrayLike<number> },
    count: number,
  ) {
    const { bytes, addresses, at } = this.machine;
    const [start, end] = offsets ? [offsets[0], offsets[count]] : [0, 16 * count];
    if (end - start > CHUNK_BYTES) return false;
    bytes.set(text.subarray(start, end), at.chunk);
    const [pairs, before] = [at.grid / 4, at.chunk - start - 1];
    for (let row = 0; row < count; row++) {
      const first = offsets ? offsets[row] : 16 * row + 4;
      const length = offsets ? offsets[row + 1] - first : addresses[at.chunk / 4 + 4 * row];
      if (!offsets && length > VIEW_TEXT) return false;
      addresses[pairs + 2 * row] = before + first;
      addresses[pairs + 2 * row + 1] = before + first + length + 1;
    }
    this.readText(at.grid, 8, 4, count, cellAt);
    return true;
  }

  /** Turns readings of the zone's clocks into instants. Most days have one offset throughout. */
  #leaveZone(count: number): void {
    const { values } = this;
    const inZone = this.#times?.inZone ?? Number;
    let [day, offset] = [Number.NaN, Number.NaN];
    for (let row = 0; row < count; row++) {
      const wall = values[row];
      if (Number.isNaN(wall)) continue;
      if (!(wall >= day && wall < day + DAY)) {
        day = startOfDay(wall);
        offset = day - inZone(day);
        if (offset === Infinity || day + DAY - 1 - inZone(day + DAY - 1) !== offset) offset = Number.NaN;
      }
      values[row] = Number.isNaN(offset) ? inZone(wall) : wall - offset;
    }
  }
}

/** A NaN that a file holds is not an absent value. */
function markNotFinite(values: Float64Array, count: number): void {
  for (let row = 0; row < count; row++) if (!(values[row] < Infinity)) values[row] = ODD;
}
