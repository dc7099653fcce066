// Fills the kernel's columns of numbers, one for each field of a plan, from text or from a columnar file.
import { DAY, startOfDay } from '../../../base/time.js';
import type { Cell } from '../tables/table.js';
import { TEMPLATE_BYTES } from './assembly/template.js';
import { type Machine, TEMPLATES_BYTES } from './kernel.js';
import { type Field, ODD } from './plan.js';
import { templateOf } from './templates.js';
import { type Names, spelledReader, valueReader } from './values.js';

const MARKS = { point: 46, comma: 44 };
/** A shorter id that starts a line may be a word such as "Total". */
const SHORTEST_LEADING_ID = 16;

export class Column {
  readonly values: Float64Array;
  readonly read: (cell: Cell) => number;
  readonly #times?: ReturnType<typeof spelledReader>;
  readonly #templates: number;
  /** A template costs as much as reading a few times without one, so those that serve no further row run it down. */
  #credit = 200;

  /** `separator` is that of delimited text. */
  constructor(
    private readonly machine: Machine,
    readonly field: Field,
    private readonly index: number,
    names: Names,
    separator?: string,
  ) {
    this.values = machine.columns[index];
    this.read = valueReader(field, names, separator);
    this.#times = field.as === 'spelled' ? spelledReader(field, separator) : undefined;
    this.#templates = machine.at.templates + index * TEMPLATES_BYTES;
  }

  /** `bounds`, `stride` and `afterAt` are as the kernel takes them. */
  readText(bounds: number, stride: number, afterAt: number, count: number): void {
    const { kernel, bytes, addresses } = this.machine;
    const { field, values } = this;
    for (let row = 0; row < count; row++) {
      const from = row;
      row = this.#readUsual(bounds, stride, afterAt, row, count);
      this.#credit += row - from;
      if (row === count) break;
      const pair = bounds + row * stride;
      const cell = bytes.toString('utf8', addresses[pair / 4] + 1, addresses[(pair + afterAt) / 4]);
      values[row] = this.read(cell);
      if (field.as === 'spelled') this.#learnTime(cell);
      else if (!('mark' in field) && field.as !== 'hash') kernel.learnWord(pair, this.index, values[row]);
    }
    if (field.as === 'epoch') this.readEpochs(count);
  }

  /** Reads each value the plain way. One that is `undefined` is odd. */
  readCells(count: number, cellAt: (row: number) => Cell): void {
    const { field, values } = this;
    for (let row = 0, before: Cell; row < count; row++) {
      const cell = cellAt(row);
      values[row] = cell === undefined ? ODD : cell === before ? values[row - 1] : this.read(cell);
      before = cell;
    }
    if (field.as === 'epoch') this.readEpochs(count);
  }

  /** Turns the epochs that the column holds into times. For spelled times, they count readings of the zone's clocks. */
  readEpochs(count: number): void {
    this.machine.kernel.toTimes(this.values.byteOffset, count);
    if (this.field.as === 'spelled' && this.field.zone !== 'UTC') this.#leaveZone(count);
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
    return kernel.readWords(bounds, stride, row, count, values, this.index);
  }

  #learnTime(text: string): void {
    // Now and then one is tried even so.
    if (this.#credit++ < 0 || !this.#times) return;
    this.#credit -= 20;
    const template = templateOf(text, this.#times);
    if (template) this.machine.bytes.set(template, this.#templates + text.length * TEMPLATE_BYTES);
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
