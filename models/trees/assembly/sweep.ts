// Takes a small tree off every row's residual without listing the rows: sixteen at a time meet every split.
// Leaves are numbered from the left, and a row holds the first leaf below the node that it has reached.
//
// A `plan` has, at these offsets:
/** 64 bytes to work in. */
const REACHED: u32 = 0;
/** A float for each leaf, of at most 256. */
const VALUES: u32 = 64;
/**
 * Four words for each split, parents before children: its column; then, in each byte of a word, the first bin
 * of its right side, its first leaf, and how many leaves its left side has.
 */
const SPLITS: u32 = 2112;

function pass(reached: v128, bins: v128, rightBin: v128, firstLeaf: v128, leftLeaves: v128): v128 {
  const goesRight = v128.and(i8x16.eq(reached, firstLeaf), i8x16.ge_u(bins, rightBin));
  return i8x16.add(reached, v128.and(goesRight, leftLeaves));
}

/** Writes the leaves of 64 rows, whose bins in the first column are at `bins`. */
function findLeaves(plan: usize, splits: u32, bins: usize, rows: u32): void {
  let a = i8x16.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let split = plan + SPLITS, end = split + (splits << 4); split < end; split += 16) {
    const column = bins + load<u32>(split) * rows;
    const rightBin = v128.load32_splat(split, 4);
    const firstLeaf = v128.load32_splat(split, 8);
    const leftLeaves = v128.load32_splat(split, 12);
    a = inline.always(pass(a, v128.load(column, 0), rightBin, firstLeaf, leftLeaves));
    b = inline.always(pass(b, v128.load(column, 16), rightBin, firstLeaf, leftLeaves));
    c = inline.always(pass(c, v128.load(column, 32), rightBin, firstLeaf, leftLeaves));
    d = inline.always(pass(d, v128.load(column, 48), rightBin, firstLeaf, leftLeaves));
  }
  v128.store(plan, a, REACHED);
  v128.store(plan, b, REACHED + 16);
  v128.store(plan, c, REACHED + 32);
  v128.store(plan, d, REACHED + 48);
}

/** Takes the values of two leaves off two residuals. */
function lessLeaves(residuals: v128, plan: usize, first: u32, second: u32): v128 {
  const firstValue = v128.load64_zero(plan + (first << 3), VALUES);
  return f64x2.sub(residuals, v128.load64_lane(plan + (second << 3), firstValue, 1, VALUES));
}

/**
 * Updates the residuals of rows [start, end), and returns the largest size among them. It reads up to 63 bytes
 * past the end of `byColumn`, which holds `rows` bins a column.
 */
export function sweepTree(
  plan: usize,
  splits: u32,
  byColumn: usize,
  rows: u32,
  start: u32,
  end: u32,
  residuals: usize,
): f64 {
  let largest = f64x2.splat(0);
  let at = residuals + (start << 3);
  for (let row = start; row < end; row += 64) {
    findLeaves(plan, splits, byColumn + row, rows);
    let reached = plan + REACHED;
    const last = reached + min(64, end - row);
    for (; reached + 4 <= last; reached += 4, at += 32) {
      const a = inline.always(lessLeaves(v128.load(at, 0), plan, load<u8>(reached, 0), load<u8>(reached, 1)));
      const b = inline.always(
        lessLeaves(v128.load(at, 16), plan, load<u8>(reached, 2), load<u8>(reached, 3)),
      );
      v128.store(at, a, 0);
      v128.store(at, b, 16);
      largest = f64x2.pmax(largest, f64x2.pmax(f64x2.abs(a), f64x2.abs(b)));
    }
    for (; reached < last; reached++, at += 8) {
      const residual = load<f64>(at) - load<f64>(plan + (usize(load<u8>(reached)) << 3), VALUES);
      store<f64>(at, residual);
      largest = f64x2.pmax(largest, f64x2.splat(abs(residual)));
    }
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}
