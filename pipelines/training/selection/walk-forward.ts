import { indexAtOrAfter } from '../../../data/bars/bar.js';
import type { LearnerName } from '../../../models/hyperparameters.js';
import { type Matrix, sliceRows } from '../../../models/matrix.js';
import { mean } from '../../../models/metrics/accuracy.js';
import { createPredictor, firstTrees, type Model } from '../../../models/model.js';
import { predictBatch } from '../../../models/trees/batch.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';
import type { Fitter } from './fitter.js';

/** Learn from rows `[0, trainEnd)`, then forecast rows `[start, end)`. */
export interface Fold {
  trainEnd: number;
  start: number;
  end: number;
}

export const FOLD_COUNT = 4;
/** The share of the rows that the first fold learns from. */
const FIRST_SHARE = 0.4;

/**
 * Folds that only ever look forward. Rows whose label would reach into a block are purged before it.
 *
 *     ████████·▒▒▒
 *     ███████████·▒▒▒          █ learn   · purged   ▒ forecast
 *     ██████████████·▒▒▒
 *     █████████████████·▒▒▒
 */
export function walkForwardFolds(positions: Int32Array, horizon: number): Fold[] {
  const border = (fold: number) =>
    Math.round(positions.length * (FIRST_SHARE + ((1 - FIRST_SHARE) * fold) / FOLD_COUNT));
  return Array.from({ length: FOLD_COUNT }, (_, fold) => ({
    trainEnd: indexAtOrAfter(positions, positions[border(fold)] - horizon),
    start: border(fold),
    end: border(fold + 1),
  }));
}

/** A matrix cut into folds once, so that the learners can reuse their work on each part. */
export type FoldedInputs = (Fold & { training: Matrix; heldOut: Matrix })[];

export function foldInputs(inputs: Matrix, folds: Fold[]): FoldedInputs {
  return folds.map((fold) => ({
    ...fold,
    training: sliceRows(inputs, 0, fold.trainEnd),
    heldOut: sliceRows(inputs, fold.start, fold.end),
  }));
}

/** The part of a per-row array that the folds forecast. */
export function heldOutPart(values: Float64Array, folds: Fold[]): Float64Array {
  return values.subarray(folds[0].start);
}

/** Settings, and what models with them forecast for rows that they had not seen. */
export interface Trial {
  hyperparameters: HyperparameterValues;
  predictions: Float64Array;
}

export interface TrialSetup {
  learner: LearnerName;
  folds: FoldedInputs;
  labels: Float64Array;
  fitter: Fitter;
  /** For predicting; one a core by default. */
  threads?: number;
}

async function fitFolds(
  { learner, folds, labels, fitter }: TrialSetup,
  hyperparameters: HyperparameterValues,
  watchLoss: boolean,
) {
  const fits = [];
  for (const { training, heldOut, trainEnd, start, end } of folds) {
    const validation = watchLoss ? { features: heldOut, targets: labels.subarray(start, end) } : undefined;
    const examples = { features: training, targets: labels.subarray(0, trainEnd) };
    fits.push(await fitter(learner, examples, hyperparameters, validation));
  }
  return fits;
}

function predictHeldOut({ folds, threads }: TrialSetup, models: Model[]): Float64Array {
  const first = folds[0].start;
  const predictions = new Float64Array(folds[folds.length - 1].end - first);
  for (const [index, { heldOut, start }] of folds.entries()) {
    const model = models[index];
    const part =
      'trees' in model ? predictBatch(model, heldOut, threads) : createPredictor(model).predict(heldOut);
    predictions.set(part, start - first);
  }
  return predictions;
}

/** Tries the settings exactly as given. */
export async function runTrial(setup: TrialSetup, hyperparameters: HyperparameterValues): Promise<Trial> {
  const models = (await fitFolds(setup, hyperparameters, false)).map(({ model }) => model);
  return { hyperparameters, predictions: predictHeldOut(setup, models) };
}

/** The round with the least loss over all folds, given up on after `patience` rounds without a gain. */
export function bestRound(curves: Float64Array[], patience: number): number {
  let best = { rounds: 1, loss: Infinity };
  for (let rounds = 1; rounds <= curves[0].length; rounds++) {
    const loss = mean(curves.map((curve) => curve[rounds - 1]));
    if (loss < best.loss) best = { rounds, loss };
    else if (patience > 0 && rounds - best.rounds >= patience) break;
  }
  return best.rounds;
}

/**
 * Tries the settings with the best number of trees or epochs. All folds share one stopping point: letting
 * each stop where its own block looks best would flatter the model on those very blocks.
 */
export async function runStoppedTrial(
  setup: TrialSetup,
  { patience = 0, ...given }: HyperparameterValues,
  roundsName: string,
): Promise<Trial> {
  const fits = await fitFolds(setup, given, true);
  const rounds = bestRound(
    fits.flatMap(({ validationLoss }) => (validationLoss ? [validationLoss] : [])),
    patience,
  );
  const hyperparameters = { ...given, [roundsName]: rounds };
  // Trees can be taken off a model; epochs cannot.
  if (setup.learner !== 'boosted') return runTrial(setup, hyperparameters);
  const models = fits.map(({ model }) => firstTrees(model, rounds));
  return { hyperparameters, predictions: predictHeldOut(setup, models) };
}
