// Scans the row groups of a columnar file, a few thousand rows at a time.
import { closeSync, openSync } from 'node:fs';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import type { OnBytes } from '../containers/chunks.js';
import { damagedArchive, type Source } from '../containers/source.js';
import type { Dictionary, Page, RowGroup, Values } from '../tables/columns.js';
import { arrowPages } from '../tables/formats/pages/arrow-pages.js';
import { parquetPages } from '../tables/formats/pages/parquet-pages.js';
import { check, DamagedPage, type Span, Unpacker } from '../tables/formats/pages/unpacker.js';
import type { Column } from './columns.js';
import type { Machine } from './kernel.js';
import { PartList } from './parts.js';
import { type Batch, ODD, type Plan } from './plan.js';
import { readStored, STEP_ROWS } from './stored.js';

/** Kept between scans, with the memory that they have grown. */
const idleUnpackers: Unpacker[] = [];

/** Goes through the pages of one field. */
class PageCursor {
  readonly memory = idleUnpackers.pop() ?? new Unpacker();
  /** Holds the number for each value of the latest dictionary, and then `ODD`. */
  readonly table = idleUnpackers.pop() ?? new Unpacker();
  #pages?: AsyncGenerator<Page>;
  #page: Page = { rows: 0, values: { cells: [] }, skipsNulls: false };
  /** How many of the page's rows, and of its values, have been read. */
  #row = 0;
  #taken = 0;
  #dictionary?: Dictionary;
  #numbers: Span = { at: 0, length: 0 };

  constructor(
    private readonly machine: Machine,
    private readonly column: Column,
  ) {}

  get rowsLeft(): number {
    return this.#page.rows - this.#row;
  }

  start(pages: AsyncGenerator<Page>): void {
    check(this.rowsLeft === 0, 'a column has too many values');
    this.#pages = pages;
  }

  async turnPage(): Promise<void> {
    const page: Page | undefined = (await this.#pages?.next())?.value;
    check(page, 'a column has too few values');
    [this.#page, this.#row, this.#taken] = [page, 0, 0];
  }

  /** Fills the field's column with the next `count` rows, which are all in this page. */
  read(count: number): void {
    const { values, valid, skipsNulls } = this.#page;
    const [first, numbers] = [this.#row, this.column.values];
    let stored = count;
    if (valid && skipsNulls) for (let row = 0; row < count; row++) stored -= 1 - valid[first + row];
    this.#readValues(values, this.#taken, stored);
    this.#row += count;
    this.#taken += stored;
    if (!valid) return;
    const absent = this.column.read(null);
    for (let row = count - 1; row >= 0; row--)
      numbers[row] = valid[first + row] ? numbers[skipsNulls ? --stored : row] : absent;
  }

  #readValues(values: Values, from: number, count: number): void {
    if (!('codes' in values)) {
      readStored(this.machine, this.column, values, from, count);
      return;
    }
    const { dictionary, codes } = values;
    if (dictionary !== this.#dictionary) {
      this.#dictionary = dictionary;
      this.table.clear();
      this.#numbers = this.table.allot(8 * (dictionary.length + 1));
      const numbers = this.table.doubles(this.#numbers);
      numbers[dictionary.length] = ODD;
      for (let start = 0; start < dictionary.length; start += STEP_ROWS) {
        const length = Math.min(STEP_ROWS, dictionary.length - start);
        this.#readValues(dictionary.values, start, length);
        numbers.set(this.column.values.subarray(0, length), start);
      }
    }
    this.column.values.set(this.table.lookUp(codes.subarray(from, from + count), this.#numbers));
  }
}

/** Each of `groups` has a column for each field of the plan. */
export async function* scanGroups(
  machine: Machine,
  source: Source,
  groups: RowGroup[],
  plan: Plan,
  onBytes: OnBytes,
): AsyncGenerator<Batch> {
  const list = new PartList(machine, plan);
  const cursors = list.columns.map((column) => new PageCursor(machine, column));
  const file = openSync(source.path, 'r');
  try {
    for (const { rows, bytes, columns } of groups) {
      for (const [at, cursor] of cursors.entries()) {
        const column = columns[at];
        cursor.start(
          'buffers' in column
            ? arrowPages(file, column, cursor.memory)
            : parquetPages(file, column, cursor.memory),
        );
      }
      for (let row = 0; row < rows; ) {
        let count = Math.min(STEP_ROWS, rows - row);
        for (const cursor of cursors) {
          while (cursor.rowsLeft === 0) await cursor.turnPage();
          count = Math.min(count, cursor.rowsLeft);
        }
        for (const cursor of cursors) cursor.read(count);
        list.addRows(count);
        row += count;
        onBytes((bytes * count) / rows);
        if (list.isFull) yield { parts: list.take(), done: false };
      }
      if (isMainThread) await letOthersRun();
    }
  } catch (error) {
    throw error instanceof DamagedPage
      ? damagedArchive(source.label, `is damaged or cut off: ${error.message}`)
      : error;
  } finally {
    closeSync(file);
    idleUnpackers.push(...cursors.flatMap(({ memory, table }) => [memory, table]));
  }
  yield { parts: list.take(), done: true };
}
