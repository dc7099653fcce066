import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { fitModel } from '../../../models/fit.js';
import type { LearnerName } from '../../../models/hyperparameters.js';
import type { Dataset } from '../../../models/matrix.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';

/** Fits one model, running every round: the pipeline, not the learner, decides where to stop. */
export type Fitter = (
  learner: LearnerName,
  training: Dataset,
  hyperparameters: HyperparameterValues,
  validation?: Dataset,
) => ReturnType<typeof fitModel>;

/** The hyper-parameter that counts rounds, for the learners that can stop early. */
export const ROUNDS: Partial<Record<LearnerName, string>> = { boosted: 'trees', mlp: 'epochs' };

export interface FitterOptions {
  seed: number;
  threads?: number;
  signal?: AbortSignal;
  /** Called after each fit. */
  onFit?: () => void;
}

export function createFitter({ onFit, ...options }: FitterOptions): Fitter {
  return async (learner, training, given, validation) => {
    // A small fit never yields, and an abort can only arrive through the event loop.
    await yieldToEvents();
    options.signal?.throwIfAborted();
    const hyperparameters = ROUNDS[learner] ? { ...given, patience: 0 } : given;
    const fitted = await fitModel(learner, training, { ...options, hyperparameters, validation });
    onFit?.();
    return fitted;
  };
}
