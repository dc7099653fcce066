// Forecasts with the outcomes that have since come.
import type { BarSeries } from '../../data/bars/bar.js';
import type { Home } from '../../data/store/home.js';
import { type HorizonForecast, withTargets } from '../forecasting/forecast-table.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import { type BarRules, findOutcomes, type Outcome, readRunBars } from '../forecasting/run-bars.js';
import { withStoredInputs } from '../forecasting/stored-inputs.js';
import { DEFAULT_SETTINGS } from '../runs/settings.js';
import { type SeriesKind, scheduleOf } from '../runs/units.js';
import { copyForecast, type RecordedForecast, readRecord, toRecorded } from './forecast-record.js';

/** A symbol's bars of one interval. */
export type Series = SeriesKind & { symbol: string };

export interface PastForecast extends RecordedForecast {
  forecasts: (HorizonForecast & Outcome)[];
}

export interface PastQuery {
  from: number;
  to: number;
  /** Bars from this time on are treated as not yet known. */
  knownUntil: number;
  /** Fills the bars that have no recorded forecast, other than those that it was fitted on. */
  forecaster?: RunForecaster;
  /** Which recorded forecasts count; all by default. */
  where?: (entry: RecordedForecast) => boolean;
}

/** How outcomes are found for a series without a run, or whose recorded runs may be gone. */
export function defaultRules(series: Series): BarRules {
  const { outage } = DEFAULT_SETTINGS.forecast;
  const settings = { outage: Math.floor((outage * 60_000) / scheduleOf(series).interval), horizons: [1] };
  return { ...series, lookback: 1, columns: [], settings };
}

/** Adds to each forecast the bar that it is about, and the price that came if `bars` have it. */
export function withOutcomes(entries: RecordedForecast[], rules: BarRules, bars: BarSeries): PastForecast[] {
  const outcomeOf = findOutcomes(rules, bars);
  const schedule = scheduleOf(rules);
  return entries.map((entry) => {
    const time = Date.parse(entry.time);
    const forecasts = entry.forecasts.map((one) =>
      Object.assign(copyForecast(one), outcomeOf(time, one.horizon, entry.target)),
    );
    return { ...entry, forecasts: withTargets(forecasts, time, schedule) };
  });
}

/** One forecast for each bar in the range that has or can be given one, oldest first. */
export async function readPastForecasts(
  home: Home,
  rules: BarRules,
  query: PastQuery,
): Promise<PastForecast[]> {
  const { from, to, knownUntil, forecaster, where = () => true } = query;
  const byTime = new Map<number, RecordedForecast>();
  // An earlier run may have looked further ahead than the one that the rules are from.
  const horizons = new Set(rules.settings.horizons);
  for await (const entry of readRecord(home, rules.symbol, { from, to }, scheduleOf(rules).interval)) {
    const time = Date.parse(entry.time);
    if (where(entry) && byTime.get(time)?.origin !== 'live') byTime.set(time, entry);
    for (const { horizon } of entry.forecasts) horizons.add(horizon);
  }
  const settings = { ...rules.settings, horizons: [...horizons] };
  const { bars } = await readRunBars(home, { ...rules, settings }, { from, to }, knownUntil);

  const unseenFrom = forecaster ? Math.max(from, Date.parse(forecaster.run.fittedUntil)) : Infinity;
  const lacking = bars.time.filter((time) => time >= unseenFrom && time < to && !byTime.has(time));
  if (forecaster && lacking.length > 0) {
    const bound = await withStoredInputs(home, forecaster, bars);
    const table = bound.over(bars, { from: lacking[0], to: lacking[lacking.length - 1] + 1 });
    for (const entry of toRecorded(forecaster.run, table, () => 'backfilled')) {
      if (!byTime.has(Date.parse(entry.time))) byTime.set(Date.parse(entry.time), entry);
    }
  }
  const entries = [...byTime].sort(([a], [b]) => a - b).map(([, entry]) => entry);
  return withOutcomes(entries, rules, bars);
}
