import { drawBelow } from './draw';

/** A split must beat the unsplit node by more than rounding could. */
const LEAST_RATIO: f64 = 1 + 1e-12;

/** The square of `sum` once `l1` is taken off its size. `x + |x|` is twice `max(x, 0)`, without a branch. */
function shrunkSquare(sum: i64, l1: f64): f64 {
  const excess = abs(f64(sum)) - l1;
  const shrunk = 0.5 * (excess + abs(excess));
  return shrunk * shrunk;
}

/**
 * Finds the split of a node that lowers the penalised squared error most, among `wanted` columns drawn from
 * `seed`. A side scores shrunkSquare(sum) ÷ (count + l2), and the first of equally good splits wins.
 *
 * Writes seven floats to `output`: the node's sum and count, the left side's sum and count, the gain, the
 * column (-1 if no split gains anything) and the last bin of the left side.
 */
export function findSplit(
  histogram: usize,
  columns: u32,
  bins: u32,
  countBits: u32,
  wanted: u32,
  seed: u32,
  minLeaf: i32,
  l1: f64,
  l2: f64,
  output: usize,
): void {
  const countMask = (1 << countBits) - 1;
  let total: i64 = 0;
  for (let bin: u32 = 0; bin < bins; bin++) total += load<i64>(histogram + (bin << 6));
  const count = i32(total) & countMask;
  const sum = total >> countBits;
  const unsplit = count > 0 ? shrunkSquare(sum, l1) / (f64(count) + l2) : 0;

  let best = unsplit * LEAST_RATIO;
  let bestColumn = -1;
  let bestCell: usize = 0;
  let bestLeft: i64 = 0;
  for (let column: u32 = 0; column < columns && count >= 2 * minLeaf; column++) {
    // Selection sampling: every set of `wanted` columns is equally likely.
    if (drawBelow(seed, column, columns - column) >= wanted) continue;
    wanted--;
    let left: i64 = 0;
    // The left count reaches `count` by the last bin, so the loop always ends inside the column.
    for (let cell = firstCell(histogram, bins, column); ; cell += 64) {
      left += load<i64>(cell);
      const leftCount = i32(left) & countMask;
      if (leftCount < minLeaf) continue;
      if (count - leftCount < minLeaf) break;
      const leftSum = left >> countBits;
      const leftWeight = f64(leftCount) + l2;
      const rightWeight = f64(count - leftCount) + l2;
      // The two scores over a common denominator, so that only a contender costs a division.
      const numerator =
        inline.always(shrunkSquare(leftSum, l1)) * rightWeight +
        inline.always(shrunkSquare(sum - leftSum, l1)) * leftWeight;
      const denominator = leftWeight * rightWeight;
      if (numerator > best * denominator && numerator / denominator > best) {
        best = numerator / denominator;
        bestColumn = column;
        bestCell = cell;
        bestLeft = left;
      }
    }
  }

  store<f64>(output, f64(sum));
  store<f64>(output, f64(count), 8);
  store<f64>(output, f64(bestLeft >> countBits), 16);
  store<f64>(output, f64(i32(bestLeft) & countMask), 24);
  store<f64>(output, best - unsplit, 32);
  store<f64>(output, f64(bestColumn), 40);
  store<f64>(output, bestColumn < 0 ? 0 : middleOfGap(firstCell(histogram, bins, bestColumn), bestCell), 48);
}

function firstCell(histogram: usize, bins: u32, column: u32): usize {
  return histogram + (column >> 3) * bins * 64 + (column & 7) * 8;
}

/** Empty bins between the two sides are shared out evenly, which suits rows that were not seen. */
function middleOfGap(first: usize, lastLeft: usize): f64 {
  let lastEmpty = lastLeft;
  while (load<i64>(lastEmpty + 64) === 0) lastEmpty += 64;
  return f64((lastLeft - first + (lastEmpty - first)) >> 7);
}
