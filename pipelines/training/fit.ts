// Training from bars in memory, with no home.
import { BarcastError } from '../../base/errors.js';
import { parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { seriesBetween } from '../../data/bars/bar.js';
import { inferHours } from '../../data/bars/hours/infer.js';
import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import { formatInterval, type Interval, parseInterval } from '../../data/bars/interval.js';
import { canBuild, longerBars } from '../../data/bars/longer-bars.js';
import { parseSeriesName } from '../../data/bars/outside-series.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import { intervalOfTimes } from '../../data/store/bars/infer-interval.js';
import type { OutsideData } from '../dataset/outside/inputs.js';
import { createForecaster } from '../forecasting/forecaster.js';
import {
  checkedBars,
  columnsOfBars,
  type GivenBars,
  type GivenInputs,
  seriesData,
  withUnreadPrices,
} from '../forecasting/given-data.js';
import { type Forecaster, presentForecaster } from '../forecasting/portable.js';
import type { DataSummary, Period, RunMetrics } from '../runs/run.js';
import type { GivenSettings, TrainSettings } from '../runs/settings.js';
import { runExperiment } from './experiment.js';
import type { FitOptions as TaskOptions } from './fit-run.js';
import { chooseHours, prepareSeries } from './series.js';
import { describeRun } from './train.js';

export interface FitOptions extends GivenSettings, TimeRangeInput, TaskOptions {
  /** What forecasts call the market. */
  symbol?: string;
  /** The other symbols' bars and the outside series' rows that the features read, by name. */
  inputs?: GivenInputs;
}

/** The forecaster, and its scores on the newest bars as `train` gives them. */
export interface FitResult extends RunMetrics {
  forecaster: Forecaster;
  settings: TrainSettings;
  /** Inputs of the price models, in the order of each model's `importance`. */
  features: string[];
  data: DataSummary;
  train: Period;
  test: Period;
}

/** Rows that have a close are another symbol's bars; any others are an outside series. */
async function readInput(name: string, given: GivenInputs[string], wanted: Interval): Promise<OutsideData> {
  const field = `inputs.${name}`;
  const [first] = Array.isArray(given) ? given : [];
  if (first && !Array.isArray(first) && first.close === undefined)
    return seriesData(parseSeriesName(name), given, field);
  const columns = columnsOfBars(withUnreadPrices(given as GivenBars, []), field);
  const own = await intervalOfTimes(columns.time, async () => [wanted]);
  const finer = checkedBars(columns, own, field);
  const hours = inferHours(finer, own);
  const interval = canBuild(own, wanted) ? wanted : own;
  const bars = interval === own ? finer : longerBars(finer, own, interval, { hours });
  return { kind: 'symbol', name: parseSymbol(name), interval: formatInterval(interval), bars, hours };
}

/** Trains and scores models on closed bars, oldest first, as `train` does. Nothing is read or stored. */
export async function fit(given: GivenBars, options: FitOptions = {}): Promise<FitResult> {
  const symbol = parseSymbol(options.symbol ?? 'BARS');
  const columns = columnsOfBars(given);
  if (columns.length === 0)
    throw new BarcastError('too-little-data', 'There are no bars to fit on.', { field: 'bars' });
  const wanted = options.interval === undefined ? undefined : parseInterval(options.interval);
  const own: Interval = await intervalOfTimes(columns.time, async () => (wanted ? [wanted] : []));
  const interval = wanted ?? own;
  if (interval % own !== 0) {
    throw new BarcastError(
      'usage',
      `These are ${formatInterval(own)} bars, from which no ${options.interval} bars can be built.`,
      { field: 'interval' },
    );
  }
  const finer = seriesBetween(checkedBars(columns, own), parseTimeRange(options));
  const hours = chooseHours(finer, own, options);
  const bars = interval === own ? finer : longerBars(finer, own, interval, { hours });
  const outside = [];
  for (const [name, values] of Object.entries(options.inputs ?? {})) {
    outside.push(await readInput(name, values, interval));
  }

  const series = { ...prepareSeries(bars, sharedSchedule({ interval, hours }), options), symbol, outside };
  const experiment = await runExperiment(series, options);
  const run = describeRun(symbol, series, experiment);
  const { settings, features, data, train, test } = run;
  const forecaster = presentForecaster(createForecaster(run, experiment.fitted));
  return { forecaster, ...experiment.metrics, settings, features, data, train, test };
}
