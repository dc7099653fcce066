import type { BarSeries } from '../../data/bars/bar.js';
import { scoreForecasts } from '../evaluation/score-forecasts.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import type { Result } from '../runs/run.js';

/** Each horizon's champion, scored on the bars from `from` on whose outcome is known. */
export function scoreChampions(forecaster: RunForecaster, bars: BarSeries, from: number): Result[] {
  const { time, horizons } = forecaster.over(bars, { from });
  return horizons.flatMap(({ horizon, actual, volatility, models }) => {
    const known = (values: Float64Array) => values.filter((_, row) => !Number.isNaN(actual[row]));
    if (known(actual).length === 0) return [];
    const columns = {
      horizon,
      actual: known(actual),
      volatility: known(volatility),
      models: models
        .filter(({ champion }, index) => champion || index === 0)
        .map(({ price, low80, high80, low95, high95, ...model }) => ({
          ...model,
          price: known(price),
          low80: known(low80),
          high80: known(high80),
          low95: known(low95),
          high95: known(high95),
        })),
    };
    return scoreForecasts({ time: known(time), horizons: [columns] }).filter(({ champion }) => champion);
  });
}
