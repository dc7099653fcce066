// Fits models to one matrix, or to its walk-forward folds, on the threads of a pool.
import type { Pool, Task } from '../../../base/threads/pool.js';
import { fitModel } from '../../../models/fit.js';
import type { LearnerName } from '../../../models/hyperparameters.js';
import { type Dataset, type Matrix, sliceRows } from '../../../models/matrix.js';
import { createPredictor, type Model } from '../../../models/model.js';
import type { FitResult } from '../../../models/rounds.js';
import type { TreeModel } from '../../../models/trees/model.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';

/** Learn from rows `[0, trainEnd)`, then forecast rows `[start, end)`. */
export interface Fold {
  trainEnd: number;
  start: number;
  end: number;
}

/** The hyper-parameter that counts rounds, for the learners that can stop early. */
export const ROUNDS: Partial<Record<LearnerName, string>> = { boosted: 'trees', mlp: 'epochs' };

/** Other fits stay on one thread: linear ones to share their Gram matrices, and networks to load TensorFlow once. */
export const growsTrees = (learner: LearnerName) => learner === 'forest' || learner === 'boosted';

export interface FitterSetup {
  features: Matrix;
  folds: Fold[];
  seed: number;
  /** For one fit. */
  threads: number;
}

/** Every round is run: the pipeline, not the learner, decides where to stop. */
export interface FitRequest {
  learner: LearnerName;
  hyperparameters: HyperparameterValues;
  /** One for each row of the matrix. From `Pool.share`, or each job copies them. */
  labels: Float64Array;
}

interface FitJob extends FitRequest {
  /** Past the last fold, all the rows are learned from. */
  fold: number;
  /** What to do with the fold's held-out rows. */
  heldOut?: 'watch' | 'forecast';
  resume?: TreeModel;
}

/** Forecasts come in place of the model. */
type FitOutput = FitResult<Model> | Float64Array;

export const FIT: Task<FitterSetup, FitJob, FitOutput> = {
  source: ['pipelines/training/selection/fitter.js', 'FIT'],
  prepare({ features, folds, ...options }) {
    // Learners remember their work by the identity of a matrix or a dataset, so each is made once.
    const learned = [...folds.map(({ trainEnd }) => sliceRows(features, 0, trainEnd)), features];
    const unseen = folds.map(({ start, end }) => sliceRows(features, start, end));
    const datasets = new WeakMap<Float64Array, Dataset[]>();
    return async ({ learner, hyperparameters: given, labels, fold, heldOut, resume }, { signal }) => {
      if (learner === 'linear')
        await (await import('../../../models/linear/fit.js')).prepareNested(learned, signal);
      const examples =
        datasets.get(labels) ??
        learned.map((part) => ({ features: part, targets: labels.subarray(0, part.rows) }));
      datasets.set(labels, examples);
      const validation =
        heldOut === 'watch'
          ? { features: unseen[fold], targets: labels.subarray(folds[fold].start, folds[fold].end) }
          : undefined;
      const hyperparameters = ROUNDS[learner] ? { ...given, patience: 0 } : given;
      const fit = await fitModel(learner, examples[fold], {
        ...options,
        signal,
        hyperparameters,
        validation,
        resume,
      });
      return heldOut === 'forecast' ? createPredictor(fit.model).predict(unseen[fold]) : fit;
    };
  },
};

export interface Fitter extends Pick<FitterSetup, 'features' | 'folds'> {
  /** A model of all the rows. */
  fit(request: FitRequest): Promise<Model>;
  /** Each fold's forecasts of its held-out rows. */
  forecastFolds(request: FitRequest): Promise<Float64Array[]>;
  /** Each fold's model, with its loss on the held-out rows after each round. Boosted ones can carry on from `earlier`. */
  watchFolds(request: FitRequest, earlier?: TreeModel[]): Promise<FitResult<Model>[]>;
}

/** `onFit` is called after each fit that is not carried on from another. */
export function createFitter(pool: Pool, setup: FitterSetup, onFit?: (learner: LearnerName) => void): Fitter {
  const { features, folds } = setup;
  const add = pool.bind(FIT, setup);
  const run = async <Output extends FitOutput>(job: FitJob) => {
    const output = await add(job, { here: !growsTrees(job.learner), urgent: job.resume !== undefined });
    if (!job.resume) onFit?.(job.learner);
    return output as Output;
  };
  const onFolds = <Output extends FitOutput>(
    request: FitRequest,
    heldOut: FitJob['heldOut'],
    earlier?: TreeModel[],
  ) =>
    Promise.all(folds.map((_, fold) => run<Output>({ ...request, fold, heldOut, resume: earlier?.[fold] })));
  return {
    features,
    folds,
    fit: async (request) => (await run<FitResult<Model>>({ ...request, fold: folds.length })).model,
    forecastFolds: (request) => onFolds(request, 'forecast'),
    watchFolds: (request, earlier) => onFolds(request, 'watch', earlier),
  };
}
