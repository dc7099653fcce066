// Reading a table by column, with no object for a row. It takes only ordinary values, and gives NaN for the rest.
import type { OnBytes } from '../containers/chunks.js';
import type { Source } from '../containers/source.js';

/** One column, as a number for each row. */
export interface ColumnRequest {
  column: number;
  /**
   * - `number`: as it stands; an instant of a columnar format is epoch microseconds.
   * - `nanoseconds`: an epoch in that unit, as whole microseconds.
   * - `instant`, `clock`: an ISO time with an offset, or without one, as epoch microseconds.
   * - `word`: its place in `words`.
   */
  as: 'number' | 'nanoseconds' | 'instant' | 'clock' | 'word';
  words?: string[];
}

/** Lines that need no more than cutting at a separator. It is plain data, so that a thread can be given it. */
export interface PlainLines {
  source: Source;
  separator: string;
  width: number;
  /** Lines at the start that are not data. */
  skip: number;
}

/** Gives batches of an array for each request. A batch is good only until the next is asked for. */
export type ColumnReader = (requests: ColumnRequest[], onBytes?: OnBytes) => AsyncIterable<Float64Array[]>;
