// The library's functions, each behind a check of its arguments. A wrong argument is a BarcastError, and an unknown
// option gets a warning. The compiler asks for a line here when an option is added.

import { checked, checkedNow, type OptionKinds } from './base/options.js';
import * as bar from './data/bars/bar.js';
import * as fetching from './data/fetch/fetch.js';
import * as ingesting from './data/ingest/ingest.js';
import * as outsideSeries from './data/ingest/outside-series.js';
import * as simulatedBars from './data/simulate/bars.js';
import * as simulatedMarket from './data/simulate/market.js';
import * as simulating from './data/simulate/simulate.js';
import * as reading from './data/store/bars/read.js';
import * as writing from './data/store/bars/write.js';
import * as homes from './data/store/home.js';
import type { OptionsByAnalysis } from './pipelines/explore/analyses/options.js';
import * as analyzing from './pipelines/explore/analyze.js';
import * as querying from './pipelines/explore/sql.js';
import * as predicting from './pipelines/forecasting/predict.js';
import * as predictingMany from './pipelines/forecasting/predict-many.js';
import { QUESTION_KINDS } from './pipelines/forecasting/questions.js';
import * as presented from './pipelines/library.js';
import * as pruning from './pipelines/maintenance/prune.js';
import * as removing from './pipelines/maintenance/remove.js';
import * as removingBars from './pipelines/maintenance/remove-bars.js';
import * as removingSeries from './pipelines/maintenance/remove-series.js';
import * as verifying from './pipelines/maintenance/verify.js';
import * as registry from './pipelines/runs/registry.js';
import * as summaries from './pipelines/runs/summary.js';
import * as backtesting from './pipelines/training/backtest.js';
import * as fitting from './pipelines/training/fit.js';
import * as serving from './serving/serve.js';

const HOME = { home: 'home' } as const;
const SYMBOL = { ...HOME, symbol: 'text' } as const;
const RUN = { ...HOME, run: 'text' } as const;
const PATHS = ['text', 'texts'] as const;
const LENGTH = ['number', 'text'] as const;

const TASK = { onProgress: 'function', signal: 'signal' } as const;
const RANGE = { from: 'time', to: 'time' } as const;
const INTERVAL = { interval: 'text' } as const;
const HOURS = { ...INTERVAL, hours: 'text', timezone: 'text' } as const;
const VENUE = { market: 'text', exchange: 'text' } as const;
const SPELLING = { timezone: 'text', dateFormat: 'text', decimal: 'text', encoding: 'text' } as const;
const STORING = {
  ...TASK,
  ...SPELLING,
  symbol: 'text',
  columns: 'text',
  skipBadRows: 'flag',
  dryRun: 'flag',
  replace: 'flag',
} as const;
const SIMULATION = { days: 'number', seed: 'number', from: 'time' } as const;
const TRADES = { ...SIMULATION, trades: 'number', randomWalk: 'flag' } as const;
const REMOVAL = { ...TASK, dryRun: 'flag' } as const;
const FOLDS = {
  ...TASK,
  ...RANGE,
  ...HOURS,
  recipe: 'text',
  target: 'text',
  horizons: 'list',
  models: 'list',
  seed: 'number',
  lookback: LENGTH,
  outage: LENGTH,
  hyperparameters: 'nested',
  tune: 'number',
  shrink: 'flag',
  adapt: 'flag',
  features: 'object',
  volatilityFeatures: 'object',
  with: 'texts',
  builtIn: 'flag',
  delay: 'object',
  maxAge: 'object',
  threads: 'number',
} as const;
const FIT = { ...FOLDS, test: 'number', refit: 'flag' } as const;
const TRAIN = { ...FIT, promote: 'flag' } as const;
const PREDICT = { ...QUESTION_KINDS, ...RANGE, ...INTERVAL } as const;

type AnyAnalysis = {
  [Name in keyof OptionsByAnalysis]: keyof OptionsByAnalysis[Name];
}[keyof OptionsByAnalysis];

const ANALYSIS: OptionKinds<Record<AnyAnalysis | keyof analyzing.AnalyzeOptions, unknown>> = {
  ...TASK,
  ...RANGE,
  ...INTERVAL,
  ...SPELLING,
  symbols: 'texts',
  part: 'text',
  by: 'text',
  changes: 'flag',
  currency: 'text',
  days: 'number',
  fixedRates: 'object',
  frozen: 'number',
  lags: 'list',
  minBars: 'number',
  minTrades: 'number',
  quotes: 'object',
  rates: 'text',
  ratesIn: 'text',
  ratesPer: 'text',
  seed: 'number',
  series: 'text',
  seriesColumn: 'text',
  spike: 'number',
  states: 'number',
  top: 'number',
  undirected: 'flag',
  with: 'text',
} as const;

export const openHome = checked(homes.openHome, { path: ['text', 'nothing'] });
export const toBars = checkedNow(bar.toBars, { series: 'columns' });
export const toSeries = checkedNow(bar.toSeries, { bars: 'objects' });

export const ingest = checked(
  ingesting.ingest,
  { ...HOME, paths: PATHS },
  {
    ...STORING,
    ...INTERVAL,
    market: 'text',
    price: 'text',
    stamped: 'text',
    priceScale: 'number',
    contractSize: 'number',
    split: PATHS,
    threads: 'number',
    onFile: 'function',
  },
);
export const ingestSeries = checked(
  outsideSeries.ingestSeries,
  { ...HOME, paths: PATHS, name: 'text' },
  { ...STORING, delay: 'text' },
);
export const fetchArchive = checked(fetching.fetchArchive, SYMBOL, {
  ...TASK,
  ...RANGE,
  ...INTERVAL,
  ...VENUE,
  days: 'number',
  kind: 'text',
  as: 'text',
  keep: 'flag',
  force: 'flag',
  archiveUrl: 'text',
  restUrl: 'text',
  proxy: 'text',
  retries: 'number',
  parallel: 'number',
  threads: 'number',
  onWarning: 'function',
  onFile: 'function',
});
export const simulate = checked(
  simulating.simulate,
  {},
  { ...TASK, ...TRADES, ...HOURS, out: 'text', symbol: 'text' },
);
export const simulateTrades = checkedNow(simulatedMarket.simulateTrades, {}, TRADES);
export const simulateBars = checkedNow(simulatedBars.simulateBars, {}, { ...SIMULATION, ...HOURS });
export const listSymbols = checked(reading.listSymbols, HOME, {
  everyInterval: 'flag',
  onDamaged: 'function',
});
export const readBars = checked(reading.readBars, SYMBOL, {
  ...RANGE,
  interval: LENGTH,
  hours: 'object',
  last: 'number',
});
export const writeBars = checked(
  writing.writeBars,
  { ...SYMBOL, bars: ['objects', 'columns'] },
  { ...TASK, ...VENUE, interval: LENGTH, source: 'text', replace: 'flag' },
);

export const fit = checked(
  fitting.fit,
  { bars: ['objects', 'columns'] },
  { ...FIT, symbol: 'text', inputs: 'object' },
);
export const train = checked(presented.train, SYMBOL, TRAIN);
export const trainMany = checked(presented.trainMany, { ...HOME, symbols: 'texts' }, TRAIN);
export const backtest = checked(backtesting.backtest, SYMBOL, {
  ...FOLDS,
  window: 'text',
  step: 'text',
  fee: 'number',
});
export const score = checked(
  presented.score,
  { ...SYMBOL, forecasts: ['text', 'list'] },
  { ...TASK, ...HOURS, ...SPELLING, horizon: LENGTH, target: 'text' },
);
export const listRuns = checked(
  summaries.listRunSummaries,
  HOME,
  { ...INTERVAL, symbol: 'text', onDamaged: 'function' },
  'listRuns',
);
export const loadRun = checked(summaries.loadRunDetail, RUN, INTERVAL, 'loadRun');
export const compareRuns = checked(presented.compareRuns, { ...HOME, runs: 'texts' }, INTERVAL);
export const promote = checked(registry.promote, RUN, INTERVAL);
export const rollback = checked(registry.rollback, SYMBOL, INTERVAL);

export const predict = checked(predicting.predict, SYMBOL, { ...PREDICT, run: 'text' });
export const predictMany = checked(
  predictingMany.predictMany,
  { ...HOME, symbols: 'texts' },
  { ...PREDICT, threads: 'number' },
);
export const loadForecaster = checked(presented.loadForecaster, SYMBOL, { ...INTERVAL, run: 'text' });
export const serve = checked(serving.serve, HOME, {
  ...VENUE,
  port: 'number',
  host: 'text',
  token: 'text',
  follow: 'texts',
  feedUrl: 'text',
  restUrl: 'text',
  replay: PATHS,
  speed: 'number',
  symbol: 'text',
  retrainEvery: 'text',
  inputWait: 'text',
  webhook: 'text',
  logLevel: 'text',
  logTo: 'object',
  kafka: 'text',
  kafkaTopic: 'text',
  kafkaGroup: 'text',
  kafkaTls: 'flag',
  kafkaSessionTimeout: 'text',
  kafkaCa: 'text',
  kafkaCert: 'text',
  kafkaKey: 'text',
  kafkaSasl: 'text',
  kafkaUsername: 'text',
  kafkaPassword: 'text',
  influx: 'text',
  influxDb: 'text',
  influxOrg: 'text',
  influxToken: 'text',
  influxTrades: 'flag',
});

export const sql = checked(
  querying.sql,
  { ...HOME, query: 'text' },
  {
    ...RANGE,
    ...INTERVAL,
    ...SPELLING,
    symbols: 'texts',
    tables: 'object',
    signal: 'signal',
    onDamaged: 'function',
    onWarning: 'function',
  },
);
export const analyze = checked(analyzing.analyze, { ...HOME, analysis: 'text' }, ANALYSIS);

export const verifyHome = checked(verifying.verifyHome, HOME, { ...TASK, symbol: 'text', repair: 'flag' });
export const pruneRuns = checked(pruning.pruneRuns, HOME, {
  ...REMOVAL,
  symbol: 'text',
  keep: 'number',
  olderThan: 'text',
});
export const removeSymbol = checked(removing.removeSymbol, SYMBOL, REMOVAL);
export const removeRun = checked(removing.removeRun, RUN, REMOVAL);
export const removeBars = checked(removingBars.removeBars, SYMBOL, { ...REMOVAL, ...RANGE, ...INTERVAL });
export const removeSeries = checked(
  removingSeries.removeSeries,
  { ...HOME, name: 'text' },
  { ...REMOVAL, ...RANGE },
);
