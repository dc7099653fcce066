import { drawBelow } from './draw';
import { COLUMN_BYTES } from './histogram';

/** A split must beat the unsplit node by more than rounding could. */
const LEAST_RATIO: f64 = 1 + 1e-12;
/** The bits of the float 2⁵². An integer below 2⁵² that is ORed into them is added to that float. */
const FLOAT_BITS: i64 = 0x4330000000000000;
const FLOAT_OFFSET: f64 = 4503599627370496;

/** The square of `sum`, once `l1` is taken off its size if it `shrinks`. */
function shrunkSquare(sum: v128, shrinks: bool, l1: v128, minusL1: v128): v128 {
  const shrunk = shrinks ? f64x2.sub(sum, f64x2.pmax(f64x2.pmin(sum, l1), minusL1)) : sum;
  return f64x2.mul(shrunk, shrunk);
}

/**
 * Scores every split of two columns at once, one in each lane, with no branch, and gives each column's best
 * score. If it is `thorough` it heeds `l1`, and stores the left cell of each lane's first best split at
 * `output`. Those are a third of its instructions, so the usual call is inlined without them.
 */
function scanPair(
  first: usize,
  second: usize,
  bins: u32,
  countBits: u32,
  total: i64,
  minLeaf: f64,
  l1: f64,
  l2: f64,
  thorough: bool,
  output: usize,
): v128 {
  // SIMD has no conversion from 64-bit integers, so sums are made positive and go through FLOAT_BITS.
  const sumBias = i64(1) << (63 - countBits);
  const countMask = (i64(1) << countBits) - 1;
  const floatBits = i64x2.splat(FLOAT_BITS);
  const countMasks = i64x2.splat(countMask);
  const countOffset = f64x2.splat(FLOAT_OFFSET);
  const sumOffset = f64x2.splat(FLOAT_OFFSET + f64(sumBias));
  const count = f64x2.splat(f64(total & countMask));
  const sum = f64x2.splat(f64(total >> countBits));
  const minLeaves = f64x2.splat(minLeaf);
  const l1s = f64x2.splat(l1);
  const minusL1s = f64x2.splat(-l1);
  const l2s = f64x2.splat(l2);

  let left = i64x2.splat(i64.MIN_VALUE);
  let best = f64x2.splat(0);
  let bestLeft = left;
  const end = first + (bins << 3);
  do {
    left = i64x2.add(left, v128.load64_lane(second, v128.load64_zero(first), 1));
    const leftCount = f64x2.sub(v128.or(v128.and(left, countMasks), floatBits), countOffset);
    const leftSum = f64x2.sub(v128.or(i64x2.shr_u(left, countBits), floatBits), sumOffset);
    const rightCount = f64x2.sub(count, leftCount);
    const leftWeight = f64x2.add(leftCount, l2s);
    const rightWeight = f64x2.add(rightCount, l2s);
    // The two sides over a common denominator, to divide only once.
    const numerator = f64x2.add(
      f64x2.mul(inline.always(shrunkSquare(leftSum, thorough, l1s, minusL1s)), rightWeight),
      f64x2.mul(inline.always(shrunkSquare(f64x2.sub(sum, leftSum), thorough, l1s, minusL1s)), leftWeight),
    );
    const allowed = f64x2.le(minLeaves, f64x2.pmin(leftCount, rightCount));
    const score = v128.and(f64x2.div(numerator, f64x2.mul(leftWeight, rightWeight)), allowed);
    if (thorough) bestLeft = v128.bitselect(left, bestLeft, f64x2.lt(best, score));
    best = f64x2.pmax(best, score);
    first += 8;
    second += 8;
  } while (first < end);
  if (thorough) v128.store(output, i64x2.sub(bestLeft, i64x2.splat(i64.MIN_VALUE)));
  return best;
}

/** The next column drawn, from `column` on. Selection sampling makes every set of columns equally likely. */
function nextDrawn(seed: u32, column: u32, columns: u32, wanted: u32): u32 {
  while (drawBelow(seed, column, columns - column) >= wanted) column++;
  return column;
}

/** The last bin of the left side. Empty bins between the sides are shared evenly, which suits unseen rows. */
function splitBin(first: usize, left: i64): u32 {
  let lastLeft: u32 = 0;
  for (let sum = load<i64>(first); sum !== left; sum += load<i64>(first + (lastLeft << 3))) lastLeft++;
  let lastEmpty = lastLeft;
  while (load<i64>(first + (lastEmpty << 3), 8) === 0) lastEmpty++;
  return (lastLeft + lastEmpty) >> 1;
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
  minLeaf: f64,
  l1: f64,
  l2: f64,
  output: usize,
): void {
  const countMask = (i64(1) << countBits) - 1;
  let total: i64 = 0;
  for (let bin: u32 = 0; bin < bins; bin++) total += load<i64>(histogram + (bin << 3));
  const count = f64(total & countMask);
  const sum = f64(total >> countBits);
  const shrunk = max(abs(sum) - l1, 0);
  const unsplit = count > 0 ? (shrunk * shrunk) / (count + l2) : 0;

  let best = unsplit * LEAST_RATIO;
  let bestColumn = -1;
  for (let next: u32 = 0; wanted > 0 && count >= 2 * minLeaf; ) {
    const first = nextDrawn(seed, next, columns, wanted--);
    const second = wanted > 0 ? nextDrawn(seed, first + 1, columns, wanted--) : first;
    next = second + 1;
    const firstAt = histogram + first * COLUMN_BYTES;
    const secondAt = histogram + second * COLUMN_BYTES;
    const scores =
      l1 > 0
        ? scanPair(firstAt, secondAt, bins, countBits, total, minLeaf, l1, l2, true, output)
        : inline.always(scanPair(firstAt, secondAt, bins, countBits, total, minLeaf, 0, l2, false, output));
    const firstScore = f64x2.extract_lane(scores, 0);
    const score = max(firstScore, f64x2.extract_lane(scores, 1));
    if (score <= best) continue;
    best = score;
    bestColumn = score === firstScore ? first : second;
  }

  let bestLeft: i64 = 0;
  let bestBin: u32 = 0;
  if (bestColumn >= 0) {
    const bestAt = histogram + bestColumn * COLUMN_BYTES;
    scanPair(bestAt, bestAt, bins, countBits, total, minLeaf, l1, l2, true, output);
    bestLeft = load<i64>(output);
    bestBin = splitBin(bestAt, bestLeft);
  }
  store<f64>(output, sum);
  store<f64>(output, count, 8);
  store<f64>(output, f64(bestLeft >> countBits), 16);
  store<f64>(output, f64(bestLeft & countMask), 24);
  store<f64>(output, best - unsplit, 32);
  store<f64>(output, f64(bestColumn), 40);
  store<f64>(output, f64(bestBin), 48);
}
