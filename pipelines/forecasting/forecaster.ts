import { BarcastError } from '../../base/errors.js';
import { formatTime, MINUTE, type TimeRange } from '../../base/time.js';
import { counted, listed } from '../../base/wording.js';
import { type BarSeries, indexAtOrAfter, sliceSeries } from '../../data/bars/bar.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import {
  buildGrid,
  emptyMinutesBefore,
  missingColumn,
  type WindowRules,
} from '../dataset/features/minute-grid.js';
import type { Run } from '../runs/run.js';
import { scheduleOf } from '../runs/units.js';
import { prepareModels } from './apply-models.js';
import type { Fitted } from './fitted.js';
import { type ForecastTable, forecastAt, type HorizonForecast, withTargets } from './forecast-table.js';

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
}

/** A run, ready to forecast. The same bars give the same forecast, whatever came before the lookback. */
export interface RunForecaster {
  readonly run: Run;
  /** When the run's bars start and end. */
  readonly schedule: Schedule;
  /** The forecast from the newest bar. Throws, saying what is needed, if the bars before it fall short. */
  latest(bars: BarSeries): Forecast;
  /** Forecasts from every bar in `range` that has a whole lookback, with the outcomes that `bars` hold. */
  over(bars: BarSeries, range?: TimeRange): ForecastTable;
}

/** The index of the first bar that a forecast at `time` reads: a quiet first minute takes an older close. */
export function firstBarRead(bars: BarSeries, time: number, lookback: number): number {
  return Math.max(0, indexAtOrAfter(bars.time, time - (lookback - 2) * MINUTE) - 1);
}

/** Why the newest bar has no whole lookback behind it. */
function shortfall(bars: BarSeries, { lookback, outage, columns }: WindowRules): BarcastError {
  const last = bars.length - 1;
  const tooFew = (first: number, after: string) => {
    const minutes = last < 0 ? 0 : (bars.time[last] - bars.time[first]) / MINUTE + 1;
    return new BarcastError(
      'too-little-data',
      `A forecast needs the last ${lookback} minutes of bars, but they cover ${counted(minutes, 'minute')}${after}.`,
      { cure: `Provide ${counted(lookback - minutes, 'more minute')} of bars.`, field: 'bars' },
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
    if (index > 0 && emptyMinutesBefore(bars, index) > outage) {
      return tooFew(index, ` since an outage that ended at ${formatTime(bars.time[index])}`);
    }
  }
  return tooFew(0, '');
}

export function createForecaster(run: Run, fitted: Fitted): RunForecaster {
  const { inputs } = fitted;
  const schedule = scheduleOf(run);
  const applyModels = prepareModels(fitted);
  const longestHorizon = Math.max(...fitted.horizons.map(({ horizon }) => horizon));

  const over = (bars: BarSeries, { from = -Infinity, to = Infinity }: TimeRange = {}) => {
    const end = indexAtOrAfter(bars.time, to + longestHorizon * MINUTE) + 1;
    const grid = buildGrid(sliceSeries(bars, firstBarRead(bars, from, inputs.lookback), end), inputs);
    const { time } = grid.minutes;
    return applyModels(
      grid,
      grid.ready.filter((position) => time[position] >= from && time[position] < to),
    );
  };

  const latest = (bars: BarSeries): Forecast => {
    const table = over(bars, { from: bars.time.at(-1) });
    if (table.time.length === 0) throw shortfall(bars, inputs);
    const [time] = table.time;
    const made = table.horizons.flatMap((horizon) =>
      horizon.models.map((model) => forecastAt(horizon, model, 0)),
    );
    const forecasts = withTargets(made, time, schedule);
    const { symbol, interval } = run;
    return {
      symbol,
      run: run.run,
      interval,
      time: formatTime(time),
      lastPrice: forecasts[0].lastPrice,
      forecasts,
    };
  };

  return { run, schedule, latest, over };
}
