// A histogram is cells[column][bin]. Columns are a fixed distance apart, so that their offsets are constants.

/** Room for 256 cells, and one cache line more so that the columns do not fight over the same cache sets. */
export const COLUMN_BYTES: u32 = 2112;
/** Rows counted at a time: few enough to stay in the first-level cache from one pass to the next. */
const BLOCK_ROWS: u32 = 256;
/** The most columns in one pass over a block. */
const PASS_COLUMNS: u32 = 40;
/** A block whose rows are spread over more bytes than this is beyond the processor's own prefetching. */
const SPARSE_BYTES: u32 = 20_000;

/**
 * WebAssembly has no prefetch, so this reads each row's cell and its first and last bins: in a loop so short,
 * many cache misses are in flight at once. The result only keeps the compiler from dropping the reads.
 */
function prefetch(order: usize, end: usize, cells: usize, byRow: usize, rowBytes: u32): u32 {
  const lastBins = rowBytes - 4;
  let read: u32 = 0;
  do {
    const row = load<u32>(order);
    const bins = byRow + row * rowBytes;
    read ^= load<u32>(cells + (row << 3)) ^ load<u32>(bins) ^ load<u32>(bins + lastBins);
    order += 4;
  } while (order < end);
  return read;
}

/** Once this is inlined, the column's offset is a constant within one instruction. */
function add(histogram: usize, column: u32, bin: u32, cell: i64): void {
  const at = histogram + (bin << 3) + column * COLUMN_BYTES;
  store<i64>(at, load<i64>(at) + cell);
}

/**
 * Adds the listed rows to the first `columns` columns, or to PASS_COLUMNS if there are more. Most of a fit is
 * spent here. It is written out because a loop over the columns, or a second pass over the rows, costs a fifth more.
 */
function accumulate(
  order: usize,
  end: usize,
  cells: usize,
  byRow: usize,
  rowBytes: u32,
  columns: u32,
  histogram: usize,
): void {
  for (; order < end; order += 4) {
    const row = load<u32>(order);
    const cell = load<i64>(cells + (row << 3));
    const bins = byRow + row * rowBytes;
    inline.always(add(histogram, 0, load<u8>(bins, 0), cell));
    inline.always(add(histogram, 1, load<u8>(bins, 1), cell));
    inline.always(add(histogram, 2, load<u8>(bins, 2), cell));
    inline.always(add(histogram, 3, load<u8>(bins, 3), cell));
    if (columns <= 4) continue;
    inline.always(add(histogram, 4, load<u8>(bins, 4), cell));
    inline.always(add(histogram, 5, load<u8>(bins, 5), cell));
    inline.always(add(histogram, 6, load<u8>(bins, 6), cell));
    inline.always(add(histogram, 7, load<u8>(bins, 7), cell));
    if (columns <= 8) continue;
    inline.always(add(histogram, 8, load<u8>(bins, 8), cell));
    inline.always(add(histogram, 9, load<u8>(bins, 9), cell));
    inline.always(add(histogram, 10, load<u8>(bins, 10), cell));
    inline.always(add(histogram, 11, load<u8>(bins, 11), cell));
    if (columns <= 12) continue;
    inline.always(add(histogram, 12, load<u8>(bins, 12), cell));
    inline.always(add(histogram, 13, load<u8>(bins, 13), cell));
    inline.always(add(histogram, 14, load<u8>(bins, 14), cell));
    inline.always(add(histogram, 15, load<u8>(bins, 15), cell));
    if (columns <= 16) continue;
    inline.always(add(histogram, 16, load<u8>(bins, 16), cell));
    inline.always(add(histogram, 17, load<u8>(bins, 17), cell));
    inline.always(add(histogram, 18, load<u8>(bins, 18), cell));
    inline.always(add(histogram, 19, load<u8>(bins, 19), cell));
    if (columns <= 20) continue;
    inline.always(add(histogram, 20, load<u8>(bins, 20), cell));
    inline.always(add(histogram, 21, load<u8>(bins, 21), cell));
    inline.always(add(histogram, 22, load<u8>(bins, 22), cell));
    inline.always(add(histogram, 23, load<u8>(bins, 23), cell));
    if (columns <= 24) continue;
    inline.always(add(histogram, 24, load<u8>(bins, 24), cell));
    inline.always(add(histogram, 25, load<u8>(bins, 25), cell));
    inline.always(add(histogram, 26, load<u8>(bins, 26), cell));
    inline.always(add(histogram, 27, load<u8>(bins, 27), cell));
    if (columns <= 28) continue;
    inline.always(add(histogram, 28, load<u8>(bins, 28), cell));
    inline.always(add(histogram, 29, load<u8>(bins, 29), cell));
    inline.always(add(histogram, 30, load<u8>(bins, 30), cell));
    inline.always(add(histogram, 31, load<u8>(bins, 31), cell));
    if (columns <= 32) continue;
    inline.always(add(histogram, 32, load<u8>(bins, 32), cell));
    inline.always(add(histogram, 33, load<u8>(bins, 33), cell));
    inline.always(add(histogram, 34, load<u8>(bins, 34), cell));
    inline.always(add(histogram, 35, load<u8>(bins, 35), cell));
    if (columns <= 36) continue;
    inline.always(add(histogram, 36, load<u8>(bins, 36), cell));
    inline.always(add(histogram, 37, load<u8>(bins, 37), cell));
    inline.always(add(histogram, 38, load<u8>(bins, 38), cell));
    inline.always(add(histogram, 39, load<u8>(bins, 39), cell));
  }
}

export function clearHistogram(histogram: usize, columns: u32, bins: u32): void {
  for (let start: u32 = 0; start < columns * COLUMN_BYTES; start += COLUMN_BYTES) {
    for (let at = histogram + start, end = at + bins * 8; at < end; at += 16) v128.store(at, i64x2.splat(0));
  }
}

/**
 * Adds the `count` rows listed, ascending, at `order` to `histogram`. Columns that only pad a row are left
 * undefined, and the result means nothing.
 */
export function countRows(
  order: usize,
  count: u32,
  cells: usize,
  byRow: usize,
  columns: u32,
  histogram: usize,
): u32 {
  const rowBytes = (columns + 3) & ~3;
  let read: u32 = 0;
  for (const last = order + (count << 2); order < last; order += BLOCK_ROWS << 2) {
    const end = min(last, order + (BLOCK_ROWS << 2));
    const spread = (load<u32>(end - 4) - load<u32>(order)) * rowBytes;
    if (spread > SPARSE_BYTES) read ^= prefetch(order, end, cells, byRow, rowBytes);
    for (let column: u32 = 0; column < columns; column += PASS_COLUMNS) {
      accumulate(
        order,
        end,
        cells,
        byRow + column,
        rowBytes,
        columns - column,
        histogram + column * COLUMN_BYTES,
      );
    }
  }
  return read;
}

export function addHistogram(target: usize, source: usize, columns: u32, bins: u32): void {
  for (let start: u32 = 0; start < columns * COLUMN_BYTES; start += COLUMN_BYTES) {
    for (let offset = start, end = start + bins * 8; offset < end; offset += 16) {
      v128.store(target + offset, i64x2.add(v128.load(target + offset), v128.load(source + offset)));
    }
  }
}

export function subtractHistogram(target: usize, source: usize, columns: u32, bins: u32): void {
  for (let start: u32 = 0; start < columns * COLUMN_BYTES; start += COLUMN_BYTES) {
    for (let offset = start, end = start + bins * 8; offset < end; offset += 16) {
      v128.store(target + offset, i64x2.sub(v128.load(target + offset), v128.load(source + offset)));
    }
  }
}
