// Forecasts with the outcomes that have since come.

import { MINUTE } from '../../base/time.js';
import { type BarSeries, indexAtOrAfter } from '../../data/bars/bar.js';
import { Schedule } from '../../data/bars/hours/schedule.js';
import { readBars } from '../../data/store/bars/read.js';
import type { Home } from '../../data/store/home.js';
import { buildGrid, type Grid } from '../dataset/features/grid.js';
import { outcome } from '../dataset/features/targets.js';
import { type ModelForecast, withTargets } from '../forecasting/forecast-table.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import { DEFAULT_SETTINGS } from '../runs/settings.js';
import { type RecordedForecast, readRecord, toRecorded } from './forecast-record.js';

/** No horizon or lookback is longer than this many minutes. */
const LONGEST_REACH = 1440;

export interface PastForecast extends RecordedForecast {
  forecasts: (ModelForecast & { actual: number | null })[];
}

export interface PastQuery {
  from: number;
  to: number;
  /** Bars from this time on are treated as not yet known. */
  knownUntil: number;
  /** Fills the minutes that have no recorded forecast, other than those that it was fitted on. */
  forecaster?: RunForecaster;
  /** Which recorded forecasts count; all by default. */
  where?: (entry: RecordedForecast) => boolean;
}

/** Adds to each forecast the price that came, where the grid has it. */
export function withOutcomes(entry: RecordedForecast, grid: Grid): PastForecast {
  const time = Date.parse(entry.time);
  const position = indexAtOrAfter(grid.bars.time, time);
  const actualAfter = (horizon: number) =>
    (grid.bars.time[position] === time && outcome(grid, position, horizon, entry.target)) || null;
  return {
    ...entry,
    forecasts: withTargets(
      entry.forecasts.map((one) => ({ ...one, actual: actualAfter(one.horizon) })),
      time,
      new Schedule(MINUTE),
    ),
  };
}

function backfill(
  forecaster: RunForecaster,
  bars: BarSeries,
  { from, to }: PastQuery,
  recorded: Map<number, unknown>,
): RecordedForecast[] {
  const unseenFrom = Math.max(from, Date.parse(forecaster.run.fittedUntil));
  const lacking = bars.time.filter((time) => time >= unseenFrom && time < to && !recorded.has(time));
  if (lacking.length === 0) return [];
  const table = forecaster.over(bars, { from: lacking[0], to: lacking[lacking.length - 1] + MINUTE });
  return toRecorded(forecaster.run, table, () => 'backfilled');
}

/** One forecast for each bar in the range that has or can be given one, oldest first. */
export async function readPastForecasts(
  home: Home,
  symbol: string,
  query: PastQuery,
): Promise<PastForecast[]> {
  const { from, to, knownUntil, forecaster, where = () => true } = query;
  const { outage, lookback } = forecaster?.run.settings ?? DEFAULT_SETTINGS.forecast;
  const bars = await readBars(home, symbol, {
    from: from - (lookback + outage + 1) * MINUTE,
    to: Math.min(knownUntil, to + (LONGEST_REACH + outage + 1) * MINUTE),
  });

  const byMinute = new Map<number, RecordedForecast>();
  for await (const entry of readRecord(home, symbol, { from, to })) {
    const time = Date.parse(entry.time);
    if (where(entry) && byMinute.get(time)?.origin !== 'live') byMinute.set(time, entry);
  }
  for (const entry of forecaster ? backfill(forecaster, bars, query, byMinute) : []) {
    if (!byMinute.has(Date.parse(entry.time))) byMinute.set(Date.parse(entry.time), entry);
  }

  const grid = buildGrid(bars, { outage, lookback, columns: forecaster?.run.columns ?? [] });
  return [...byMinute].sort(([a], [b]) => a - b).map(([, entry]) => withOutcomes(entry, grid));
}
