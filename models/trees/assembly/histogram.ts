// A histogram is cells[column][bin]. Columns are a fixed distance apart, so that their offsets are constants.

/** Room for 256 cells, and one cache line more so that the columns do not fight over the same cache sets. */
export const COLUMN_BYTES: u32 = 2112;
/** Rows gathered at a time. The caller's `block` has 16 bytes for each. */
const BLOCK_ROWS: u32 = 256;

/**
 * Writes each row's cell and the address of its bins to `block`. WebAssembly has no prefetch, so the first
 * and last bins are read too: in a loop this short, the processor has many cache misses in flight at once.
 */
function gather(order: usize, count: u32, cells: usize, byRow: usize, rowBytes: u32, block: usize): void {
  const end = order + (count << 2);
  do {
    const row = load<u32>(order);
    const bins = byRow + row * rowBytes;
    store<i64>(block, load<i64>(cells + (row << 3)));
    store<u32>(block, bins, 8);
    store<u32>(block, load<u32>(bins) ^ load<u32>(bins + rowBytes - 4), 12);
    order += 4;
    block += 16;
  } while (order < end);
}

/** Adds gathered rows to the eight columns from `column` on, which fit in the first-level cache. */
function accumulate(block: usize, count: u32, column: u32, histogram: usize): void {
  const group = histogram + column * COLUMN_BYTES;
  const end = block + (count << 4);
  do {
    const cell = load<i64>(block);
    const bins = load<u32>(block, 8) + column;
    let at = group + (usize(load<u8>(bins, 0)) << 3);
    store<i64>(at, load<i64>(at, 0 * COLUMN_BYTES) + cell, 0 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 1)) << 3);
    store<i64>(at, load<i64>(at, 1 * COLUMN_BYTES) + cell, 1 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 2)) << 3);
    store<i64>(at, load<i64>(at, 2 * COLUMN_BYTES) + cell, 2 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 3)) << 3);
    store<i64>(at, load<i64>(at, 3 * COLUMN_BYTES) + cell, 3 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 4)) << 3);
    store<i64>(at, load<i64>(at, 4 * COLUMN_BYTES) + cell, 4 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 5)) << 3);
    store<i64>(at, load<i64>(at, 5 * COLUMN_BYTES) + cell, 5 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 6)) << 3);
    store<i64>(at, load<i64>(at, 6 * COLUMN_BYTES) + cell, 6 * COLUMN_BYTES);
    at = group + (usize(load<u8>(bins, 7)) << 3);
    store<i64>(at, load<i64>(at, 7 * COLUMN_BYTES) + cell, 7 * COLUMN_BYTES);
    block += 16;
  } while (block < end);
}

/** Fills `histogram` from the `count` rows listed at `order`. Columns that only pad a row are left undefined. */
export function buildHistogram(
  order: usize,
  count: u32,
  cells: usize,
  byRow: usize,
  columns: u32,
  bins: u32,
  block: usize,
  histogram: usize,
): void {
  const rowBytes = (columns + 7) & ~7;
  for (let start: u32 = 0; start < columns * COLUMN_BYTES; start += COLUMN_BYTES) {
    for (let at = histogram + start, end = at + bins * 8; at < end; at += 16) v128.store(at, i64x2.splat(0));
  }
  for (let start: u32 = 0; start < count; start += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, count - start);
    gather(order + (start << 2), rows, cells, byRow, rowBytes, block);
    for (let column: u32 = 0; column < columns; column += 8) accumulate(block, rows, column, histogram);
  }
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
