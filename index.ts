// The library's whole public surface. Everything exported here keeps working in later releases.

export { BarcastError, type ErrorKind } from './base/errors.js';
export type { Progress } from './base/progress.js';
export type { Row } from './base/tables/table.js';
export { type Bar, type BarSeries, toBars, toSeries } from './data/bars/bar.js';
export type { Exchange, Market } from './data/bars/market.js';
export { fetchArchive } from './data/fetch/fetch.js';
export type {
  FailedFetch,
  FetchedFile,
  FetchResult,
  MissingDays,
} from './data/fetch/result.js';
export type { FetchOptions } from './data/fetch/settings.js';
export { type IngestOptions, type IngestResult, ingest } from './data/ingest/ingest.js';
export type { FailedFile, IngestedFile } from './data/ingest/store-readings.js';
export type { Repairs } from './data/readers/containers/reading.js';
export { simulateBars } from './data/simulate/bars.js';
export { type SimulatedTrade, simulateTrades } from './data/simulate/market.js';
export type { SimulateBarsOptions, SimulateTradesOptions } from './data/simulate/settings.js';
export { type SimulateOptions, type SimulateResult, simulate } from './data/simulate/simulate.js';
export { listSymbols, readBars, type SymbolSummary } from './data/store/bars/read.js';
export { writeBars } from './data/store/bars/write.js';
export { type Home, openHome } from './data/store/home.js';
export {
  type AnalysisName,
  type AnalyzeOptions,
  type AnalyzeResult,
  analyze,
} from './pipelines/explore/analyze.js';
export { type SqlOptions, sql } from './pipelines/explore/sql.js';
export type { ForecastRow, HorizonForecast } from './pipelines/forecasting/forecast-table.js';
export type { Forecast } from './pipelines/forecasting/forecaster.js';
export { type Prediction, type PredictOptions, predict } from './pipelines/forecasting/predict.js';
export { compareRuns, type Forecaster, loadForecaster, train } from './pipelines/library.js';
export { type PruneOptions, type PruneResult, pruneRuns } from './pipelines/maintenance/prune.js';
export {
  type RemoveOptions,
  type RemoveResult,
  removeRun,
  removeSymbol,
} from './pipelines/maintenance/remove.js';
export {
  type RemoveBarsOptions,
  type RemoveBarsResult,
  removeBars,
} from './pipelines/maintenance/remove-bars.js';
export {
  type HomeProblem,
  type VerifyOptions,
  type VerifyResult,
  verifyHome,
} from './pipelines/maintenance/verify.js';
export type { ComparisonDetail as Comparison } from './pipelines/reports/compare/compare.js';
export type { Promotion } from './pipelines/runs/promotion.js';
export { type ListRunsOptions, promote, rollback } from './pipelines/runs/registry.js';
export type { Result, RunResult } from './pipelines/runs/run.js';
export {
  listRunSummaries as listRuns,
  loadRunDetail as loadRun,
  type RunDetail,
  type RunSummary,
  type SameMinuteResult,
} from './pipelines/runs/summary.js';
export {
  type Backtest,
  type BacktestFold,
  type BacktestOptions,
  backtest,
} from './pipelines/training/backtest.js';
export type { TrainOptions } from './pipelines/training/train.js';
export type { ServeOptions } from './serving/options.js';
export { type Service, serve } from './serving/serve.js';
