import { inOrder } from '../../../base/threads/pool.js';
import { mean, meanSquaredError } from '../../../models/metrics/accuracy.js';
import { RECIPES } from '../../dataset/recipes/recipes.js';
import type { TrainSettings } from '../../runs/settings.js';
import { candidatesFor } from './candidates.js';
import { ROUNDS } from './fitter.js';
import { heldOutPart, runStoppedTrial, runTrial, type Trial, type TrialSetup } from './walk-forward.js';

/** Shrinking to nothing would turn a model into a second copy of the baseline, with no direction to score. */
const LEAST_SHRINKAGE = 0.1;

/** Each holds a model or a forecast for every fold until it is judged, so a long search tries only some at once. */
const CANDIDATES_AT_ONCE = 4;

/** The winning trial. Its predictions are already shrunk. */
export interface Choice extends Trial {
  shrinkage: number;
}

/** The least-squares multiplier of the predictions: well below 1 for a model that mostly learned noise. */
export function bestShrinkage(labels: Float64Array, predictions: Float64Array): number {
  const slope =
    mean(predictions.map((value, row) => value * labels[row])) / mean(predictions.map((value) => value ** 2));
  return Number.isNaN(slope) ? 1 : Math.max(LEAST_SHRINKAGE, Math.min(1, slope));
}

/** The name of the rounds that the folds choose. A count fixed by the user stands, unless patience is set too. */
export function roundsToChoose(
  { learner }: Pick<TrialSetup, 'learner'>,
  settings: TrainSettings,
): string | undefined {
  const name = ROUNDS[learner];
  const fixed = settings.hyperparameters[learner] ?? {};
  if (!name || fixed.patience > 0) return name;
  return RECIPES[settings.recipe].regularises && !(name in fixed) ? name : undefined;
}

/** Tries each candidate on the folds, and keeps the one with the least held-out error. */
export async function chooseSettings(
  setup: TrialSetup,
  settings: TrainSettings,
  width?: number,
): Promise<Choice> {
  const labels = heldOutPart(setup.labels, setup.fitter.folds);
  const rounds = roundsToChoose(setup, settings);
  const shrinks = settings.shrink && RECIPES[settings.recipe].regularises;
  const attempt = async (candidate: Trial['hyperparameters']) => {
    const trial = await (rounds ? runStoppedTrial(setup, candidate, rounds) : runTrial(setup, candidate));
    const shrinkage = shrinks ? bestShrinkage(labels, trial.predictions) : 1;
    const predictions = trial.predictions.map((value) => value * shrinkage);
    return { ...trial, shrinkage, predictions, loss: meanSquaredError(labels, predictions) };
  };

  const candidates = candidatesFor(setup.learner, setup.labels.length, settings, width);
  let best: Awaited<ReturnType<typeof attempt>> | undefined;
  for await (const next of inOrder(candidates, CANDIDATES_AT_ONCE, attempt)) {
    if (!best || next.loss < best.loss) best = next;
  }
  return best as Choice;
}
