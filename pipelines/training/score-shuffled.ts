import { createRandom, shuffledIndices } from '../../base/random.js';
import type { Pool } from '../../base/threads/pool.js';
import { pickRows } from '../../models/matrix.js';
import { rootMeanSquaredError, rSquared } from '../../models/metrics/accuracy.js';
import { createPredictor } from '../../models/model.js';
import { finiteOrNull } from '../evaluation/score-forecasts.js';
import type { RunResult } from '../runs/run.js';
import { BASELINE, type ModelName } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';
import { answersOf, type Examples } from './examples.js';
import { createFitter } from './selection/fitter.js';
import type { HorizonSelection } from './selection/select.js';

export type ShuffledScores = Map<ModelName, RunResult['shuffled']>;

/**
 * Scores models the way many tutorials do, on rows drawn at random from the whole period.
 * Each test minute's neighbours are then in the training set. These models are thrown away.
 */
export async function scoreShuffled(
  pool: Pool,
  examples: Examples,
  { horizon, learners }: HorizonSelection,
  { test, seed }: TrainSettings,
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

  const fitter = createFitter(pool, { features: training.features, folds: [], seed, threads: 1 });
  const scores = learners.map(async ({ model: learner, hyperparameters }) => {
    const model = await fitter.fit({ learner, hyperparameters, labels: training.targets });
    return [learner, score(createPredictor(model).predict(heldOut.features))] as const;
  });
  return new Map([[BASELINE, score(heldOut.baseline)], ...(await Promise.all(scores))]);
}
