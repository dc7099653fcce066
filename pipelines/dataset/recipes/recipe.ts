import type { LearnerName } from '../../../models/hyperparameters.js';
import type { Target } from '../features/targets.js';
import type { Feature } from '../features/window.js';

export type RecipeName = 'forecast' | 'same-minute';

export type HyperparameterValues = Record<string, number>;

/** What the learners are shown and asked for. Everything else about training is shared. */
export interface Recipe {
  seed: number;
  /** Settings that define the recipe, which users cannot change. */
  fixed?: { target: Target; horizons: number[]; lookback: number; tune: number };
  /** If set, the models are also scored on a shuffled split, with this caution. */
  shuffledNote?: string;
  priceFeatures(lookback: number): Feature[];
  /** Chooses among the price features that the bars support; all of them by default. */
  pickFeatures?(usable: Feature[]): Feature[];
  /** Empty for bands of constant width. */
  volatilityFeatures(lookback: number): Feature[];
  /** `spread` is the recent standard deviation of the log return over the horizon. */
  toLabel(price: number, lastPrice: number, spread: number): number;
  toPrice(label: number, lastPrice: number, spread: number): number;
  /**
   * The settings that walk-forward folds choose among, for a training set of this many rows.
   * `width` is its columns over the built-in ones, which is above 1 with the user's own features.
   */
  candidates(learner: LearnerName, rows: number, width?: number): HyperparameterValues[];
  /** Whether the folds also choose the stopping point and the shrinkage. */
  regularises: boolean;
}
