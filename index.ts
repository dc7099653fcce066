// The library's whole public surface. Everything exported here keeps working in later releases.

export { BarcastError, type ErrorKind } from './base/errors.js';
export type { Progress } from './base/progress.js';
export type { Row } from './base/tables/table.js';
export type { Bar, BarSeries } from './data/bars/bar.js';
export type { Exchange, Market } from './data/bars/market.js';
export type {
  FailedFetch,
  FetchedFile,
  FetchResult,
  MissingDays,
} from './data/fetch/result.js';
export type { FetchOptions } from './data/fetch/settings.js';
export type { IngestOptions, IngestResult } from './data/ingest/ingest.js';
export type { IngestedSeries, IngestSeriesOptions } from './data/ingest/outside-series.js';
export type { FailedFile, IngestedFile } from './data/ingest/store-readings.js';
export type { Repairs } from './data/readers/containers/reading.js';
export type { SimulatedTrade } from './data/simulate/market.js';
export type { SimulateBarsOptions, SimulateTradesOptions } from './data/simulate/settings.js';
export type { SimulateOptions, SimulateResult } from './data/simulate/simulate.js';
export type { SymbolSummary } from './data/store/bars/read.js';
export type { Home } from './data/store/home.js';
export * from './library.js';
export type { Backtest, BacktestFold } from './pipelines/evaluation/pool-folds.js';
export type { AnalysisName, AnalyzeOptions, AnalyzeResult } from './pipelines/explore/analyze.js';
export type { SqlOptions } from './pipelines/explore/sql.js';
export type { ForecastRow, HorizonForecast } from './pipelines/forecasting/forecast-table.js';
export type { Forecast } from './pipelines/forecasting/forecaster.js';
export type { GivenInputs } from './pipelines/forecasting/given-data.js';
export {
  type Forecaster,
  type ForecasterJSON,
  forecasterFromJSON,
} from './pipelines/forecasting/portable.js';
export type { Prediction, PredictOptions } from './pipelines/forecasting/predict.js';
export type { PruneOptions, PruneResult } from './pipelines/maintenance/prune.js';
export type { RemoveOptions, RemoveResult } from './pipelines/maintenance/remove.js';
export type { RemoveBarsOptions, RemoveBarsResult } from './pipelines/maintenance/remove-bars.js';
export type { HomeProblem, VerifyOptions, VerifyResult } from './pipelines/maintenance/verify.js';
export type { ComparisonDetail as Comparison } from './pipelines/reports/compare/compare.js';
export type { Promotion } from './pipelines/runs/promotion.js';
export type { ListRunsOptions } from './pipelines/runs/registry.js';
export type { Result, RunResult } from './pipelines/runs/run.js';
export type { RunDetail, RunSummary, SameMinuteResult } from './pipelines/runs/summary.js';
export type { OutsideForecast } from './pipelines/scoring/read-forecasts.js';
export type { ScoreOptions, Scores } from './pipelines/scoring/score.js';
export type { BacktestOptions } from './pipelines/training/backtest.js';
export type { FitOptions, FitResult } from './pipelines/training/fit.js';
export type { TrainOptions } from './pipelines/training/train.js';
export type { ServeOptions } from './serving/options.js';
export type { Service } from './serving/serve.js';
