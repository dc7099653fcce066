import { awaitedLater, type Pool } from '../../../base/threads/pool.js';
import type { LearnerName } from '../../../models/hyperparameters.js';
import { rootMeanSquaredError, squaredErrors } from '../../../models/metrics/accuracy.js';
import { autocovarianceLags, dieboldMariano } from '../../../models/metrics/significance.js';
import type { HyperparameterValues } from '../../dataset/recipes/recipe.js';
import { RECIPES } from '../../dataset/recipes/recipes.js';
import { logReturns } from '../../evaluation/score-forecasts.js';
import type { Bands, FittedHorizon } from '../../forecasting/fitted.js';
import { BASELINE, type ModelName } from '../../runs/run.js';
import type { TrainSettings } from '../../runs/settings.js';
import type { Examples, Labels } from '../examples.js';
import {
  adaptVolatility,
  calibrateBands,
  calibrateReaches,
  chooseVolatility,
  type VolatilityChoice,
} from './calibrate.js';
import { chooseSettings } from './choose-settings.js';
import type { Fitter } from './fitter.js';
import { heldOutPart } from './walk-forward.js';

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

/** One for each of the examples' matrices, with the same folds. */
export type Fitters = Record<'price' | 'volatility', Fitter>;

interface SelectionSetup {
  examples: Examples;
  settings: TrainSettings;
  fitters: Fitters;
}

/** Makes every choice for one horizon, from the training period alone. */
export async function selectHorizon(
  pool: Pool,
  { examples, settings, fitters }: SelectionSetup,
  given: Labels,
): Promise<HorizonSelection> {
  const { answers } = given;
  const { horizon } = answers;
  const { folds } = fitters.price;
  const { features, ownRanges = {} } = examples.inputs;
  const builtIn = features.filter((name) => !Object.hasOwn(ownRanges, name)).length;
  const width = features.length / (builtIn || features.length);
  // Every search begins at once. Their results are used in a fixed order, whichever ends first.
  const volatilityChoice = chooseVolatility(examples, given, fitters.volatility);
  const choices = settings.models.map((learner) =>
    awaitedLater(chooseSettings({ learner, labels: given.price, fitter: fitters.price }, settings, width)),
  );
  const { heldOut, ...volatility } = await volatilityChoice;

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
  const baselineBands = bandsAround(lastPrice);
  const learners: LearnerSelection[] = [];
  let champion = { name: BASELINE as ModelName, error: Infinity, prices: lastPrice };
  for (const [index, learner] of settings.models.entries()) {
    const { hyperparameters, shrinkage, predictions } = await choices[index];
    await pool.pause();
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
    baselineBands,
    learners,
  };
}
