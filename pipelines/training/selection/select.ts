import type { LearnerName } from '../../../models/hyperparameters.js';
import { rootMeanSquaredError, squaredErrors } from '../../../models/metrics/accuracy.js';
import { autocovarianceLags, dieboldMariano } from '../../../models/metrics/significance.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';
import { RECIPES } from '../../dataset/recipes/recipes.js';
import { logReturns } from '../../evaluation/score-forecasts.js';
import type { Bands, FittedHorizon } from '../../forecasting/fitted.js';
import { BASELINE, type ModelName } from '../../runs/run.js';
import type { TrainSettings } from '../../runs/settings.js';
import { answersOf, type Examples } from '../examples.js';
import {
  adaptVolatility,
  calibrateBands,
  calibrateReaches,
  chooseVolatility,
  type VolatilityChoice,
} from './calibrate.js';
import { chooseSettings } from './choose-settings.js';
import type { Fitter } from './fitter.js';
import { type FoldedInputs, heldOutPart } from './walk-forward.js';

/**
 * A learner takes the title from the baseline only with a held-out p-value below this. The same folds chose
 * its settings, which flatters it, so the bar is higher than the usual 5%.
 */
const CHAMPION_P_VALUE = 0.01;

/**
 * With fewer held-out rows than this, such as five days of minutes give, a gain is often one spell of the market
 * that does not last. A champion must then win by more, and with more certainty.
 */
const FEW_ROWS = 10_000;
const WARY = { pValue: 0.001, rmseVsBaseline: 0.99 };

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

export interface HorizonSelection
  extends Pick<FittedHorizon, 'horizon' | 'champion' | 'adaptation' | 'reaches'> {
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
  const { heldOut, ...volatility } = await chooseVolatility(
    examples,
    answers,
    setup.volatilityFolds,
    fitterFor('volatility', horizon),
  );

  const adapted = settings.adapt ? adaptVolatility(examples, answers, folds, heldOut) : undefined;
  const deviations = adapted?.deviations ?? heldOut;

  const [actual, lastPrice, spread, labels, baselineLabels] = (
    ['actual', 'lastPrice', 'spread', 'labels', 'baselineLabels'] as const
  ).map((name) => heldOutPart(answers[name], folds));
  const bandsAround = (prices: Float64Array) =>
    calibrateBands(
      prices.map((price, row) => (actual[row] - price) / (deviations[row] * lastPrice[row])),
      horizon,
      examples.grid.schedule,
    );
  const { toPrice } = RECIPES[settings.recipe];
  const lags = autocovarianceLags(labels.length, horizon);

  const needed = labels.length < FEW_ROWS ? WARY : { pValue: CHAMPION_P_VALUE, rmseVsBaseline: 1 };
  const { features, ownRanges = {} } = examples.inputs;
  const builtIn = features.filter((name) => !Object.hasOwn(ownRanges, name)).length;
  const learners: LearnerSelection[] = [];
  let champion = { name: BASELINE as ModelName, error: Infinity, prices: lastPrice };
  for (const learner of settings.models) {
    const { hyperparameters, shrinkage, predictions } = await chooseSettings(
      { learner, folds, labels: answers.labels, fitter: fitterFor(learner, horizon), threads: setup.threads },
      settings,
      features.length / (builtIn || features.length),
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
    if (pValue < needed.pValue && rmseVsBaseline < needed.rmseVsBaseline && error < champion.error)
      champion = { name: learner, error, prices };
  }
  return {
    horizon,
    champion: champion.name,
    volatility,
    adaptation: adapted?.adaptation,
    reaches:
      horizon > 0
        ? calibrateReaches(examples, horizon, logReturns(champion.prices, lastPrice), deviations)
        : undefined,
    baselineBands: bandsAround(lastPrice),
    learners,
  };
}
