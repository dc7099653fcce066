// What the learners that work in rounds (trees, epochs) share: pacing and early stopping.
import { setImmediate } from 'node:timers/promises';
import type { Dataset } from './matrix.js';

export interface RoundOptions {
  /** The same seed, data and hyper-parameters give the same model. */
  seed: number;
  /** Held-out rows, scored after each boosted tree or epoch. */
  validation?: Dataset;
  /** Most threads to use; by default, one for each core. It never changes the model. */
  threads?: number;
  signal?: AbortSignal;
  /** Told the share of the fit that is done, 0 to 1. */
  onProgress?: (done: number) => void;
}

export interface FitResult<FittedModel> {
  model: FittedModel;
  /** Mean squared error on `validation` after 1, 2, … rounds, for every round that was run. */
  validationLoss?: Float64Array;
}

const PAUSE_EVERY_MS = 50;

/** Shared by all fits, so that a long series of short ones pauses too. */
let lastPause = 0;

/** Returns a function to await between steps. Now and then it reports progress and lets the event loop run. */
export function createPacer({ signal, onProgress }: RoundOptions): (done: number) => Promise<void> {
  return async (done) => {
    if (performance.now() - lastPause >= PAUSE_EVERY_MS) {
      onProgress?.(done);
      await setImmediate();
      lastPause = performance.now();
    }
    signal?.throwIfAborted();
  };
}

/** Follows the validation loss. With no loss recorded, or a `patience` of 0, every round is kept. */
export function createStopper(patience: number) {
  const losses: number[] = [];
  let best = 0;
  return {
    /** Records a round, and says whether to stop. */
    record(loss: number): boolean {
      if (loss < losses[best]) best = losses.length;
      losses.push(loss);
      return patience > 0 && losses.length - 1 - best >= patience;
    },
    roundsToKeep: (roundsRun: number) => (patience > 0 && losses.length > 0 ? best + 1 : roundsRun),
    losses: () => (losses.length > 0 ? Float64Array.from(losses) : undefined),
  };
}
