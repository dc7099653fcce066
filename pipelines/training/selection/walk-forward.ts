import { concatColumns, indexAtOrAfter } from '../../../data/bars/bar.js';
import { type LearnerName, resolveHyperparameters } from '../../../models/hyperparameters.js';
import { sliceRows } from '../../../models/matrix.js';
import { mean } from '../../../models/metrics/accuracy.js';
import { createPredictor, firstTrees } from '../../../models/model.js';
import type { TreeModel } from '../../../models/trees/model.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';
import type { Fitter, Fold } from './fitter.js';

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
  labels: Float64Array;
  fitter: Fitter;
}

/** Tries the settings exactly as given. */
export async function runTrial(
  { fitter, ...request }: TrialSetup,
  hyperparameters: HyperparameterValues,
): Promise<Trial> {
  return {
    hyperparameters,
    predictions: concatColumns(await fitter.forecastFolds({ ...request, hyperparameters })),
  };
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
 * Boosting gives up once its trees' rates add up to this since the last gain, which is 25 trees at the usual rate.
 * On returns the loss is mostly least within a few dozen trees, and then only rises.
 */
const PATIENCE_IN_RATES = 1.25;

/** What a stage at least multiplies the trees by. Resuming walks every row, which weighs more where a tree draws few. */
const leastGrowth = (rowShare: number) => Math.max(1.5, 0.5 / rowShare);

/** Grows every fold's trees in stages, and no further once more of them could not change the best round. */
async function boostFolds({ fitter, ...request }: TrialSetup, given: HyperparameterValues) {
  const { trees: most, rate, rowShare } = resolveHyperparameters('boosted', given);
  const patience = given.patience ?? Math.ceil(PATIENCE_IN_RATES / rate);
  let models: TreeModel[] | undefined;
  let curves: Float64Array[] = fitter.folds.map(() => new Float64Array());
  for (let trees = 0, rounds = Math.ceil(patience / 5); ; ) {
    trees =
      patience > 0
        ? Math.min(most, Math.max(rounds + patience, Math.ceil(trees * leastGrowth(rowShare))))
        : most;
    const fits = await fitter.watchFolds({ ...request, hyperparameters: { ...given, trees } }, models);
    models = fits.map(({ model }) => model as TreeModel);
    curves = curves.map((curve, fold) => concatColumns([curve, fits[fold].validationLoss as Float64Array]));
    rounds = bestRound(curves, patience);
    if (trees === most || trees - rounds >= patience) return { models, rounds };
  }
}

/**
 * Tries the settings with the best number of trees or epochs. All folds share one stopping point: letting
 * each stop where its own block looks best would flatter the model on those very blocks.
 */
export async function runStoppedTrial(
  setup: TrialSetup,
  given: HyperparameterValues,
  roundsName: string,
): Promise<Trial> {
  const { fitter, ...request } = setup;
  const { patience = 0, ...kept } = given;
  // Trees can be taken off a model; epochs cannot.
  if (setup.learner !== 'boosted') {
    const fits = await fitter.watchFolds({ ...request, hyperparameters: kept });
    const curves = fits.flatMap(({ validationLoss }) => (validationLoss ? [validationLoss] : []));
    return runTrial(setup, { ...kept, [roundsName]: bestRound(curves, patience) });
  }
  const { models, rounds } = await boostFolds(setup, given);
  const parts = fitter.folds.map(({ start, end }, fold) =>
    createPredictor(firstTrees(models[fold], rounds)).predict(sliceRows(fitter.features, start, end)),
  );
  return { hyperparameters: { ...kept, [roundsName]: rounds }, predictions: concatColumns(parts) };
}
