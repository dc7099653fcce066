import { BarcastError } from '../../base/errors.js';
import { formatTime, type TimeRange } from '../../base/time.js';
import { counted, listed } from '../../base/wording.js';
import { type BarSeries, sliceSeries } from '../../data/bars/bar.js';
import { type Schedule, sharedSchedule } from '../../data/bars/hours/schedule.js';
import { isWithinHours } from '../../data/bars/hours/within.js';
import { formatInterval } from '../../data/bars/interval.js';
import {
  barsNeeded,
  buildGrid,
  endsStretch,
  type Grid,
  isPlainMinutes,
  missingColumn,
  type WindowRules,
} from '../dataset/features/grid.js';
import { spikeWarnings } from '../dataset/features/spikes.js';
import type { OutsideData } from '../dataset/outside/inputs.js';
import type { Run } from '../runs/run.js';
import { scheduleOf } from '../runs/units.js';
import { prepareModels } from './apply-models.js';
import { type Fitted, inputGrid, rowsWithin, wholeLookback } from './fitted.js';
import { type ForecastTable, forecastAt, type HorizonForecast, withTargets } from './forecast-table.js';
import { type Answerer, createAnswerer, type Questions } from './questions.js';

/** Every model's forecasts from one bar. */
export interface Forecast {
  symbol: string;
  run: string;
  interval: string;
  /** The last bar used, as ISO text. */
  time: string;
  /** The price that the forecasts start from. */
  lastPrice: number;
  forecasts: HorizonForecast[];
  /** Present if the bars that it read hold what looks like a bad tick. */
  warnings?: string[];
}

/** What a forecaster needs to know of its run, besides the models. */
export type RunBrief = Pick<Run, 'symbol' | 'run' | 'interval' | 'hours'>;

/** A run, ready to forecast. The same bars give the same forecast, whatever came before the lookback. */
export interface RunForecaster<About extends RunBrief = Run> {
  readonly run: About;
  readonly fitted: Fitted;
  /** The values of other symbols and series that it reads. */
  readonly outside: readonly OutsideData[];
  /** When the run's bars start and end. */
  readonly schedule: Schedule;
  /** The forecast from the newest bar. Throws, saying what is needed, if the bars before it fall short. */
  latest(bars: BarSeries): Forecast;
  /** Forecasts from every bar in `range` that has a whole lookback, with the outcomes that `bars` hold. */
  over(bars: BarSeries, range?: TimeRange): ForecastTable;
  /** What adds quantiles and chances to this run's forecasts. Throws if the run cannot answer a question. */
  answerer(questions: Questions): Answerer;
  /** The same forecaster, reading these values of the other symbols and series that its run needs. */
  withInputs(outside: readonly OutsideData[]): RunForecaster<About>;
  /** What looks like a bad tick among the bars that the forecasts in `range` read. */
  warningsOn(bars: BarSeries, range: TimeRange): string[];
  /** The times of the bars that can be forecast from. */
  readyTimes(bars: BarSeries): Float64Array;
}

/** Why the newest bar has no whole lookback behind it. */
function shortfall(bars: BarSeries, rules: WindowRules): BarcastError {
  const { lookback, outage, columns } = rules;
  const schedule = sharedSchedule(rules);
  const last = bars.length - 1;
  const tooFew = (first: number, after: string) => {
    const held = buildGrid(sliceSeries(bars, first), rules).bars.length;
    const [unit, ofBars] = isPlainMinutes(schedule)
      ? ['minute', ' of bars']
      : [`${formatInterval(schedule.interval)} bar`, schedule.hours.strict ? ' within its hours' : ''];
    return new BarcastError(
      'too-little-data',
      `A forecast needs the last ${lookback} ${unit}s${ofBars}, but they cover ${counted(held, unit)}${after}.`,
      { cure: `Provide ${counted(lookback - held, `more ${unit}`)}${ofBars}.`, field: 'bars' },
    );
  };
  for (let index = last; index >= 0; index--) {
    const missing = missingColumn(bars, index, columns);
    if (missing) {
      return new BarcastError('bad-data', `The bar at ${formatTime(bars.time[index])} has no ${missing}.`, {
        cure: `This run needs ${listed(columns)} on every bar; provide them, or train on bars like these.`,
        field: `bars[${index}].${missing}`,
      });
    }
    if (index > 0 && endsStretch(schedule, outage, bars.time[index - 1], bars.time[index])) {
      return tooFew(index, ` since an outage that ended at ${formatTime(bars.time[index])}`);
    }
  }
  return tooFew(0, '');
}

export function createForecaster<About extends RunBrief>(
  run: About,
  fitted: Fitted,
  outside: readonly OutsideData[] = [],
  applyModels = prepareModels(fitted),
): RunForecaster<About> {
  const { inputs } = fitted;
  const schedule = scheduleOf(run);
  const lookback = wholeLookback(fitted);

  const rowsIn = (bars: BarSeries, range: TimeRange = {}) => rowsWithin(fitted, bars, range, outside);
  const over = (bars: BarSeries, range?: TimeRange) => applyModels(...rowsIn(bars, range));
  const warningsAt = (grid: Grid, positions: Int32Array) =>
    spikeWarnings(grid, positions, inputs.lookback, inputs.hugeMove);

  const latest = (bars: BarSeries): Forecast => {
    const from = bars.time.findLast((time) => isWithinHours(schedule, time));
    const rows = rowsIn(bars, { from });
    const table = applyModels(...rows);
    if (table.time.length === 0) {
      const { own, before } = inputGrid(barsNeeded(bars, inputs, { from }), inputs, outside);
      const hasLookback = before[before.length - 1] >= inputs.lookback - 1;
      // With the features' bars at hand, what is lacking is an input or the history that adapts the ranges.
      if (!hasLookback) throw shortfall(bars, bars.length < lookback ? { ...inputs, lookback } : inputs);
      throw own?.shortfall(before.length - 1) ?? shortfall(bars, { ...inputs, lookback });
    }
    const [grid, [position]] = rows;
    // Adapting to a shorter history than the backtest had would silently give other ranges.
    const adapts = lookback > inputs.lookback && !grid.volatilityReady;
    const short = (adapts && grid.own?.startingAfter(position - lookback + inputs.lookback)) || [];
    if (short.length > 0) {
      throw new BarcastError(
        'too-little-data',
        `The ranges adapt to the last ${counted(lookback, 'bar')}, and ${listed(short)} must cover them too.`,
        {
          cure: `Provide ${listed(short)} from ${formatTime(grid.bars.time[position - lookback + 1])} on.`,
          field: `inputs.${short[0]}`,
        },
      );
    }
    const [time] = table.time;
    const made = table.horizons.flatMap((horizon) =>
      horizon.models.map((model) => forecastAt(horizon, model, 0)),
    );
    const forecasts = withTargets(made, time, schedule);
    const { symbol, interval } = run;
    const warnings = warningsAt(...rows);
    return {
      symbol,
      run: run.run,
      interval,
      time: formatTime(time),
      lastPrice: forecasts[0].lastPrice,
      forecasts,
      ...(warnings.length > 0 && { warnings }),
    };
  };

  const readyTimes = (bars: BarSeries) => {
    const [grid, positions] = rowsIn(bars);
    return new Float64Array(positions).map((position) => grid.bars.time[position]);
  };
  const withInputs = (data: readonly OutsideData[]) => createForecaster(run, fitted, data, applyModels);
  const warningsOn = (bars: BarSeries, range: TimeRange) => warningsAt(...rowsIn(bars, range));
  const answerer = (questions: Questions) => createAnswerer(run.run, fitted, schedule, questions);
  return { run, fitted, outside, schedule, answerer, latest, over, warningsOn, withInputs, readyTimes };
}
