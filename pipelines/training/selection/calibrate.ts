import { MINUTE } from '../../../base/time.js';
import { concatColumns } from '../../../data/bars/bar.js';
import type { Schedule } from '../../../data/bars/hours/schedule.js';
import { mean, meanSquaredError, rootMeanSquare } from '../../../models/metrics/accuracy.js';
import { CURVE_SHARES, fitCurve, type SizeCurve, studentCurve } from '../../../models/metrics/sizes.js';
import { isPlainMinutes } from '../../dataset/features/grid.js';
import { logReturns } from '../../evaluation/score-forecasts.js';
import { adaptationFactors, fitAdaptation } from '../../forecasting/adaptation.js';
import { type Bands, type FittedVolatility, volatilityFrom } from '../../forecasting/fitted.js';
import type { Answers, Examples, Labels } from '../examples.js';
import { extremeReturns } from '../extremes.js';
import type { Fitter, Fold } from './fitter.js';
import { heldOutPart, runTrial, type Trial } from './walk-forward.js';

export const VOLATILITY_RIDGES = [0.001, 0.03, 1];

/** The volatility model may go this far, in logs, beyond the labels that it learned from. */
const HEADROOM = 1;

/** Where most bars do not move, the conformal radius is zero; a band keeps this many deviations. */
const LEAST_RADIUS = 0.01;

export interface VolatilityChoice extends Omit<FittedVolatility, 'model'> {
  /** Absent when volatility is a constant. */
  hyperparameters?: Trial['hyperparameters'];
  /** Forecast standard deviations for the held-out rows. */
  heldOut: Float64Array;
}

async function bestVolatilityTrial(labels: Float64Array, fitter: Fitter): Promise<Trial> {
  const attempt = async (ridge: number) => {
    const trial = await runTrial({ learner: 'linear', labels, fitter }, { ridge });
    return { ...trial, loss: meanSquaredError(heldOutPart(labels, fitter.folds), trial.predictions) };
  };
  const trials = await Promise.all(VOLATILITY_RIDGES.map(attempt));
  return trials.reduce((best, trial) => (trial.loss < best.loss ? trial : best));
}

/** Chooses the volatility model's penalty, and scales it so that held-out returns have unit variance. */
export async function chooseVolatility(
  examples: Examples,
  { answers, volatility: labels }: Labels,
  fitter: Fitter,
): Promise<VolatilityChoice> {
  const { folds } = fitter;
  const returns = heldOutPart(logReturns(answers.actual, answers.lastPrice), folds);
  const relative = heldOutPart(answers.relative, folds);
  const scaled = (outputs: Float64Array, least: number, most: number) => {
    const unit = outputs.map((output, row) =>
      volatilityFrom(output, { least, most, multiplier: relative[row] }),
    );
    // The fallback serves a price that never moved.
    const multiplier =
      rootMeanSquare(returns.map((value, row) => value / unit[row])) ||
      examples.inputs.noiseFloor / rootMeanSquare(unit);
    return { least, most, multiplier, heldOut: unit.map((value) => value * multiplier) };
  };
  if (examples.inputs.volatilityFeatures.length === 0) return scaled(new Float64Array(returns.length), 0, 0);

  const { hyperparameters, predictions } = await bestVolatilityTrial(labels, fitter);
  const least = Math.log(examples.inputs.noiseFloor);
  const most = labels.reduce((a, b) => Math.max(a, b)) + HEADROOM;
  return { hyperparameters, ...scaled(predictions, least, most) };
}

/** So that a whole lookback still fits in one request to the service. */
const MOST_ADAPTATION_BARS = 7200;

/** The ranges of minutes adapt to a day of errors, and those of longer bars to fewer; longer horizons need more. */
function adaptationBars({ grid, positions }: Examples, horizon: number): number {
  const bars = (grid.schedule.interval === MINUTE ? 1440 : 500) + 30 * horizon;
  return Math.min(bars, MOST_ADAPTATION_BARS, Math.floor(positions.length / 2));
}

/** The held-out standard deviations as they are once adapted, and the adaptation that makes them so. */
export function adaptVolatility(
  examples: Examples,
  answers: Answers,
  folds: Fold[],
  deviations: Float64Array,
) {
  const positions = examples.positions.subarray(folds[0].start);
  const returns = heldOutPart(logReturns(answers.actual, answers.lastPrice), folds);
  const past = { positions, moves: returns.map((value, row) => value / deviations[row]) };
  const adaptation = fitAdaptation(past, adaptationBars(examples, answers.horizon));
  const factors = adaptationFactors(adaptation, answers.horizon, past, positions);
  return { adaptation, deviations: deviations.map((deviation, row) => deviation * factors[row]) };
}

/** Bars other than plain minutes are often few, so their errors are blended with this many of a usual shape. */
const USUAL_SHAPE_ROWS = 200;
const USUAL_SHAPE = studentCurve();

/**
 * Conformal bands from held-out errors, each already divided by its forecast standard deviation. They are
 * symmetric, because what skew the errors show is mostly the period's drift, which does not last.
 */
export function calibrateBands(heldOut: Float64Array, horizon: number, schedule: Schedule): Bands {
  const sizes = heldOut.map(Math.abs);
  const weight = isPlainMinutes(schedule) ? 0 : USUAL_SHAPE_ROWS / (USUAL_SHAPE_ROWS + sizes.length);
  const meanSize = mean(sizes);
  const errors = fitCurve(sizes, sizes.length / Math.max(1, horizon)).map((size, index) => {
    const blended = (1 - weight) * size + weight * meanSize * USUAL_SHAPE[index];
    return CURVE_SHARES[index] < 0.8 ? blended : Math.max(blended, LEAST_RADIUS);
  });
  const [radius80, radius95] = [0.8, 0.95].map((share) => errors[CURVE_SHARES.indexOf(share)]);
  return { radius80, radius95, errors };
}

/**
 * How far the price went above and below the champion's before each held-out horizon ended, in forecast standard
 * deviations. `drifts` are its log returns: with a coarse tick they tell a bid from an ask.
 */
export function calibrateReaches(
  { grid, positions }: Examples,
  horizon: number,
  drifts: Float64Array,
  deviations: Float64Array,
): SizeCurve {
  const { rises, falls } = extremeReturns(grid, positions.subarray(-drifts.length), horizon);
  const beyond = (moves: Float64Array, side: number) =>
    moves.map((move, row) => Math.max(0, move - side * drifts[row]) / deviations[row]);
  const sizes = concatColumns([beyond(rises, 1), beyond(falls, -1)]);
  return fitCurve(sizes, sizes.length / horizon);
}
