import { mean } from './accuracy.js';

/** The share of values inside their interval, ends included. */
export function coverage(actual: Float64Array, low: Float64Array, high: Float64Array): number {
  return mean(actual.map((value, index) => Number(value >= low[index] && value <= high[index])));
}

/** The Winkler score of each interval, which is meant to hold `level` of the values: width plus a fine for a miss. */
export function intervalLosses(
  actual: Float64Array,
  low: Float64Array,
  high: Float64Array,
  level: number,
): Float64Array {
  const fine = 2 / (1 - level);
  return actual.map(
    (value, index) => high[index] - low[index] + fine * Math.max(0, low[index] - value, value - high[index]),
  );
}

export const intervalScore = (...intervals: Parameters<typeof intervalLosses>) =>
  mean(intervalLosses(...intervals));

/**
 * The split-conformal radius at each level, from held-out errors: a new, exchangeable error is no larger with probability
 * at least that. With too few errors to promise that, it is the largest seen.
 */
export function conformalRadii(errors: Float64Array, levels: number[]): number[] {
  const sizes = errors.map(Math.abs).sort();
  // The nudge keeps a whole-numbered rank from rounding up to the next.
  return levels.map(
    (level) => sizes[Math.min(Math.ceil((sizes.length + 1) * level - 1e-9), sizes.length) - 1],
  );
}
