import { formatTime } from '../../base/time.js';
import type { Home } from '../../data/store/home.js';
import { meanAbsoluteError, rootMeanSquaredError, rSquared } from '../../models/metrics/accuracy.js';
import { coverage } from '../../models/metrics/intervals.js';
import { finiteOrNull } from '../evaluation/score-forecasts.js';
import type { Ranges } from '../forecasting/forecast-table.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import type { Result } from '../runs/run.js';
import type { Origin } from './forecast-record.js';
import { type PastForecast, readPastForecasts } from './past-forecasts.js';

/** By default a scoreboard covers the time of this many bars: a day of minutes. */
export const SCOREBOARD_BARS = 1440;

/** One model's scores at one horizon, as far as its outcomes are known; null if none is. */
function scoresOf(past: PastForecast[], { horizon, model }: Result) {
  const rows: PastForecast['forecasts'] = [];
  for (const { forecasts } of past) {
    const row = forecasts.find((one) => one.horizon === horizon && one.model === model);
    if (row && row.actual !== null) rows.push(row);
  }
  if (rows.length === 0) return null;
  const column = (field: 'actual' | 'price' | 'lastPrice' | keyof Ranges) =>
    new Float64Array(rows.map((row) => Number(row[field])));
  const [actual, price] = [column('actual'), column('price')];
  const rmse = rootMeanSquaredError(actual, price);
  const baselineRmse = rootMeanSquaredError(actual, column('lastPrice'));
  return {
    count: rows.length,
    rmse,
    mae: meanAbsoluteError(actual, price),
    r2: finiteOrNull(rSquared(actual, price)),
    rmseVsBaseline: rmse === baselineRmse ? 1 : finiteOrNull(rmse / baselineRmse),
    coverage80: coverage(actual, column('low80'), column('high80')),
    coverage95: coverage(actual, column('low95'), column('high95')),
  };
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
  const { symbol, run, interval, fittedUntil } = forecaster.run;
  const from = Math.min(range.to, Math.max(range.from, Date.parse(fittedUntil)));
  const past = await readPastForecasts(home, forecaster.run, {
    ...range,
    from,
    forecaster,
    where: (entry) => entry.run === run,
  });
  const [live, backfilled] = [true, false].map((wanted) =>
    past.filter((entry) => (entry.origin === origin) === wanted),
  );
  const results = forecaster.run.results.map((test) => ({
    horizon: test.horizon,
    model: test.model,
    champion: test.champion,
    live: scoresOf(live, test),
    backfilled: scoresOf(backfilled, test),
    test: toScores(test),
  }));
  return { symbol, run, interval, from: formatTime(from), to: formatTime(range.to), results };
}
