import type { LearnerName } from '../../../models/hyperparameters.js';
import type { Feature } from '../features/window.js';

export type RecipeName = 'forecast' | 'same-minute';

export type HyperparameterValues = Record<string, number>;

/** What the learners are shown and asked for. Everything else about training is shared. */
export interface Recipe {
  priceFeatures(lookback: number): Feature[];
  /** Empty for bands of constant width. */
  volatilityFeatures(lookback: number): Feature[];
  /** `spread` is the recent standard deviation of the log return over the horizon. */
  toLabel(price: number, lastPrice: number, spread: number): number;
  toPrice(label: number, lastPrice: number, spread: number): number;
  /** The settings that walk-forward folds choose among, for a training set of this many rows. */
  candidates(learner: LearnerName, rows: number): HyperparameterValues[];
  /** Whether the folds also choose the stopping point and the shrinkage. */
  regularises: boolean;
}
