import { createRandom, shuffledIndices } from '../../base/random.js';
import { pickRows } from '../../models/matrix.js';
import { rootMeanSquaredError, rSquared } from '../../models/metrics/accuracy.js';
import { createPredictor } from '../../models/model.js';
import { finiteOrNull } from '../evaluation/score-forecasts.js';
import type { RunResult } from '../runs/run.js';
import { BASELINE, type ModelName } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';
import { answersOf, type Examples } from './examples.js';
import type { Fitter } from './selection/fitter.js';
import type { HorizonSelection } from './selection/select.js';

export type ShuffledScores = Map<ModelName, RunResult['shuffled']>;

/**
 * Scores models the way many tutorials do, on rows drawn at random from the whole period.
 * Each test minute's neighbours are then in the training set. These models are thrown away.
 */
export async function scoreShuffled(
  examples: Examples,
  { horizon, learners }: HorizonSelection,
  { test, seed }: TrainSettings,
  fitter: Fitter,
): Promise<ShuffledScores> {
  const { actual, lastPrice } = answersOf(examples, horizon);
  const order = shuffledIndices(actual.length, createRandom(seed));
  const testCount = Math.round(order.length * test);
  const [training, heldOut] = [order.subarray(testCount), order.subarray(0, testCount)].map((rows) => ({
    features: pickRows(examples.frame.priceInputs, rows),
    targets: Float64Array.from(rows, (row) => actual[row]),
    baseline: Float64Array.from(rows, (row) => lastPrice[row]),
  }));
  const score = (predicted: Float64Array) => ({
    rmse: rootMeanSquaredError(heldOut.targets, predicted),
    r2: finiteOrNull(rSquared(heldOut.targets, predicted)),
  });

  const scores: ShuffledScores = new Map([[BASELINE, score(heldOut.baseline)]]);
  for (const { model: learner, hyperparameters } of learners) {
    const { model } = await fitter(learner, training, hyperparameters);
    scores.set(learner, score(createPredictor(model).predict(heldOut.features)));
  }
  return scores;
}
