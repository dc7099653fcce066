// A table is rows of cells from any kind of file. Nothing in this folder knows what the columns mean.
import { BarcastError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import type { OnBytes } from '../containers/chunks.js';
import type { Source } from '../containers/source.js';
import type { Leftover, PlainLines, StoredColumns } from './columns.js';

/** Text as the file has it, spaces included. `undefined` where a record lacks the key. */
export type Cell = string | number | boolean | null | undefined;

export interface Row {
  /** Counted from 1, in the table's `unit`. */
  line: number;
  cells: Cell[];
  /** As it stands in a text file. */
  text?: string;
  /** Why the row is damaged, as a clause. */
  problem?: string;
  /** The file ends in this row, with no line end. */
  unended?: boolean;
  /** The name that a JSON document gives the list in which the row stands. */
  group?: string;
  /** The scanner has read it, so it has numbers, and times as epoch milliseconds. Without cells, it stands for many. */
  scanned?: boolean;
}

/** What a file format yields: every row, titles and header included. */
export interface Grid {
  /** Such as "CSV" or "Parquet". */
  format: string;
  unit: 'line' | 'row' | 'record';
  /** A sheet's name. */
  name?: string;
  /** Where the format names the columns itself. Good once the first rows have been read. */
  header?: () => string[] | undefined;
  /** Whether the format says that a column holds instants. Those in UTC are epoch microseconds. */
  isInstant?: (column: number) => boolean;
  /** Sentences on what is uncertain about a text's encoding. Some are found only as the rows are read. */
  doubts?: () => string[];
  /** Of delimited text, if a line can be cut at it without more ado. */
  separator?: string;
  /** Where that text is, if it is UTF-8. */
  utf8?: Source;
  /** Of a columnar format. */
  stored?: StoredColumns;
  /** Reads from the start each time. After the scanner, it reads only the `leftovers`, and yields at each. */
  batches(onBytes?: OnBytes, leftovers?: AsyncIterable<Leftover>): AsyncIterable<Row[]>;
}

export interface Table
  extends Pick<Grid, 'format' | 'unit' | 'name' | 'isInstant' | 'doubts' | 'separator' | 'stored'> {
  /** How messages refer to it. */
  label: string;
  header?: string[];
  /** The rows around the header that are not data. */
  titles: string[][];
  /** The totals and footers that the latest whole pass over the rows left out. */
  footers: Row[];
  width: number;
  /** Of delimited UTF-8 text, for reading it by column. */
  plainLines?: PlainLines;
  /** The first few thousand sound rows. */
  sample: Row[];
  /** The rows of data, as a grid gives its rows. */
  batches: Grid['batches'];
}

/** The table is of no use to the reader, rather than damaged: a note, an empty sheet, another kind of data. */
export class UnsuitableTable extends BarcastError {
  constructor(problem: string, cure?: string) {
    super('bad-data', problem, { cure });
  }
}

export function textOf(cell: Cell): string {
  return typeof cell === 'string' ? cell.trim() : String(cell ?? '');
}

const MISSING =
  /^(?:|nan|nat|null|none|nil|undefined|#?n[/.]?a\.?|#n\/a n\/a|n\/?d|<na>|\\n|-{1,3}|\.{1,3}|[?…–—－―]|н\/д|[无無]|なし|없음)$/i;

/** Empty, or one of the words and marks that programs and statistical offices write for no value. */
export function isMissing(cell: Cell): boolean {
  return typeof cell === 'number' ? Number.isNaN(cell) : MISSING.test(textOf(cell));
}

/** The cells of the sample that a column has a value in, or the first `most` of them. */
export function filledCells({ sample }: Table, column: number, most = Infinity): Cell[] {
  const filled = [];
  // By index: leaving a for-of early makes V8 discard its compiled code time after time.
  for (let row = 0; row < sample.length && filled.length < most; row++) {
    const cell = sample[row].cells[column];
    if (!isMissing(cell)) filled.push(cell);
  }
  return filled;
}

/** The first value in a column of the sample; `undefined` if there is none, or no such column. */
export function firstFilled(table: Table, column: number | undefined): Cell {
  return column === undefined ? undefined : filledCells(table, column, 1)[0];
}

/** `column "Open"`, or `column 2` if it has no name. */
export function describeColumn({ header }: Table, column: number): string {
  return `column ${header?.[column] ? quoted(header[column], 40) : column + 1}`;
}

export function rowText({ text, cells }: Row): string {
  return text ?? JSON.stringify(cells);
}

/** The share of `items` that pass; 0 of none. */
export function shareOf<Item>(
  items: readonly Item[],
  passes: (item: Item, index: number) => unknown,
): number {
  return items.filter(passes).length / Math.max(1, items.length);
}

/** The most frequent value, the greatest on a tie, and its frequency. */
export function commonest(values: Iterable<number>): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  let best = { value: 0, count: 0 };
  for (const [value, count] of counts) {
    if (count > best.count || (count === best.count && value > best.value)) best = { value, count };
  }
  return best;
}
