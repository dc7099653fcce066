import { mean } from './accuracy.js';

/** The share of values inside their interval, ends included. */
export function coverage(actual: Float64Array, low: Float64Array, high: Float64Array): number {
  return mean(actual.map((value, index) => Number(value >= low[index] && value <= high[index])));
}

/** The mean Winkler score of intervals meant to hold `level` of the values: width plus a fine for misses. */
export function intervalScore(
  actual: Float64Array,
  low: Float64Array,
  high: Float64Array,
  level: number,
): number {
  const fine = 2 / (1 - level);
  return mean(
    actual.map(
      (value, index) =>
        high[index] - low[index] + fine * Math.max(0, low[index] - value, value - high[index]),
    ),
  );
}

/**
 * Split-conformal bounds from held-out errors: the order statistics between which a new, exchangeable
 * error falls with probability at least `level`, the misses shared equally by the two tails.
 */
export function conformalBounds(errors: Float64Array, level: number): [low: number, high: number] {
  const sorted = errors.toSorted();
  // The nudge keeps a whole-numbered rank from rounding up to the next.
  const rank = Math.min(sorted.length, Math.ceil(((sorted.length + 1) * (1 + level)) / 2 - 1e-9));
  return [sorted[sorted.length - rank], sorted[rank - 1]];
}
