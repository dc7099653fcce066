import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import {
  correlation,
  meanAbsoluteError,
  rootMeanSquaredError,
  rSquared,
  signAccuracy,
  squaredErrors,
} from '../../models/metrics/accuracy.js';
import { coverage, intervalScore } from '../../models/metrics/intervals.js';
import { autocovarianceLags, dieboldMariano, holm, SIGNIFICANCE } from '../../models/metrics/significance.js';
import type { ForecastTable, HorizonColumns, ModelColumns } from '../forecasting/forecast-table.js';
import type { RangeCoverage, Result } from '../runs/run.js';
import { barNumbers, breakEvenFeeBps } from './break-even.js';

/** JSON has no NaN, so an undefined score is null everywhere. */
export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

export function logReturns(prices: Float64Array, from: Float64Array): Float64Array {
  return prices.map((price, row) => Math.log(price / from[row]));
}

/** Row numbers of the calmest, middle and wildest third. */
function volatilityThirds(volatility: Float64Array): Uint32Array[] {
  const order = Uint32Array.from(volatility.keys()).sort((a, b) => volatility[a] - volatility[b]);
  const border = (third: number) => Math.round((order.length * third) / 3);
  return [0, 1, 2].map((third) => order.subarray(border(third), border(third + 1)));
}

export function coverageOf(actual: Float64Array, bands: ModelColumns, rows?: Uint32Array): RangeCoverage {
  const pick = (values: Float64Array) => (rows ? new Float64Array(rows).map((row) => values[row]) : values);
  return {
    coverage80: coverage(pick(actual), pick(bands.low80), pick(bands.high80)),
    coverage95: coverage(pick(actual), pick(bands.low95), pick(bands.high95)),
  };
}

/**
 * The usual two-sided p-value for a model that did better, and 1 for one that did worse. One-sided values find
 * skill in too many random walks, because a few wild bars carry most of the squared error.
 */
export function pValueOfGain(loss: Float64Array, baselineLoss: Float64Array, lags: number): number {
  return Math.min(1, 2 * dieboldMariano(loss, baselineLoss, lags));
}

function scoreHorizon(bars: Float64Array, { horizon, actual, volatility, models }: HorizonColumns): Result[] {
  const lastPrice = models[0].price;
  const returns = logReturns(actual, lastPrice);
  const thirds = volatilityThirds(volatility);
  const baselineLoss = squaredErrors(actual, lastPrice);
  const baselineRmse = rootMeanSquaredError(actual, lastPrice);
  const lags = autocovarianceLags(actual.length, horizon);

  return models.map((columns, index) => {
    const { model, champion, price } = columns;
    const predictedReturns = logReturns(price, lastPrice);
    const rmse = rootMeanSquaredError(actual, price);
    const pValue = index === 0 ? null : pValueOfGain(squaredErrors(actual, price), baselineLoss, lags);
    return {
      horizon,
      model,
      champion,
      count: actual.length,
      rmse,
      mae: meanAbsoluteError(actual, price),
      r2: finiteOrNull(rSquared(actual, price)),
      returnR2: finiteOrNull(rSquared(returns, predictedReturns)),
      returnCorrelation: finiteOrNull(correlation(returns, predictedReturns)),
      rmseVsBaseline: rmse === baselineRmse ? 1 : finiteOrNull(rmse / baselineRmse),
      directionAccuracy: finiteOrNull(signAccuracy(returns, predictedReturns)),
      pValue,
      uncorrectedPValue: pValue,
      beatsBaseline: false,
      ...coverageOf(actual, columns),
      coverageByVolatility: thirds.map((rows) => coverageOf(actual, columns, rows)),
      intervalScore: intervalScore(actual, columns.low95, columns.high95, 0.95),
      // Nobody can trade on a minute that has already closed.
      breakEvenFeeBps:
        horizon === 0 ? null : finiteOrNull(breakEvenFeeBps(bars, returns, predictedReturns, horizon)),
    };
  });
}

/** Scores every model at every horizon, as one family of tests. Every outcome must be known. */
export function scoreForecasts({ time, horizons }: ForecastTable, schedule = sharedSchedule({})): Result[] {
  const bars = barNumbers(time, schedule);
  return correctTogether(horizons.flatMap((horizon) => scoreHorizon(bars, horizon)));
}

/** Corrects the p-values, in place, for all of these having been tried. */
export function correctTogether(results: Result[]): Result[] {
  const tested = results.filter(({ pValue }) => pValue !== null);
  const corrected = holm(tested.map(({ uncorrectedPValue }) => uncorrectedPValue ?? 1));
  for (const [index, result] of tested.entries()) {
    result.pValue = corrected[index];
    result.beatsBaseline = corrected[index] < SIGNIFICANCE;
  }
  return results;
}
