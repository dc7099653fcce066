// barcast/forecast: a forecaster from JSON, for browsers and edge functions. It imports nothing from Node.

export { BarcastError, type ErrorKind } from './base/errors.js';
export type { Bar, BarSeries } from './data/bars/bar.js';
export type { ForecastRow, HorizonForecast } from './pipelines/forecasting/forecast-table.js';
export type { Forecast } from './pipelines/forecasting/forecaster.js';
export type { GivenBars, GivenInputs } from './pipelines/forecasting/given-data.js';
export {
  type Forecaster,
  type ForecasterJSON,
  forecasterFromJSON,
} from './pipelines/forecasting/portable.js';
