// What the scanner needs of a table, to read it by column with no object for a row.
import type { Source } from '../containers/source.js';

/** Lines of UTF-8 that need no more than cutting at a separator. It is plain data, so that a thread can be given it. */
export interface PlainLines {
  source: Source;
  separator: string;
  width: number;
  /** Lines at the start that are not data. */
  skip: number;
}

export const NUMBER_ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** The largest power of ten that is exact as a double. */
export const MOST_DECIMALS = 22;

/**
 * How a columnar file stores a column's values. `stamps` count any unit from 1970 in 64 bits, and `int96` is the
 * older timestamp that Spark writes. Those without a zone count a clock's reading. `days` are dates, from 1970.
 */
export type StoredType =
  | { as: 'numbers'; array: keyof typeof NUMBER_ARRAYS }
  | { as: 'decimals'; width: number; scale: number; bigEndian: boolean }
  | { as: keyof typeof WIDTHS };

const WIDTHS = { stamps: 8, int96: 12, days: 4, bits: 1 / 8, views: 16, text: 0, largeText: 0 };

/** The bytes of one value. */
export const widthOf = (type: StoredType) =>
  type.as === 'numbers'
    ? NUMBER_ARRAYS[type.array].BYTES_PER_ELEMENT
    : type.as === 'decimals'
      ? type.width
      : WIDTHS[type.as];

export type Codec = 'UNCOMPRESSED' | 'SNAPPY' | 'GZIP' | 'BROTLI' | 'ZSTD' | 'LZ4_RAW' | 'LZ4_FRAME';

/** The pages of a column lie from `start` up to `end` in the file. Only an `optional` one can have nulls. */
export interface ParquetChunk {
  rows: number;
  type: StoredType;
  codec: Codec;
  start: number;
  end: number;
  optional: boolean;
}

/** Each buffer is a position in the file and a length. A column with no nulls has no `validity`. */
export interface ArrowColumn {
  rows: number;
  type: StoredType;
  codec: Codec;
  validity?: number[];
  buffers: number[][];
  dictionary?: Dictionary;
}

/** Rows that can be read apart from the others. It is plain data, so that a thread can be given it. */
export interface RowGroup {
  rows: number;
  bytes: number;
  columns: (ParquetChunk | ArrowColumn)[];
}

export interface Dictionary {
  values: Values;
  length: number;
}

/** A column's values, unpacked. Text n runs from `offsets[n]` up to `gap` bytes before the next. */
export type Values =
  | { type: StoredType; bytes: Buffer }
  | { text: Buffer; offsets: Uint32Array; gap: number }
  | { views: Buffer; texts: Buffer[] }
  | { cells: (string | number | boolean | null | undefined)[] }
  | { codes: { subarray(start: number, end: number): ArrayLike<number> }; dictionary: Dictionary };

export interface Page {
  rows: number;
  values: Values;
  /** Where there are nulls: 1 for each row that has a value, and otherwise 0. */
  valid?: ArrayLike<number>;
  /** A null has no place among the values. */
  skipsNulls: boolean;
}

/** Of a columnar file. `groups` has the columns asked for, and is `undefined` if the scanner cannot read them. */
export interface StoredColumns {
  source: Source;
  groups(columns: number[]): Promise<RowGroup[] | undefined>;
}

/** A stretch of a table: so many lines or rows that the scanner has read, or the lines or rows that it has left. */
export type Leftover = { scanned: number } | { oddText: Uint8Array } | { oddRows: number };
