// Training, comparing and forecasting as the package exports them. Inside barcast forecasts are columns;
// users get the shapes that the CLI prints, and their bars are checked.

import type { Home } from '../data/store/home.js';
import { loadForecaster as loadColumnForecaster, type RunChoice } from './forecasting/load-forecaster.js';
import { type Forecaster, presentForecaster } from './forecasting/portable.js';
import {
  type ComparisonDetail,
  compareRuns as compareStoredRuns,
  detailComparison,
} from './reports/compare/compare.js';
import type { IntervalOption } from './runs/registry.js';
import type { RunResult } from './runs/run.js';
import { detailRun, type RunDetail, type SameMinuteResult } from './runs/summary.js';
import type { OutsideForecast } from './scoring/read-forecasts.js';
import { type ScoreOptions, type Scores, scoreOutside } from './scoring/score.js';
import { type TrainOptions, train as trainStoredRun } from './training/train.js';
import { type ManyRuns, trainMany as trainStoredRuns } from './training/train-many.js';

type DetailWith<Scores> = Omit<RunDetail, 'results'> & { results: Scores[] };

/** Trains and scores models on a symbol's stored bars, and saves them as a new run. */
export function train(
  home: Home,
  symbol: string,
  options?: TrainOptions & { recipe?: 'forecast' },
): Promise<DetailWith<RunResult>>;
export function train(
  home: Home,
  symbol: string,
  options: TrainOptions & { recipe: 'same-minute' },
): Promise<DetailWith<SameMinuteResult>>;
export function train(home: Home, symbol: string, options?: TrainOptions): Promise<RunDetail>;
export async function train(home: Home, symbol: string, options?: TrainOptions): Promise<RunDetail> {
  return detailRun(await trainStoredRun(home, symbol, options));
}

/** Trains each symbol with the same options, side by side on the cores. A symbol that fails is listed, not thrown. */
export async function trainMany(
  home: Home,
  symbols: readonly string[],
  options?: TrainOptions,
): Promise<ManyRuns<RunDetail>> {
  const { runs, failures } = await trainStoredRuns(home, symbols, options);
  return { runs: runs.map(detailRun), failures };
}

/** Scores forecasts made anywhere, from a file or from objects, beside the last price. */
export async function score(
  home: Home,
  symbol: string,
  forecasts: string | Iterable<OutsideForecast>,
  options?: ScoreOptions,
): Promise<Scores> {
  return (await scoreOutside(home, symbol, forecasts, options)).scores;
}

/** Puts runs side by side. Name each by its id, the start or end of it, or a symbol for its promoted run. */
export async function compareRuns(
  home: Home,
  runs: readonly string[],
  options?: IntervalOption,
): Promise<ComparisonDetail> {
  return detailComparison(await compareStoredRuns(home, runs, options));
}

/** Loads the symbol's promoted run, or another of its runs. */
export async function loadForecaster(
  home: Home,
  symbol: string,
  options: RunChoice = {},
): Promise<Forecaster> {
  return presentForecaster(await loadColumnForecaster(home, symbol, options));
}
