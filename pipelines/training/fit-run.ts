import type { TaskOptions } from '../../base/progress.js';
import type { LearnerName } from '../../models/hyperparameters.js';
import { longestHorizon } from '../dataset/split.js';
import type { Fitted, FittedHorizon, FittedModel } from '../forecasting/fitted.js';
import { formatHorizon } from '../reports/numbers.js';
import { BASELINE } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';
import { answersOf, type Examples, volatilityLabels } from './examples.js';
import { VOLATILITY_RIDGES } from './selection/calibrate.js';
import { candidatesFor } from './selection/candidates.js';
import { roundsToChoose } from './selection/choose-settings.js';
import { createFitter } from './selection/fitter.js';
import { type HorizonSelection, type SelectionSetup, selectHorizon } from './selection/select.js';
import { FOLD_COUNT, foldInputs, walkForwardFolds } from './selection/walk-forward.js';

export interface FitOptions extends TaskOptions {
  /** Threads to use; one a core by default. The models are the same at any count. */
  threads?: number;
}

/** Rough relative cost of one fit, so that the progress bar moves evenly. */
const FIT_COST = { volatility: 1, linear: 1, forest: 10, boosted: 10, mlp: 40 };

function fitsPerHorizon(learner: LearnerName, rows: number, settings: TrainSettings): number {
  const passes = learner === 'mlp' && roundsToChoose({ learner }, settings) ? 2 : 1;
  return candidatesFor(learner, rows, settings).length * FOLD_COUNT * passes + 1;
}

function trackedFitters(
  rows: number,
  settings: TrainSettings,
  options: FitOptions,
): SelectionSetup['fitterFor'] {
  const costPerHorizon = settings.models.reduce(
    (sum, learner) => sum + FIT_COST[learner] * fitsPerHorizon(learner, rows, settings),
    FIT_COST.volatility * (VOLATILITY_RIDGES.length * FOLD_COUNT + 1),
  );
  let spent = 0;
  return (subject, horizon) =>
    createFitter({
      seed: settings.seed,
      threads: options.threads,
      signal: options.signal,
      onFit() {
        spent += FIT_COST[subject];
        const done = spent / (costPerHorizon * settings.horizons.length);
        options.onProgress?.({
          stage: `Fitting ${subject}, ${formatHorizon(horizon, settings.interval)}`,
          done,
        });
      },
    });
}

async function fitHorizon(
  examples: Examples,
  { volatility, baselineBands, learners, ...chosen }: HorizonSelection,
  fitterFor: SelectionSetup['fitterFor'],
): Promise<FittedHorizon> {
  const { horizon } = chosen;
  const { priceInputs, volatilityInputs } = examples.frame;
  const training = { features: priceInputs, targets: answersOf(examples, horizon).labels };
  const models: FittedModel[] = [{ name: BASELINE, model: null, shrinkage: 1, bands: baselineBands }];
  for (const { model: name, hyperparameters, shrinkage, bands } of learners) {
    const { model } = await fitterFor(name, horizon)(name, training, hyperparameters);
    models.push({ name, model, shrinkage, bands });
  }

  const { hyperparameters, ...scaling } = volatility;
  const volatilityFit =
    hyperparameters &&
    (await fitterFor('volatility', horizon)(
      'linear',
      { features: volatilityInputs, targets: volatilityLabels(examples, horizon) },
      hyperparameters,
    ));
  return { ...chosen, volatility: { model: volatilityFit?.model ?? null, ...scaling }, models };
}

async function fitHorizons(
  examples: Examples,
  selections: HorizonSelection[],
  fitterFor: SelectionSetup['fitterFor'],
): Promise<Fitted> {
  const horizons = [];
  for (const selection of selections) horizons.push(await fitHorizon(examples, selection, fitterFor));
  return { inputs: examples.inputs, horizons };
}

/** Chooses settings on walk-forward folds of the examples, then fits each model on all of them. */
export async function selectAndFit(
  examples: Examples,
  settings: TrainSettings,
  options: FitOptions,
): Promise<{ selections: HorizonSelection[]; fitted: Fitted }> {
  const { frame } = examples;
  const folds = walkForwardFolds(examples.positions, longestHorizon(settings));
  const setup = {
    examples,
    settings,
    priceFolds: foldInputs(frame.priceInputs, folds),
    volatilityFolds: foldInputs(frame.volatilityInputs, folds),
    threads: options.threads,
    fitterFor: trackedFitters(frame.rows, settings, options),
  };
  const selections = [];
  for (const horizon of settings.horizons) selections.push(await selectHorizon(setup, horizon));
  return { selections, fitted: await fitHorizons(examples, selections, setup.fitterFor) };
}

/** Fits models on other examples with choices already made. */
export function refit(
  examples: Examples,
  selections: HorizonSelection[],
  { seed }: TrainSettings,
  { threads, signal }: FitOptions,
): Promise<Fitted> {
  return fitHorizons(examples, selections, () => createFitter({ seed, threads, signal }));
}
