// Large batches on several threads. Apart from predictor.ts, so that serving loads no thread code.
import { checkFeatures } from '../checks.js';
import { type Matrix, sliceRows } from '../matrix.js';
import { createTeam, type Tasks } from '../threads/team.js';
import type { TreeModel } from './model.js';
import { treePredictor } from './predictor.js';
import { HELPER_SCRIPT, threadsFor } from './threads.js';

/** A thread is worth waking for this many walks of a row through a tree: some 25 ms of work. */
const WALKS_A_THREAD = 2_000_000;
const ROWS_A_TASK = 4096;

/** Its arrays are in memory that the threads share. */
export interface BatchJob {
  readonly kind: 'batch';
  readonly model: TreeModel;
  readonly features: Matrix;
  readonly predictions: Float64Array;
}

export function batchTasks({ model, features, predictions }: BatchJob): Tasks<'predict', void> {
  const predict = treePredictor(model);
  return {
    predict(index) {
      const start = index * ROWS_A_TASK;
      predictions.set(
        predict(sliceRows(features, start, Math.min(features.rows, start + ROWS_A_TASK))),
        start,
      );
    },
  };
}

const sharedFloats = (length: number) => new Float64Array(new SharedArrayBuffer(length * 8));

/** What the model's predictor gives, with trees shared among up to `mostThreads`; one a core by default. */
export function predictBatch(model: TreeModel, features: Matrix, mostThreads?: number): Float64Array {
  checkFeatures(features, model.columns, 'input');
  const threads = threadsFor((features.rows * model.trees.length) / WALKS_A_THREAD, mostThreads);
  if (threads === 1) return treePredictor(model)(features);

  const values = sharedFloats(features.values.length);
  values.set(features.values);
  const job: BatchJob = {
    kind: 'batch',
    model,
    features: { ...features, values },
    predictions: sharedFloats(features.rows),
  };
  const team = createTeam(HELPER_SCRIPT, job, batchTasks(job), threads);
  try {
    team.run('predict', Math.ceil(features.rows / ROWS_A_TASK));
  } finally {
    team.close();
  }
  return job.predictions;
}
