/** A shorter stretch of a column tends to be in the cache already. */
const CACHED_BYTES: u32 = 49_152;

/**
 * Reads every cache line of a long stretch of `column` that the listed rows are dense in: in order, that is
 * faster than missing line after line. The result only keeps the compiler from dropping the reads.
 */
function prefetchColumn(order: usize, count: u32, column: usize): u32 {
  const first = load<u32>(order);
  const bytes = load<u32>(order + (count << 2) - 4) - first;
  let read: u32 = 0;
  if (bytes < CACHED_BYTES || bytes >> 6 > count) return read;
  for (let at = column + first, end = at + bytes; at < end; at += 64) read ^= load<u8>(at);
  return read;
}

/** 4 if the row's bin is beyond the split, else 0. */
function rightStep(column: usize, row: u32, bin: u32): u32 {
  return ((bin - u32(load<u8>(column + row))) >> 29) & 4;
}

/**
 * Reorders the `count` rows at `order` so that those whose bin in `column` is at most `bin` come first, and
 * returns how many they are. Both sides keep their order, so later reads move forward through memory. Each
 * row is written to both sides and only one of them advances, which leaves no branch to mispredict.
 */
export function partitionRows(order: usize, count: u32, column: usize, bin: u32, spare: usize): u32 {
  if (count === 0) return 0;
  store<u32>(spare, prefetchColumn(order, count, column));
  const end = order + (count << 2);
  let input = order;
  let left = order;
  let right = spare;
  // Four bins are read before any is needed, so that their cache misses overlap.
  for (; input + 16 <= end; input += 16) {
    const a = load<u32>(input, 0);
    const b = load<u32>(input, 4);
    const c = load<u32>(input, 8);
    const d = load<u32>(input, 12);
    const stepA = inline.always(rightStep(column, a, bin));
    const stepB = inline.always(rightStep(column, b, bin));
    const stepC = inline.always(rightStep(column, c, bin));
    const stepD = inline.always(rightStep(column, d, bin));
    store<u32>(left, a);
    store<u32>(right, a);
    left += stepA ^ 4;
    right += stepA;
    store<u32>(left, b);
    store<u32>(right, b);
    left += stepB ^ 4;
    right += stepB;
    store<u32>(left, c);
    store<u32>(right, c);
    left += stepC ^ 4;
    right += stepC;
    store<u32>(left, d);
    store<u32>(right, d);
    left += stepD ^ 4;
    right += stepD;
  }
  for (; input < end; input += 4) {
    const row = load<u32>(input);
    const step = inline.always(rightStep(column, row, bin));
    store<u32>(left, row);
    store<u32>(right, row);
    left += step ^ 4;
    right += step;
  }
  memory.copy(left, spare, right - spare);
  return u32(left - order) >> 2;
}

/** Takes `left` or `right` off each listed row's residual, by the side of the split that it falls on. */
export function subtractLeaves(
  order: usize,
  count: u32,
  column: usize,
  bin: u32,
  left: f64,
  right: f64,
  residuals: usize,
): void {
  // Choosing between integers compiles to a conditional move; between floats, to a branch.
  const leftBits = reinterpret<u64>(left);
  const rightBits = reinterpret<u64>(right);
  for (const end = order + (count << 2); order < end; order += 4) {
    const row = load<u32>(order);
    const value = reinterpret<f64>(select<u64>(leftBits, rightBits, u32(load<u8>(column + row)) <= bin));
    const at = residuals + (row << 3);
    store<f64>(at, load<f64>(at) - value);
  }
}

/** The largest absolute value among `count` floats. */
export function largestMagnitude(values: usize, count: u32): f64 {
  let largest = f64x2.splat(count & 1 ? abs(load<f64>(values + ((count - 1) << 3))) : 0);
  for (const end = values + ((count >> 1) << 4); values < end; values += 16) {
    largest = f64x2.pmax(largest, f64x2.abs(v128.load(values)));
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}
