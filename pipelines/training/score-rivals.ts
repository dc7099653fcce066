// The ranges that the usual volatility models would have given, on the same test period.

import { HOUR } from '../../base/time.js';
import { mean } from '../../models/metrics/accuracy.js';
import { conformalRadii, coverage, intervalLosses } from '../../models/metrics/intervals.js';
import { autocovarianceLags, holm } from '../../models/metrics/significance.js';
import { ewma, fitGarch, forecastVariances, type Garch } from '../../models/volatility/garch.js';
import { barReturn, type Grid } from '../dataset/features/grid.js';
import { finiteOrNull, pValueOfGain } from '../evaluation/score-forecasts.js';
import { championOf, type HorizonColumns } from '../forecasting/forecast-table.js';
import type { RivalName, RivalScores } from '../runs/run.js';
import { type Rows, returnsAhead } from './score-ranges.js';

/** GARCH is fitted on no more than this many of the newest training returns: more cost time and change little. */
const MOST_RETURNS = 20_000;

const returnsOf = (grid: Grid) => grid.bars.time.map((_, position) => barReturn(grid, position));

/**
 * Gives the function that scores the champion's ranges beside those of EWMA and GARCH(1,1)-t. A rival's range is centred on the
 * last price, and its radius is the training period's quantile of the move over the rival's own volatility.
 * The test grid must begin with the training grid's bars.
 */
export function rivalScorer(training: Rows, test: Rows): (columns: HorizonColumns) => RivalScores[] {
  const returns = returnsOf(test.grid);
  const models: Record<RivalName, Garch> = {
    // RiskMetrics' decay for days, and a slower one for minutes.
    ewma: ewma(test.grid.schedule.interval < HOUR ? 0.97 : 0.94),
    garch: fitGarch(returns.subarray(1, training.grid.bars.length).subarray(-MOST_RETURNS)),
  };
  return (columns) => {
    const { horizon, actual } = columns;
    const lastPrice = columns.models[0].price;
    const champion = championOf(columns);
    const ours = intervalLosses(actual, champion.low95, champion.high95, 0.95);
    const lags = autocovarianceLags(actual.length, horizon);
    const moves = returnsAhead(training, horizon);
    return (Object.keys(models) as RivalName[]).map((name): RivalScores => {
      const variances = forecastVariances(models[name], returns, horizon);
      const deviationAt = (position: number) =>
        Math.sqrt(variances[position] + horizon * test.inputs.noiseFloor ** 2);
      const errors = moves.map((move, row) => move / deviationAt(training.positions[row]));
      const [band80, band95] = conformalRadii(errors, [0.8, 0.95]).map((radius) => {
        const end = (side: number) =>
          lastPrice.map((price, row) => price * (1 + side * radius * deviationAt(test.positions[row])));
        return [end(-1), end(1)] as const;
      });
      const theirs = intervalLosses(actual, ...band95, 0.95);
      const [better, worse] = mean(ours) < mean(theirs) ? [ours, theirs] : [theirs, ours];
      const pValue = pValueOfGain(better, worse, lags);
      return {
        name,
        coverage80: coverage(actual, ...band80),
        coverage95: coverage(actual, ...band95),
        intervalScore: mean(theirs),
        championVsRival: finiteOrNull(mean(ours) / mean(theirs)),
        pValue,
      };
    });
  };
}

/** Corrects the p-values, in place, for all of these having been tried. */
export function correctRivals(rivals: RivalScores[]): void {
  const corrected = holm(rivals.map(({ pValue }) => pValue));
  for (const [index, rival] of rivals.entries()) rival.pValue = corrected[index];
}
