// Training, comparing and forecasting as the package exports them. Inside barcast forecasts are columns;
// users get the shapes that the CLI prints, and their bars are checked.

import { BarcastError } from '../base/errors.js';
import { parseTimeRange, type TimeRangeInput } from '../base/time.js';
import { type Bar, type BarField, type BarSeries, firstBadBar, toSeries } from '../data/bars/bar.js';
import { formatInterval, type Interval } from '../data/bars/interval.js';
import type { Home } from '../data/store/home.js';
import { type ForecastRow, forecastRows } from './forecasting/forecast-table.js';
import type { Forecast } from './forecasting/forecaster.js';
import { loadForecaster as loadColumnForecaster, type RunChoice } from './forecasting/load-forecaster.js';
import {
  type ComparisonDetail,
  compareRuns as compareStoredRuns,
  detailComparison,
} from './reports/compare/compare.js';
import type { IntervalOption } from './runs/registry.js';
import type { RunResult } from './runs/run.js';
import { detailRun, type RunDetail, type SameMinuteResult } from './runs/summary.js';
import { type TrainOptions, train as trainStoredRun } from './training/train.js';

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

/** Puts runs side by side. Name each by its id, the start or end of it, or a symbol for its promoted run. */
export async function compareRuns(
  home: Home,
  runs: readonly string[],
  options?: IntervalOption,
): Promise<ComparisonDetail> {
  return detailComparison(await compareStoredRuns(home, runs, options));
}

/**
 * A run, ready to forecast from bars that need not be stored. Bars go oldest first. The same bars give the
 * same forecast, whatever came before the lookback.
 */
export interface Forecaster {
  readonly symbol: string;
  readonly run: string;
  readonly interval: string;
  /** Bars that a forecast needs, and the optional fields that each must have. */
  readonly lookback: number;
  readonly columns: readonly BarField[];
  /** The forecast from the newest bar. Throws, saying what is needed, if the bars before it fall short. */
  latest(bars: BarSeries | readonly Bar[]): Forecast;
  /** Forecasts from every bar in `range` that has a whole lookback, with the outcomes that `bars` hold. */
  over(bars: BarSeries | readonly Bar[], range?: TimeRangeInput): Iterable<ForecastRow>;
}

function checkedSeries(given: BarSeries | readonly Bar[], interval: Interval): BarSeries {
  const bars = 'time' in given ? given : toSeries(given);
  const bad = firstBadBar(bars, interval);
  if (!bad) return bars;
  throw new BarcastError('bad-data', `Bar ${bad.index} cannot be used: ${bad.problem}.`, {
    cure: `Give ${formatInterval(interval)} bars, oldest first, with their times in epoch milliseconds.`,
    field: `bars[${bad.index}]`,
  });
}

/** Loads the symbol's promoted run, or another of its runs. */
export async function loadForecaster(
  home: Home,
  symbol: string,
  options: RunChoice = {},
): Promise<Forecaster> {
  const { run, schedule, latest, over } = await loadColumnForecaster(home, symbol, options);
  return {
    symbol: run.symbol,
    run: run.run,
    interval: run.interval,
    lookback: run.lookback,
    columns: run.columns,
    latest: (bars) => latest(checkedSeries(bars, schedule.interval)),
    over(bars, range = {}) {
      const table = over(checkedSeries(bars, schedule.interval), parseTimeRange(range));
      return { [Symbol.iterator]: () => forecastRows(table, schedule) };
    },
  };
}
