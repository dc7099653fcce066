import type { Leftover } from '../columns.js';
import type { Cell, Row } from '../table.js';

/** Some rows of a columnar file, decoded but not yet made into cells. Rows are counted from the file's first, as 0. */
export interface RowBlock {
  start: number;
  end: number;
  cells(start: number, end: number): Cell[][];
}

/** To read on over more rows than this takes longer than to open the file again further on. */
const FAR_ROWS = 200_000;

const rowsOf = (block: RowBlock, start: number, end: number): Row[] =>
  block.cells(start, end).map((cells, at) => ({ line: start + at + 1, cells }));

/**
 * A columnar file's `batches`. `blocksFrom` starts at a row, or before it. With `leftovers`, the file is opened only
 * if a row is odd.
 */
export async function* rowsOfBlocks(
  blocksFrom: (row: number) => AsyncGenerator<RowBlock>,
  leftovers?: AsyncIterable<Leftover>,
): AsyncGenerator<Row[]> {
  if (!leftovers) {
    for await (const block of blocksFrom(0)) yield rowsOf(block, block.start, block.end);
    return;
  }
  let blocks: AsyncGenerator<RowBlock> | undefined;
  let block: RowBlock = { start: 0, end: 0, cells: () => [] };
  let next = 0;
  try {
    for await (const part of leftovers) {
      if ('scanned' in part) {
        yield [{ line: next + 1, cells: [], scanned: true }];
        next += part.scanned;
      }
      for (
        const end = next + (('oddRows' in part) ? part.oddRows : 0);
        next < end;
        next = Math.min(block.end, end)
      ) {
        if (!blocks || next - block.end > FAR_ROWS) {
          await blocks?.return(undefined);
          blocks = blocksFrom(next);
        }
        while (next >= block.end) block = (await blocks.next()).value;
        yield rowsOf(block, next, Math.min(block.end, end));
      }
    }
  } finally {
    await blocks?.return(undefined);
  }
}
