import { formatTime, MINUTE } from '../../base/time.js';
import { Schedule } from '../../data/bars/hours/schedule.js';
import { formatInterval } from '../../data/bars/interval.js';
import { BASELINE, type ModelName } from '../runs/run.js';
import { BAND_ENDS } from './fitted.js';

/** The ends of the 80% and 95% ranges. */
export type Ranges<Value = number> = Record<(typeof BAND_ENDS)[number], Value>;

/** One model's forecast of the price `horizon` bars after a bar, as it is stored. */
export interface ModelForecast extends Ranges {
  horizon: number;
  model: ModelName;
  /** Whether training chose this model for this horizon. */
  champion: boolean;
  price: number;
  /** The forecast standard deviation of the log return over the horizon. */
  volatility: number;
}

export interface HorizonForecast extends ModelForecast {
  interval: string;
  /** The price that the forecast starts from. */
  lastPrice: number;
  /** The time of the bar that is forecast, as ISO text, if no holiday comes first. */
  targetTime: string;
  /** The chances and quantiles that were asked for, such as `q0.01`. */
  p_above?: number;
  p_touch?: number;
  [quantile: `q${number}`]: number;
}

export interface ForecastRow extends HorizonForecast {
  /** The last bar used, as ISO text. */
  time: string;
  /** The price that came; null until it is known, or if an outage hid it. */
  actual: number | null;
}

export interface ModelColumns extends Ranges<Float64Array> {
  model: ModelName;
  champion: boolean;
  price: Float64Array;
}

export interface HorizonColumns {
  horizon: number;
  volatility: Float64Array;
  /** NaN where unknown. */
  actual: Float64Array;
  /** The baseline first, so `models[0].price` is the last price. */
  models: ModelColumns[];
}

/** Forecasts at many bars. Every array has one value for each of `time`. */
export interface ForecastTable {
  /** The last bar used, in epoch milliseconds, ascending. */
  time: Float64Array;
  horizons: HorizonColumns[];
}

/** The columns of `predict` and of a run's stored test forecasts. */
export const FORECAST_COLUMNS = {
  time: 'timestamp',
  horizon: 'int',
  model: 'string',
  champion: 'boolean',
  price: 'double',
  low80: 'double',
  high80: 'double',
  low95: 'double',
  high95: 'double',
  volatility: 'double',
  actual: 'double',
} as const satisfies Partial<Record<keyof ForecastRow, string>>;

export function forecastAt(
  { horizon, volatility }: HorizonColumns,
  columns: ModelColumns,
  row: number,
): ModelForecast {
  return {
    horizon,
    model: columns.model,
    champion: columns.champion,
    price: columns.price[row],
    low80: columns.low80[row],
    high80: columns.high80[row],
    low95: columns.low95[row],
    high95: columns.high95[row],
    volatility: volatility[row],
  };
}

/** Adds to all the models' forecasts from the bar at `time` what follows from them and the market's hours. */
export function withTargets<One extends ModelForecast>(
  forecasts: One[],
  time: number,
  schedule: Schedule,
): (One & HorizonForecast)[] {
  const interval = formatInterval(schedule.interval);
  let shared = { interval, lastPrice: Number.NaN, targetTime: '' };
  return forecasts.map((one) => {
    // Each horizon's baseline comes first, and forecasts the last price.
    if (one.model === BASELINE)
      shared = { interval, lastPrice: one.price, targetTime: formatTime(schedule.next(time, one.horizon)) };
    return Object.assign(one, shared) as One & HorizonForecast;
  });
}

/** A row for each bar, horizon and model, in that order. */
export function* forecastRows(
  table: ForecastTable,
  schedule = new Schedule(MINUTE),
  answer = (rows: ForecastRow[]) => rows,
): Generator<ForecastRow> {
  for (let row = 0; row < table.time.length; row++) {
    const time = formatTime(table.time[row]);
    for (const horizon of table.horizons) {
      const actual = Number.isNaN(horizon.actual[row]) ? null : horizon.actual[row];
      const rows = horizon.models.map((model) =>
        Object.assign({ time }, forecastAt(horizon, model, row), { actual }),
      );
      yield* answer(withTargets(rows, table.time[row], schedule));
    }
  }
}

/** A model's price and the ends of its ranges, each made by `column`. */
export function priceColumns(column: (name: 'price' | keyof Ranges) => Float64Array) {
  const [price, low80, high80, low95, high95] = (['price', ...BAND_ENDS] as const).map(column);
  return { price, low80, high80, low95, high95 };
}

export function championOf({ models }: HorizonColumns): ModelColumns {
  return models.find(({ champion }) => champion) ?? models[0];
}

/** Rows that are computed as they are read, any number of times. `JSON.stringify` reads them too. */
export function lazyRows(rows: () => Generator<ForecastRow>): Iterable<ForecastRow> {
  return Object.defineProperty({ [Symbol.iterator]: rows }, 'toJSON', { value: () => [...rows()] });
}
