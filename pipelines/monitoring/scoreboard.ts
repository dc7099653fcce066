import { formatTime } from '../../base/time.js';
import type { Home } from '../../data/store/home.js';
import { scoreForecasts } from '../evaluation/score-forecasts.js';
import type { HorizonColumns } from '../forecasting/forecast-table.js';
import { priceColumns } from '../forecasting/forecast-table.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import type { Result } from '../runs/run.js';
import type { Origin } from './forecast-record.js';
import { type PastForecast, readPastForecasts } from './past-forecasts.js';

/** By default a scoreboard covers the time of this many bars: a day of minutes. */
export const SCOREBOARD_BARS = 1440;

/** Scores one run's forecasts at one horizon, as far as their outcomes are known. */
function scoreHorizon(past: PastForecast[], horizon: number): Result[] {
  const known = past
    .map(({ time, forecasts }) => ({ time, models: forecasts.filter((one) => one.horizon === horizon) }))
    .filter(({ models }) => models[0].actual !== null);
  if (known.length === 0) return [];
  const column = (index: number, field: 'price' | 'volatility' | 'actual' | `${'low' | 'high'}${80 | 95}`) =>
    Float64Array.from(known, ({ models }) => Number(models[index][field]));
  const columns: HorizonColumns = {
    horizon,
    volatility: column(0, 'volatility'),
    actual: column(0, 'actual'),
    models: known[0].models.map(({ model, champion }, index) => ({
      model,
      champion,
      ...priceColumns((name) => column(index, name)),
    })),
  };
  return scoreForecasts({
    time: Float64Array.from(known, ({ time }) => Date.parse(time)),
    horizons: [columns],
  });
}

function toScores({ count, rmse, mae, r2, rmseVsBaseline, coverage80, coverage95 }: Result) {
  return { count, rmse, mae, r2, rmseVsBaseline, coverage80, coverage95 };
}

export interface ScoreboardQuery {
  from: number;
  to: number;
  knownUntil: number;
  /** The origin that counts as live. */
  origin: Origin;
}

/** A run's scores in a range beside those of its test. Bars that it was fitted on never count. */
export async function readScoreboard(
  home: Home,
  forecaster: RunForecaster,
  { origin, ...range }: ScoreboardQuery,
) {
  const { symbol, run, interval, settings, fittedUntil } = forecaster.run;
  const from = Math.min(range.to, Math.max(range.from, Date.parse(fittedUntil)));
  const past = await readPastForecasts(home, forecaster.run, {
    ...range,
    from,
    forecaster,
    where: (entry) => entry.run === run,
  });
  const [live, backfilled] = [true, false].map((wanted) => {
    const group = past.filter((entry) => (entry.origin === origin) === wanted);
    return settings.horizons.flatMap((horizon) => scoreHorizon(group, horizon));
  });
  const results = forecaster.run.results.map((test) => {
    const { horizon, model, champion } = test;
    const among = (scored: Result[]) =>
      scored.filter((result) => result.horizon === horizon && result.model === model).map(toScores)[0] ??
      null;
    return {
      horizon,
      model,
      champion,
      live: among(live),
      backfilled: among(backfilled),
      test: toScores(test),
    };
  });
  return { symbol, run, interval, from: formatTime(from), to: formatTime(range.to), results };
}
