import { flipNegative } from './sorting';

/** One step of a binary search. Choosing between integers compiles to a conditional move, with no branch. */
function advance(below: usize, step: usize, value: i64): usize {
  return select<usize>(below + step, below, value > load<i64>(below + step));
}

/**
 * Writes each value's bin, which is the number of edges below it. `edges` is `span` floats, a power of two,
 * that have been through `flipNegatives`: one that is not read, then the edges, ascending, then infinities.
 * Four searches run side by side to hide each other's latency.
 */
export function binColumn(values: usize, stride: u32, rows: u32, edges: usize, span: u32, bins: usize): void {
  const last = rows - 1;
  for (let row: u32 = 0; row < rows; row += 4) {
    const second = min(row + 1, last);
    const third = min(row + 2, last);
    const fourth = min(row + 3, last);
    const valueA = flipNegative(load<i64>(values + row * stride));
    const valueB = flipNegative(load<i64>(values + second * stride));
    const valueC = flipNegative(load<i64>(values + third * stride));
    const valueD = flipNegative(load<i64>(values + fourth * stride));
    let a = edges;
    let b = edges;
    let c = edges;
    let d = edges;
    for (let step: usize = span * 4; step >= 8; step >>= 1) {
      a = inline.always(advance(a, step, valueA));
      b = inline.always(advance(b, step, valueB));
      c = inline.always(advance(c, step, valueC));
      d = inline.always(advance(d, step, valueD));
    }
    store<u8>(bins + row, (a - edges) >> 3);
    store<u8>(bins + second, (b - edges) >> 3);
    store<u8>(bins + third, (c - edges) >> 3);
    store<u8>(bins + fourth, (d - edges) >> 3);
  }
}

/** Writes the four words of `quad` to four rows. */
function storeRows(output: usize, rowBytes: u32, quad: v128): void {
  v128.store32_lane(output, quad, 0);
  v128.store32_lane(output + rowBytes, quad, 1);
  v128.store32_lane(output + 2 * rowBytes, quad, 2);
  v128.store32_lane(output + 3 * rowBytes, quad, 3);
}

function loadColumn(bins: usize, rows: u32, columns: u32, column: u32): v128 {
  return column < columns ? v128.load(bins + column * rows) : i8x16.splat(0);
}

/**
 * Copies the bins of rows [start, end) from column-major to row-major order, where a row is padded with zeros
 * to `rowBytes`. It works on sixteen rows at a time, so both tables need room for fifteen more.
 */
export function interleaveColumns(
  byColumn: usize,
  rows: u32,
  columns: u32,
  start: u32,
  end: u32,
  byRow: usize,
  rowBytes: u32,
): void {
  for (let row = start; row < end; row += 16) {
    for (let column: u32 = 0; column < columns; column += 4) {
      const a = inline.always(loadColumn(byColumn + row, rows, columns, column));
      const b = inline.always(loadColumn(byColumn + row, rows, columns, column + 1));
      const c = inline.always(loadColumn(byColumn + row, rows, columns, column + 2));
      const d = inline.always(loadColumn(byColumn + row, rows, columns, column + 3));
      const lowAB = i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      const lowCD = i8x16.shuffle(c, d, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      const highAB = i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
      const highCD = i8x16.shuffle(c, d, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
      const output = byRow + row * rowBytes + column;
      inline.always(storeRows(output, rowBytes, i16x8.shuffle(lowAB, lowCD, 0, 8, 1, 9, 2, 10, 3, 11)));
      inline.always(
        storeRows(output + 4 * rowBytes, rowBytes, i16x8.shuffle(lowAB, lowCD, 4, 12, 5, 13, 6, 14, 7, 15)),
      );
      inline.always(
        storeRows(output + 8 * rowBytes, rowBytes, i16x8.shuffle(highAB, highCD, 0, 8, 1, 9, 2, 10, 3, 11)),
      );
      inline.always(
        storeRows(
          output + 12 * rowBytes,
          rowBytes,
          i16x8.shuffle(highAB, highCD, 4, 12, 5, 13, 6, 14, 7, 15),
        ),
      );
    }
  }
}
