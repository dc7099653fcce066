// Rescales volatility by how large recent errors were, so that coverage stays true when the market changes.
import { mean } from '../../models/metrics/accuracy.js';

export interface Adaptation {
  /** Errors count if their forecasts were made within this many bars. */
  bars: number;
  /** The mean size of a held-out move, in unadapted standard deviations. */
  meanSize: number;
}

/** The factor follows the errors only this far, because their mean is noisy. */
const POWER = 0.8;
/** One error counts as no more than this many of the usual size. */
const LARGEST_RATIO = 5;
/** The newest part of the history, one in this many bars, counts as much as the whole. */
const RECENT_PARTS = 4;
/** Ratios are rounded to whole steps, so their running totals are exact wherever the series begins. */
const STEPS = 2 ** 20;

/** Forecasts whose outcome may be known: their grid positions, ascending, and each move in standard deviations. */
export interface PastMoves {
  positions: Int32Array;
  /** NaN where there is no outcome. */
  moves: Float64Array;
}

export function fitAdaptation({ moves }: PastMoves, bars: number): Adaptation {
  const sizes = moves.map(Math.abs);
  const largest = LARGEST_RATIO * mean(sizes);
  return { bars, meanSize: mean(sizes.map((size) => Math.min(size, largest))) || 1 };
}

/**
 * What to multiply the volatility by at each of the ascending `positions`. It reads only moves that had ended by
 * then. A bar without a known move counts as one of the usual size.
 */
export function adaptationFactors(
  { bars, meanSize }: Adaptation,
  horizon: number,
  past: PastMoves,
  positions: Int32Array,
): Float64Array {
  const totals = new Float64Array((positions.at(-1) ?? 0) + 2);
  past.positions.forEach((position, row) => {
    const ratio = Math.min(LARGEST_RATIO, Math.abs(past.moves[row]) / meanSize);
    totals[position + 1] = Math.round((ratio - 1) * STEPS) || 0;
  });
  for (let position = 1; position < totals.length; position++) totals[position] += totals[position - 1];
  const whole = bars - horizon + 1;
  const spans = [whole, Math.ceil(whole / RECENT_PARTS)];
  return new Float64Array(positions).map((position) => {
    const end = Math.max(0, position - horizon + 1);
    const [long, short] = spans.map(
      (span) => (totals[end] - totals[Math.max(0, end - span)]) / (span * STEPS),
    );
    return Math.max(1 / LARGEST_RATIO, 1 + (long + short) / 2) ** POWER;
  });
}
