import type { LearnerName } from '../../../models/hyperparameters.js';
import { rootMeanSquaredError, squaredErrors } from '../../../models/metrics/accuracy.js';
import { autocovarianceLags, dieboldMariano } from '../../../models/metrics/significance.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';
import { RECIPES } from '../../dataset/recipes/recipes.js';
import type { Bands } from '../../forecasting/fitted.js';
import { BASELINE, type ModelName } from '../../runs/run.js';
import type { TrainSettings } from '../../runs/settings.js';
import { answersOf, type Examples } from '../examples.js';
import { calibrateBands, chooseVolatility, type VolatilityChoice } from './calibrate.js';
import { chooseSettings } from './choose-settings.js';
import type { Fitter } from './fitter.js';
import { type FoldedInputs, heldOutPart } from './walk-forward.js';

/**
 * A learner takes the title from the baseline only with a held-out p-value below this. The same folds chose
 * its settings, which flatters it, so the bar is higher than the usual 5%.
 */
const CHAMPION_P_VALUE = 0.01;

/** What the folds chose for one learner, and how it did on them. */
export interface LearnerSelection {
  model: LearnerName;
  hyperparameters: HyperparameterValues;
  shrinkage: number;
  bands: Bands;
  /** On prices. */
  rmseVsBaseline: number;
  /** On labels, where calm and wild hours count alike, which makes it the sharper test. */
  pValue: number;
}

export interface HorizonSelection {
  horizon: number;
  champion: ModelName;
  volatility: Omit<VolatilityChoice, 'heldOut'>;
  baselineBands: Bands;
  learners: LearnerSelection[];
}

export interface SelectionSetup {
  examples: Examples;
  settings: TrainSettings;
  priceFolds: FoldedInputs;
  volatilityFolds: FoldedInputs;
  threads?: number;
  /** A fitter that reports progress under the name of what it is fitting. */
  fitterFor: (subject: LearnerName | 'volatility', horizon: number) => Fitter;
}

/** Makes every choice for one horizon, from the training period alone. */
export async function selectHorizon(setup: SelectionSetup, horizon: number): Promise<HorizonSelection> {
  const { examples, settings, priceFolds: folds, fitterFor } = setup;
  const answers = answersOf(examples, horizon);
  const { heldOut: deviations, ...volatility } = await chooseVolatility(
    examples,
    answers,
    setup.volatilityFolds,
    fitterFor('volatility', horizon),
  );

  const [actual, lastPrice, spread, labels, baselineLabels] = (
    ['actual', 'lastPrice', 'spread', 'labels', 'baselineLabels'] as const
  ).map((name) => heldOutPart(answers[name], folds));
  const bandsAround = (prices: Float64Array) =>
    calibrateBands(prices.map((price, row) => (actual[row] - price) / (deviations[row] * lastPrice[row])));
  const { toPrice } = RECIPES[settings.recipe];
  const lags = autocovarianceLags(labels.length, horizon);

  const learners: LearnerSelection[] = [];
  let champion: { name: ModelName; error: number } = { name: BASELINE, error: Infinity };
  for (const learner of settings.models) {
    const { hyperparameters, shrinkage, predictions } = await chooseSettings(
      { learner, folds, labels: answers.labels, fitter: fitterFor(learner, horizon), threads: setup.threads },
      settings,
    );
    const prices = predictions.map((label, row) => toPrice(label, lastPrice[row], spread[row]));
    const rmseVsBaseline = rootMeanSquaredError(actual, prices) / rootMeanSquaredError(actual, lastPrice);
    const pValue = dieboldMariano(
      squaredErrors(labels, predictions),
      squaredErrors(labels, baselineLabels),
      lags,
    );
    learners.push({
      model: learner,
      hyperparameters,
      shrinkage,
      bands: bandsAround(prices),
      rmseVsBaseline,
      pValue,
    });

    const error = rootMeanSquaredError(labels, predictions);
    if (pValue < CHAMPION_P_VALUE && rmseVsBaseline < 1 && error < champion.error)
      champion = { name: learner, error };
  }
  return { horizon, champion: champion.name, volatility, baselineBands: bandsAround(lastPrice), learners };
}
