/** One step of a branch-free binary search: moves `edge` on by `step` bytes if the value is beyond. */
function advance(edge: usize, step: usize, value: f64): usize {
  return edge + step * usize(value > load<f64>(edge + step - 8));
}

/**
 * Writes each value's bin, which is the number of edges below it. `edges` is ascending and padded with
 * infinities to `span`, a power of two. Four searches run side by side to hide each other's latency.
 */
export function binColumn(values: usize, stride: u32, rows: u32, edges: usize, span: u32, bins: usize): void {
  const last = rows - 1;
  for (let row: u32 = 0; row < rows; row += 4) {
    const second = min(row + 1, last);
    const third = min(row + 2, last);
    const fourth = min(row + 3, last);
    const valueA = load<f64>(values + row * stride);
    const valueB = load<f64>(values + second * stride);
    const valueC = load<f64>(values + third * stride);
    const valueD = load<f64>(values + fourth * stride);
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

/** Copies bins from column-major to row-major order, where a row is padded with zeros to `rowBytes`. */
export function interleaveColumns(
  byColumn: usize,
  rows: u32,
  columns: u32,
  byRow: usize,
  rowBytes: u32,
): void {
  for (let row: u32 = 0; row < rows; row++) {
    const output = byRow + row * rowBytes;
    store<u64>(output + rowBytes - 8, 0);
    for (let column: u32 = 0; column < columns; column++) {
      store<u8>(output + column, load<u8>(byColumn + column * rows + row));
    }
  }
}
