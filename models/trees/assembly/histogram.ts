// A histogram is cells[group][bin][8]: columns go in groups of eight, and a bin of a group is 64 bytes.
// A column's place in its group is then a constant offset, whatever the number of bins.

/** Rows gathered at a time. The caller's `block` holds this many rows of `rowBytes + 8` bytes. */
const BLOCK_ROWS: u32 = 256;
const LANE_BYTES: u32 = BLOCK_ROWS * 8;

/**
 * Copies scattered rows to `block`: first their cells, then their bins for each group in turn. The loop is
 * short, so the processor has many cache misses in flight at once.
 */
function gather(order: usize, count: u32, cells: usize, byRow: usize, rowBytes: u32, block: usize): void {
  for (let index: u32 = 0; index < count; index++) {
    const row = load<u32>(order + (index << 2));
    let output = block + (index << 3);
    store<i64>(output, load<i64>(cells + (row << 3)));
    let input = byRow + row * rowBytes;
    const end = input + rowBytes;
    do {
      output += LANE_BYTES;
      store<u64>(output, load<u64>(input));
      input += 8;
    } while (input < end);
  }
}

/** Adds gathered rows to one group, which is small enough to stay in the first-level cache. */
function accumulate(cells: usize, bins: usize, count: u32, group: usize): void {
  for (const end = cells + (count << 3); cells < end; cells += 8, bins += 8) {
    const cell = load<i64>(cells);
    let at = group + (usize(load<u8>(bins, 0)) << 6);
    store<i64>(at, load<i64>(at, 0) + cell, 0);
    at = group + (usize(load<u8>(bins, 1)) << 6);
    store<i64>(at, load<i64>(at, 8) + cell, 8);
    at = group + (usize(load<u8>(bins, 2)) << 6);
    store<i64>(at, load<i64>(at, 16) + cell, 16);
    at = group + (usize(load<u8>(bins, 3)) << 6);
    store<i64>(at, load<i64>(at, 24) + cell, 24);
    at = group + (usize(load<u8>(bins, 4)) << 6);
    store<i64>(at, load<i64>(at, 32) + cell, 32);
    at = group + (usize(load<u8>(bins, 5)) << 6);
    store<i64>(at, load<i64>(at, 40) + cell, 40);
    at = group + (usize(load<u8>(bins, 6)) << 6);
    store<i64>(at, load<i64>(at, 48) + cell, 48);
    at = group + (usize(load<u8>(bins, 7)) << 6);
    store<i64>(at, load<i64>(at, 56) + cell, 56);
  }
}

/** Fills `histogram` from the `count` rows listed at `order`. */
export function buildHistogram(
  order: usize,
  count: u32,
  cells: usize,
  byRow: usize,
  rowBytes: u32,
  bins: u32,
  block: usize,
  histogram: usize,
): void {
  memory.fill(histogram, 0, rowBytes * bins * 8);
  for (let start: u32 = 0; start < count; start += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, count - start);
    gather(order + (start << 2), rows, cells, byRow, rowBytes, block);
    for (let group: u32 = 0; group < rowBytes >> 3; group++) {
      accumulate(block, block + (group + 1) * LANE_BYTES, rows, histogram + group * bins * 64);
    }
  }
}

export function addHistogram(target: usize, source: usize, bytes: u32): void {
  for (const end = target + bytes; target < end; target += 32, source += 32) {
    v128.store(target, i64x2.add(v128.load(target), v128.load(source)));
    v128.store(target, i64x2.add(v128.load(target, 16), v128.load(source, 16)), 16);
  }
}

export function subtractHistogram(target: usize, source: usize, bytes: u32): void {
  for (const end = target + bytes; target < end; target += 32, source += 32) {
    v128.store(target, i64x2.sub(v128.load(target), v128.load(source)));
    v128.store(target, i64x2.sub(v128.load(target, 16), v128.load(source, 16)), 16);
  }
}
