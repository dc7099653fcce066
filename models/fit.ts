import { BarcastError } from '../base/errors.js';
import { checkDataset } from './checks.js';
import { type Hyperparameters, type LearnerName, resolveHyperparameters } from './hyperparameters.js';
import type { Dataset } from './matrix.js';
import { fitMlp } from './mlp/fit.js';
import { loadTensorFlow } from './mlp/tensorflow.js';
import type { Model } from './model.js';
import { createPacer, type FitResult, type RoundOptions } from './rounds.js';
import { type BoostingOptions, fitBoosted } from './trees/boosted.js';
import { fitForest } from './trees/forest.js';

export interface FitOptions extends BoostingOptions {
  hyperparameters?: Record<string, number>;
}

type Learner<Name extends LearnerName> = (
  training: Dataset,
  hyperparameters: Hyperparameters<Name>,
  options: RoundOptions,
) => Promise<FitResult<Model>>;

const LEARNERS: { [Name in LearnerName]: Learner<Name> } = {
  linear: async (training, { ridge }) => ({
    model: await (await import('./linear/fit.js')).fitLinear(training, ridge),
  }),
  forest: fitForest,
  boosted: fitBoosted,
  mlp: fitMlp,
};

/**
 * Fits one model. Work that depends on the features alone is remembered for as long as their `Matrix`
 * lives, so its values must not change between fits.
 */
export async function fitModel<Name extends LearnerName>(
  name: Name,
  training: Dataset,
  options: FitOptions,
): Promise<FitResult<Model>> {
  const { validation, threads = 1, onProgress } = options;
  if (!Number.isInteger(threads) || threads < 1) {
    throw new BarcastError('usage', `A model cannot be fitted on ${threads} threads.`, {
      cure: 'Give a whole number from 1 up.',
      field: 'threads',
    });
  }
  await createPacer(options)(0);
  checkDataset(training, training.features.columns, 'training');
  if (validation) checkDataset(validation, training.features.columns, 'validation');
  const hyperparameters = resolveHyperparameters(name, options.hyperparameters);
  const fitted = await LEARNERS[name](training, hyperparameters, options);
  onProgress?.(1);
  return fitted;
}

/** Fails, saying what to install, if the learner needs an optional package that is missing. */
export async function requireLearner(name: LearnerName): Promise<void> {
  if (name === 'mlp') await loadTensorFlow();
}
