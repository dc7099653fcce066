// Puts outside forecasts beside their bars: the last price, the price that came, and the baseline's ranges.
import { BarcastError } from '../../base/errors.js';
import { formatTime } from '../../base/time.js';
import { counted, formatCount, quoted } from '../../base/wording.js';
import { indexAtOrAfter } from '../../data/bars/bar.js';
import { formatInterval, isDated } from '../../data/bars/interval.js';
import { conformalRadii } from '../../models/metrics/intervals.js';
import { ewma, forecastVariances } from '../../models/volatility/garch.js';
import { barReturn, type Grid } from '../dataset/features/grid.js';
import { lastPrices, outcome, outcomes, type Target } from '../dataset/features/targets.js';
import { BAND_ENDS } from '../forecasting/fitted.js';
import type { HorizonColumns, ModelColumns } from '../forecasting/forecast-table.js';
import { barsIn } from '../runs/lengths.js';
import { BASELINE, type ModelName } from '../runs/run.js';
import type { GivenForecast } from './read-forecasts.js';

/** The forecasts of one horizon, at the bars where every model has one and the outcome is known. */
export interface LinedUp {
  positions: Int32Array;
  /** A range that a model lacks is NaN. */
  columns: HorizonColumns;
}

const UNNAMED_MODEL = 'forecast';
const MOST_MODELS = 50;
/** With fewer earlier outcomes than this, the baseline's ranges are those of a normal distribution. */
const LEAST_CALIBRATION_ROWS = 100;
const NORMAL_RADII = { 80: 1.2816, 95: 1.96 };

/** RiskMetrics' exponentially weighted volatility, a bar, as it is known at each bar. */
function recentVolatility(grid: Grid): Float64Array {
  const decay = isDated(grid.schedule.interval) ? 0.94 : 0.97;
  const returns = grid.bars.time.map((_, position) => barReturn(grid, position));
  return forecastVariances(ewma(decay), returns).map((variance) => Math.max(Math.sqrt(variance), 1e-9));
}

/** The last price, with ranges that are calibrated on the bars before the first forecast. */
function baselineOf(
  grid: Grid,
  recent: Float64Array,
  positions: Int32Array,
  horizon: number,
  target: Target,
) {
  const volatilityAt = (position: number) => recent[position] * Math.sqrt(horizon);
  const errors = recent
    .slice(0, Math.max(0, positions[0] - horizon))
    .map((_, at) => (outcome(grid, at, horizon, target) / grid.bars.close[at] - 1) / volatilityAt(at))
    .filter((error) => !Number.isNaN(error));
  const price = lastPrices(grid, positions, horizon);
  const volatility = new Float64Array(positions).map(volatilityAt);
  const [low80, high80, low95, high95] = ([80, 95] as const).flatMap((level) => {
    const radius =
      errors.length < LEAST_CALIBRATION_ROWS ? NORMAL_RADII[level] : conformalRadii(errors, [level / 100])[0];
    return [-1, 1].map((side) =>
      price.map((last, row) => Math.max(0, last * (1 + side * radius * volatility[row]))),
    );
  });
  const baseline: ModelColumns = { model: BASELINE, champion: false, price, low80, high80, low95, high95 };
  return { baseline, volatility };
}

/** By horizon, then model, then the position of the forecast's last bar. */
type Sorted = Map<number, Map<string, Map<number, GivenForecast>>>;

function sortForecasts(forecasts: GivenForecast[], { bars, schedule }: Grid, usualHorizon?: number | string) {
  const sorted: Sorted = new Map();
  const unmatched = [];
  for (const forecast of forecasts) {
    const { time, model = UNNAMED_MODEL, refuse } = forecast;
    // The rows of "predict" include the baseline, which is made here anyway.
    if (model === BASELINE) continue;
    const given = forecast.horizon ?? usualHorizon;
    if (given === undefined) throw refuse('it has no horizon; add that column, or give --horizon');
    const horizon = barsIn(given, schedule, 'horizon');
    if (!(Number.isInteger(horizon) && horizon >= 1))
      throw refuse(`the horizon is ${given}, not a count of bars ahead`);
    const position = indexAtOrAfter(bars.time, time);
    if (bars.time[position] !== time) {
      unmatched.push(time);
      continue;
    }
    const models = sorted.get(horizon) ?? new Map();
    const made = models.get(model || UNNAMED_MODEL) ?? new Map();
    sorted.set(horizon, models.set(model || UNNAMED_MODEL, made));
    if (models.size > MOST_MODELS) throw refuse(`there are more than ${MOST_MODELS} models`);
    if ((made.get(position) ?? forecast).price !== forecast.price) {
      throw refuse(
        `${quoted(model)} already has another forecast for this time and horizon; tell them apart in a "model" column`,
      );
    }
    made.set(position, forecast);
  }
  return { sorted, unmatched };
}

/** By horizon, with notes on the forecasts that are left out. */
export function lineUp(
  forecasts: GivenForecast[],
  grid: Grid,
  target: Target,
  usualHorizon?: number | string,
) {
  const { sorted, unmatched } = sortForecasts(forecasts, grid, usualHorizon);
  const recent = recentVolatility(grid);
  const left = { unknown: 0, unshared: 0 };
  const horizons: LinedUp[] = [];
  for (const [horizon, byModel] of [...sorted].sort(([a], [b]) => a - b)) {
    const made = [...byModel.values()];
    const shared = Int32Array.from(made[0].keys()).filter((position) =>
      made.every((each) => each.has(position)),
    );
    const positions = shared
      .filter((position) => !Number.isNaN(outcome(grid, position, horizon, target)))
      .sort();
    left.unshared += made.reduce((sum, each) => sum + each.size - shared.length, 0);
    left.unknown += made.length * (shared.length - positions.length);
    if (positions.length < 2) continue;
    const models = [...byModel].map(([model, each]) => {
      const columns = (['price', ...BAND_ENDS] as const).map((name) => [
        name,
        new Float64Array(positions).map((position) => each.get(position)?.[name] ?? Number.NaN),
      ]);
      // Scores need only a name, and no choice among outside models was made in advance.
      return { model: model as ModelName, champion: made.length === 1, ...Object.fromEntries(columns) };
    });
    const { baseline, volatility } = baselineOf(grid, recent, positions, horizon, target);
    const actual = outcomes(grid, positions, horizon, target);
    horizons.push({ positions, columns: { horizon, actual, volatility, models: [baseline, ...models] } });
  }

  const reasons = [
    unmatched.length > 0 &&
      `${formatCount(unmatched.length)} whose time starts no ${formatInterval(grid.schedule.interval)} bar, such as ${formatTime(unmatched[0])}`,
    left.unknown > 0 && `${formatCount(left.unknown)} whose outcome is not among the bars`,
    left.unshared > 0 && `${formatCount(left.unshared)} at times that another model has no forecast for`,
  ].filter((reason) => reason !== false);
  if (horizons.length > 0)
    return { horizons, notes: reasons.map((reason) => `Forecasts left out: ${reason}.`) };
  const [first, last] = [grid.bars.time[0], grid.bars.time[grid.bars.length - 1]].map(formatTime);
  throw new BarcastError(
    'too-little-data',
    `Too few of the ${counted(forecasts.length, 'forecast')} can be scored${reasons.map((reason) => `; there are ${reason}`).join('')}.`,
    {
      cure: `The bars run from ${first} to ${last}. "time" is the start of the last bar that a forecast used; check --interval and --timezone.`,
    },
  );
}
