import { fitModel } from '../../models/fit.js';
import { createMatrix, type Matrix } from '../../models/matrix.js';
import { mean, rSquared } from '../../models/metrics/accuracy.js';
import { intervalScore } from '../../models/metrics/intervals.js';
import { createPredictor } from '../../models/model.js';
import { relativeVolatility } from '../dataset/features/profile.js';
import { lastPrices, logRealisedVolatility, outcomes, squaredReturn } from '../dataset/features/targets.js';
import { finiteOrNull, logReturns } from '../evaluation/score-forecasts.js';
import type { FittedVolatility } from '../forecasting/fitted.js';
import type { HorizonColumns } from '../forecasting/forecast-table.js';
import type { VolatilityScores } from '../runs/run.js';
import { type Examples, realisedAhead, volatilityLabels } from './examples.js';

/** Labelled bars, without their features. */
export type Rows = Omit<Examples, 'frame'>;

function pastVolatility({ inputs, grid, positions }: Rows, minutes: number): Float64Array {
  const span = Math.min(minutes, inputs.lookback - 1);
  return logRealisedVolatility(grid, positions, {
    span,
    offset: 0,
    noiseFloor: inputs.noiseFloor,
    profile: inputs.profile,
  });
}

/** HAR (Corsi, 2009) regresses on past volatility at three speeds: here 5 minutes, an hour and the lookback. */
function harInputs(rows: Rows): Matrix {
  const columns = [5, 60, Infinity].map((minutes) => pastVolatility(rows, minutes));
  const matrix = createMatrix(rows.positions.length, columns.length);
  for (let cell = 0; cell < matrix.values.length; cell++) {
    matrix.values[cell] = columns[cell % columns.length][Math.floor(cell / columns.length)];
  }
  return matrix;
}

/** Gives the function that scores a horizon's volatility beside HAR, fitted on the same training rows, and persistence. */
export function volatilityScorer(training: Rows, test: Rows) {
  const [features, testFeatures] = [training, test].map(harInputs);
  return async (
    { horizon, volatility }: HorizonColumns,
    { multiplier }: FittedVolatility,
  ): Promise<VolatilityScores> => {
    const realised = realisedAhead(training, horizon, squaredReturn);
    const har = await fitModel(
      'linear',
      { features, targets: realised },
      { seed: 0, hyperparameters: { ridge: 0 } },
    );
    // All are scored on close-to-close volatility. Ours learned from ranges too, which sit at another level.
    const level = mean(realised) - mean(volatilityLabels(training, horizon));
    const actual = realisedAhead(test, horizon, squaredReturn);
    const score = (predicted: Float64Array) => finiteOrNull(rSquared(actual, predicted));
    const relative = relativeVolatility(test.grid, test.positions, horizon, test.inputs.profile);
    return {
      r2: score(volatility.map((deviation, row) => Math.log(deviation / multiplier / relative[row]) + level)),
      harR2: score(createPredictor(har.model).predict(testFeatures)),
      persistenceR2: score(pastVolatility(test, horizon)),
    };
  };
}

/** The log return over the horizon from each row. */
export function returnsAhead({ inputs, grid, positions }: Rows, horizon: number): Float64Array {
  return logReturns(outcomes(grid, positions, horizon, inputs.target), lastPrices(grid, positions, horizon));
}

/** The interval score, on the test period, of a fixed band that held 95% of the training returns. */
export function constantBandScore(training: Rows, { horizon, actual, models }: HorizonColumns): number {
  const returns = returnsAhead(training, horizon).sort();
  const [low, high] = [0.025, 0.975].map((share) => {
    const growth = Math.exp(returns[Math.round(share * (returns.length - 1))]);
    return models[0].price.map((price) => price * growth);
  });
  return intervalScore(actual, low, high, 0.95);
}
