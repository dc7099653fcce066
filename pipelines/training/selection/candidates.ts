import { createRandom, deriveSeed } from '../../../base/random.js';
import { LEARNER_NAMES, type LearnerName } from '../../../models/hyperparameters.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';
import { RECIPES } from '../../dataset/recipes/recipes.js';
import type { TrainSettings } from '../../runs/settings.js';

/** Bounds of the random search, sampled evenly on a log scale. Whole-numbered bounds give whole numbers. */
const SEARCH_SPACE: Record<LearnerName, Record<string, [least: number, most: number]>> = {
  linear: { ridge: [0.0001, 30] },
  forest: { depth: [3, 12], minLeaf: [10, 1000], columnShare: [0.15, 0.9] },
  boosted: { depth: [1, 7], minLeaf: [10, 1000], rate: [0.02, 0.2], l2: [0.5, 500], columnShare: [0.25, 1] },
  mlp: { units: [8, 64], layers: [1, 3], rate: [0.001, 0.02], l2: [0.00001, 0.01] },
};

function drawSettings(learner: LearnerName, seed: number, draw: number): HyperparameterValues {
  const random = createRandom(deriveSeed(seed, LEARNER_NAMES.indexOf(learner), draw));
  return Object.fromEntries(
    Object.entries(SEARCH_SPACE[learner]).map(([name, [least, most]]) => {
      const value = least * (most / least) ** random.uniform();
      return [name, Number.isInteger(least) ? Math.round(value) : Number(value.toPrecision(2))];
    }),
  );
}

/** The distinct settings to try: the recipe's, then any random ones, with the user's values over all. */
export function candidatesFor(
  learner: LearnerName,
  rows: number,
  settings: TrainSettings,
  width?: number,
): HyperparameterValues[] {
  const usual = RECIPES[settings.recipe].candidates(learner, rows, width);
  const drawn = Array.from({ length: settings.tune }, (_, draw) => ({
    ...usual[0],
    ...drawSettings(learner, settings.seed, draw),
  }));
  const candidates = [...usual, ...drawn].map((values) => ({
    ...values,
    ...settings.hyperparameters[learner],
  }));
  return [...new Map(candidates.map((values) => [JSON.stringify(values), values])).values()];
}
