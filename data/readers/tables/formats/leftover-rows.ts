import type { Leftover } from '../columns.js';
import type { Cell, Row } from '../table.js';

/** Some rows of a columnar file, decoded but not yet made into cells. */
export interface RowBlock {
  length: number;
  /** Of the rows from `start` up to `end`. */
  cells(start: number, end: number): Cell[][];
}

const numbered = (rows: Cell[][], first: number): Row[] =>
  rows.map((cells, at) => ({ line: first + at, cells }));

/** A columnar file's `batches`. With `leftovers`, it is opened only if a row is odd, and read only as far as the last. */
export async function* rowsOfBlocks(
  blocks: AsyncGenerator<RowBlock>,
  leftovers?: AsyncIterable<Leftover>,
): AsyncGenerator<Row[]> {
  /** Counted from 0: the next row, and the first of `block`. */
  let [next, start] = [0, 0];
  if (!leftovers) {
    for await (const block of blocks) {
      yield numbered(block.cells(0, block.length), next + 1);
      next += block.length;
    }
    return;
  }
  let block: RowBlock = { length: 0, cells: () => [] };
  try {
    for await (const part of leftovers) {
      if ('scanned' in part) {
        yield [{ line: next + 1, cells: [], scanned: true }];
        next += part.scanned;
      }
      for (const end = next + (('oddRows' in part) ? part.oddRows : 0); next < end; ) {
        while (next >= start + block.length) {
          start += block.length;
          block = (await blocks.next()).value;
        }
        const rows = numbered(block.cells(next - start, Math.min(block.length, end - start)), next + 1);
        next += rows.length;
        yield rows;
      }
    }
  } finally {
    await blocks.return(undefined);
  }
}
