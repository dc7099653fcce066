// What the scanner needs of a table, to read it by column with no object for a row.
import type { OnBytes } from '../containers/chunks.js';
import type { Source } from '../containers/source.js';

/** Lines of UTF-8 that need no more than cutting at a separator. It is plain data, so that a thread can be given it. */
export interface PlainLines {
  source: Source;
  separator: string;
  width: number;
  /** Lines at the start that are not data. */
  skip: number;
}

/** Some rows of a column in a columnar file. `cellAt` gives a value as a row of the table has it. */
export type ColumnSlice = { cellAt(row: number): string | number | boolean | null | undefined } & (
  | { numbers: Float64Array | BigInt64Array | Int32Array }
  /** Timestamps, as counts of any unit from 1970. Those without a zone count a clock's reading. */
  | { stamps: BigInt64Array }
  /** Rows with the same code have the same value. */
  | { codes: ArrayLike<number> }
  /** UTF-8. Without `offsets` these are string views: 16 bytes a row, a length and then the text if it fits. */
  | { bytes: Uint8Array; offsets?: ArrayLike<number> }
  | { other: true }
);

export const MOST_SLICE_ROWS = 8192;

/** Gives the rows a few thousand at a time, as a slice for each column asked for. */
export type ColumnReader = (
  columns: number[],
  onBytes?: OnBytes,
) => AsyncIterable<{ rows: number; slices: ColumnSlice[] }>;

/** A stretch of a table: so many lines or rows that the scanner has read, or the lines or rows that it has left. */
export type Leftover = { scanned: number } | { oddText: Uint8Array } | { oddRows: number };
