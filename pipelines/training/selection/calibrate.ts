import { meanSquaredError, rootMeanSquare } from '../../../models/metrics/accuracy.js';
import { conformalRadius } from '../../../models/metrics/intervals.js';
import { logReturns } from '../../evaluation/score-forecasts.js';
import { type Bands, type FittedVolatility, volatilityFrom } from '../../forecasting/fitted.js';
import { type Answers, type Examples, volatilityLabels } from '../examples.js';
import type { Fitter } from './fitter.js';
import { type FoldedInputs, heldOutPart, runTrial, type Trial } from './walk-forward.js';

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

async function bestVolatilityTrial(
  labels: Float64Array,
  folds: FoldedInputs,
  fitter: Fitter,
): Promise<Trial> {
  const trials = [];
  for (const ridge of VOLATILITY_RIDGES) {
    const trial = await runTrial({ learner: 'linear', folds, labels, fitter }, { ridge });
    trials.push({ ...trial, loss: meanSquaredError(heldOutPart(labels, folds), trial.predictions) });
  }
  return trials.reduce((best, trial) => (trial.loss < best.loss ? trial : best));
}

/** Chooses the volatility model's penalty, and scales it so that held-out returns have unit variance. */
export async function chooseVolatility(
  examples: Examples,
  answers: Answers,
  folds: FoldedInputs,
  fitter: Fitter,
): Promise<VolatilityChoice> {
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

  const labels = volatilityLabels(examples, answers.horizon);
  const { hyperparameters, predictions } = await bestVolatilityTrial(labels, folds, fitter);
  const least = Math.log(examples.inputs.noiseFloor);
  const most = labels.reduce((a, b) => Math.max(a, b)) + HEADROOM;
  return { hyperparameters, ...scaled(predictions, least, most) };
}

/**
 * Conformal bands from held-out errors, each already divided by its forecast standard deviation. They are
 * symmetric, because what skew the errors show is mostly the period's drift, which does not last.
 */
export function calibrateBands(errors: Float64Array): Bands {
  return {
    radius80: Math.max(conformalRadius(errors, 0.8), LEAST_RADIUS),
    radius95: Math.max(conformalRadius(errors, 0.95), LEAST_RADIUS),
  };
}
