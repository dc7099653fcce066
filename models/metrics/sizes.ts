// The distribution of a size, such as an absolute error, as a curve through a few of its quantiles.
import { studentTail } from './significance.js';

/** The shares of the sizes that lie at or below each point of a curve. */
export const CURVE_SHARES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.998];

/** A size for each of `CURVE_SHARES`, never falling. It starts from 0, and is straight between its points. */
export type SizeCurve = number[];

/** Beyond its last point a curve follows the cubic law of the tails of returns (Gopikrishnan and others, 1999). */
const TAIL_POWER = 3;
/** A point in the tail is measured only if this many independent sizes lie beyond it. */
const LEAST_BEYOND = 3;

const extended = (size: number, from: number, to: number) =>
  size * ((1 - from) / (1 - to)) ** (1 / TAIL_POWER);

/**
 * Split-conformal quantiles: a new, exchangeable size is no larger with at least each probability. With too few
 * sizes to promise that, a point is the largest seen. `independent` is how many of them do not overlap.
 */
export function fitCurve(values: Float64Array, independent = values.length): SizeCurve {
  const sizes = values.toSorted();
  const curve: SizeCurve = [];
  for (const [index, share] of CURVE_SHARES.entries()) {
    // The nudge keeps a whole-numbered rank from rounding up to the next.
    const rank = Math.ceil((sizes.length + 1) * share - 1e-9);
    const isScarce = share > 0.95 && independent * (1 - share) < LEAST_BEYOND;
    const measured = sizes[Math.min(rank, sizes.length) - 1];
    curve.push(isScarce ? extended(curve[index - 1], CURVE_SHARES[index - 1], share) : measured);
  }
  return curve;
}

/** The size that `share` of the sizes do not exceed. */
export function sizeAt(curve: SizeCurve, share: number): number {
  let next = 0;
  while (next < curve.length && CURVE_SHARES[next] < share) next++;
  if (next === curve.length) return extended(curve[curve.length - 1], CURVE_SHARES[curve.length - 1], share);
  const fromShare = next > 0 ? CURVE_SHARES[next - 1] : 0;
  const fromSize = next > 0 ? curve[next - 1] : 0;
  const way = (share - fromShare) / (CURVE_SHARES[next] - fromShare);
  return Math.min(curve[next], fromSize + way * (curve[next] - fromSize));
}

/** The share of the sizes that do not exceed `size`, which is at least 0. */
export function shareUpTo(curve: SizeCurve, size: number): number {
  const last = curve.length - 1;
  let next = 0;
  while (next <= last && curve[next] <= size) next++;
  if (next > last) return 1 - (1 - CURVE_SHARES[last]) * (size > 0 ? curve[last] / size : 1) ** TAIL_POWER;
  const fromShare = next > 0 ? CURVE_SHARES[next - 1] : 0;
  const fromSize = next > 0 ? curve[next - 1] : 0;
  return fromShare + ((size - fromSize) / (curve[next] - fromSize)) * (CURVE_SHARES[next] - fromShare);
}

/** The curve of |T| for Student's T with 5 degrees of freedom, scaled so that the mean size is 1. */
export function studentCurve(): SizeCurve {
  const meanSize = (4 * Math.sqrt(5)) / (3 * Math.PI);
  return CURVE_SHARES.map((share) => {
    let [low, high] = [0, 20];
    for (let step = 0; step < 40; step++) {
      const middle = (low + high) / 2;
      [low, high] = 1 - 2 * studentTail(middle, 5) < share ? [middle, high] : [low, middle];
    }
    return low / meanSize;
  });
}
