import pLimit from 'p-limit';
import type { TaskOptions } from '../../base/progress.js';
import { awaitedLater, type Pool, threadsWorth, withPool } from '../../base/threads/pool.js';
import type { LearnerName } from '../../models/hyperparameters.js';
import { longestHorizon } from '../dataset/split.js';
import type { Fitted, FittedHorizon, FittedModel } from '../forecasting/fitted.js';
import { BASELINE } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';
import { type Examples, type Labels, labelsOf } from './examples.js';
import { FRAME_BLOCK } from './frames.js';
import { VOLATILITY_RIDGES } from './selection/calibrate.js';
import { candidatesFor } from './selection/candidates.js';
import { roundsToChoose } from './selection/choose-settings.js';
import { createFitter, FIT, type Fold, growsTrees } from './selection/fitter.js';
import { type Fitters, type HorizonSelection, selectHorizon } from './selection/select.js';
import { FOLD_COUNT, walkForwardFolds } from './selection/walk-forward.js';

export interface FitOptions extends TaskOptions {
  /** Threads to use; one a core by default. The models are the same at any count. */
  threads?: number;
}

/** Bars times the passes over them that are worth a thread: about twice the work of starting one. */
const WORK_A_THREAD = 25_000;

/** How many threads a training on this many bars could keep busy. */
export function trainingPieces(bars: number, { models, horizons, tune }: TrainSettings): number {
  const searches = horizons.length * models.filter(growsTrees).length * (1 + tune / 2);
  return (bars * (1 + searches)) / WORK_A_THREAD;
}

/** Lends `work` the threads for one training. A small one starts none. */
export function withTrainingPool<Result>(
  { bars, settings }: { bars: { length: number }; settings: TrainSettings },
  { threads: allowed, signal }: FitOptions,
  work: (pool: Pool) => Promise<Result>,
): Promise<Result> {
  const threads = threadsWorth(trainingPieces(bars.length, settings), allowed);
  return withPool({ threads, signal, tasks: [FRAME_BLOCK, FIT] }, work);
}

/** Rough relative cost of one fit, so that the progress bar moves evenly. */
const FIT_COST = { volatility: 1, linear: 1, forest: 10, boosted: 7, mlp: 40 };

function fitsPerHorizon(learner: LearnerName, rows: number, settings: TrainSettings): number {
  const passes = learner === 'mlp' && roundsToChoose({ learner }, settings) ? 2 : 1;
  return candidatesFor(learner, rows, settings).length * FOLD_COUNT * passes + 1;
}

function createFitters(
  pool: Pool,
  { frame }: Examples,
  settings: TrainSettings,
  folds: Fold[],
  onProgress?: TaskOptions['onProgress'],
): Fitters {
  const { seed, models, horizons } = settings;
  const costPerHorizon = models.reduce(
    (sum, learner) => sum + FIT_COST[learner] * fitsPerHorizon(learner, frame.rows, settings),
    FIT_COST.volatility * (VOLATILITY_RIDGES.length * FOLD_COUNT + 1),
  );
  let spent = 0;
  const onFit = (subject: keyof typeof FIT_COST) => {
    spent += FIT_COST[subject];
    onProgress?.({ stage: 'Fitting models', done: spent / (costPerHorizon * horizons.length) });
  };
  // Whole fits side by side waste less than threads that share a tree, so only those left over do that.
  const atOnce = Math.max(1, horizons.length * models.filter(growsTrees).length * Math.max(1, folds.length));
  const setup = { folds, seed, threads: Math.max(1, Math.floor(pool.threads / atOnce)) };
  return {
    price: createFitter(pool, { ...setup, features: frame.priceInputs }, onFit),
    volatility: createFitter(pool, { ...setup, features: frame.volatilityInputs }, () => onFit('volatility')),
  };
}

async function fitHorizon(
  fitters: Fitters,
  labels: Labels,
  { volatility, baselineBands, learners, ...chosen }: HorizonSelection,
): Promise<FittedHorizon> {
  const { hyperparameters, ...scaling } = volatility;
  const fitLearner = async ({
    model: name,
    hyperparameters,
    shrinkage,
    bands,
  }: (typeof learners)[number]) => {
    const model = await fitters.price.fit({ learner: name, hyperparameters, labels: labels.price });
    return { name, model, shrinkage, bands };
  };
  const [model, ...models] = await Promise.all([
    hyperparameters
      ? fitters.volatility.fit({ learner: 'linear', hyperparameters, labels: labels.volatility })
      : null,
    ...learners.map(fitLearner),
  ]);
  const baseline: FittedModel = { name: BASELINE, model: null, shrinkage: 1, bands: baselineBands };
  return { ...chosen, volatility: { model, ...scaling }, models: [baseline, ...models] };
}

export interface TrainedHorizon {
  selection: HorizonSelection;
  fitted: FittedHorizon;
}

export interface SelectOptions extends Pick<TaskOptions, 'onProgress'> {
  /** Leaves the learners that lost out of `fitted`. */
  championsOnly?: boolean;
}

/**
 * For each horizon, chooses settings on walk-forward folds of the examples, then fits each model on all of them.
 * They finish in about their order, so the caller can use one while the threads work on the next.
 */
export function selectAndFit(
  pool: Pool,
  examples: Examples,
  settings: TrainSettings,
  { onProgress, championsOnly }: SelectOptions = {},
): Promise<TrainedHorizon>[] {
  const folds = walkForwardFolds(examples.positions, longestHorizon(settings));
  const fitters = createFitters(pool, examples, settings, folds, onProgress);
  // Enough horizons at once that a thread always finds a fit, and no more, since each holds several arrays.
  const limit = pLimit(pool.threads === 1 ? 1 : 1 + Math.ceil(pool.threads / FOLD_COUNT));
  const train = async (horizon: number) => {
    const { selection, labels } = await limit(async () => {
      await pool.pause();
      const labels = labelsOf(pool, examples, horizon);
      return { labels, selection: await selectHorizon(pool, { examples, settings, fitters }, labels) };
    });
    const learners = selection.learners.filter(({ model }) => !championsOnly || model === selection.champion);
    return { selection, fitted: await fitHorizon(fitters, labels, { ...selection, learners }) };
  };
  return settings.horizons.map((horizon) => awaitedLater(train(horizon)));
}

/** Fits models on other examples with choices already made. */
export async function refit(
  pool: Pool,
  examples: Examples,
  selections: HorizonSelection[],
  settings: TrainSettings,
): Promise<Fitted> {
  const fitters = createFitters(pool, examples, settings, []);
  const horizons = [];
  for (const selection of selections) {
    await pool.pause();
    horizons.push(awaitedLater(fitHorizon(fitters, labelsOf(pool, examples, selection.horizon), selection)));
  }
  return { inputs: examples.inputs, horizons: await Promise.all(horizons) };
}
