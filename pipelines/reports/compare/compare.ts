import { BarcastError } from '../../../base/errors.js';
import { counted, listed } from '../../../base/wording.js';
import { indexAtOrAfter } from '../../../data/bars/bar.js';
import { parseInterval } from '../../../data/bars/interval.js';
import { isSimulated } from '../../../data/bars/simulated.js';
import type { Home } from '../../../data/store/home.js';
import { periodOf } from '../../evaluation/describe-data.js';
import { scoreForecasts } from '../../evaluation/score-forecasts.js';
import type { ForecastTable } from '../../forecasting/forecast-table.js';
import { priceColumns } from '../../forecasting/forecast-table.js';
import { readTestForecasts } from '../../forecasting/test-forecasts.js';
import { findRun, type IntervalOption, type ListedRun, loadRun } from '../../runs/registry.js';
import type { Period, Result } from '../../runs/run.js';
import { detailRun, type RunDetail } from '../../runs/summary.js';
import { barName, formatPeriod, type SeriesKind, scheduleOf } from '../../runs/units.js';

/** Fewer shared bars than this say nothing. */
const LEAST_COMMON_ROWS = 30;

/** The runs scored again on the bars that all of them were tested on. */
export interface CommonScores extends Period {
  results: (Result & { run: string })[];
}

export interface Comparison {
  /** In the order asked for. */
  runs: ListedRun[];
  /** null where the test periods are the same, or do not all overlap. */
  common: CommonScores | null;
  /** Why the scores may mislead, as sentences. */
  warnings: string[];
}

/** The forecasts at `time`, all of which the table must have. */
function forecastsAt(table: ForecastTable, time: Float64Array): ForecastTable {
  const rows = time.map((bar) => indexAtOrAfter(table.time, bar));
  const pick = (values: Float64Array) => rows.map((row) => values[row]);
  const horizons = table.horizons.map(({ horizon, volatility, actual, models }) => ({
    horizon,
    volatility: pick(volatility),
    actual: pick(actual),
    models: models.map((columns) => ({
      ...columns,
      ...priceColumns((name) => pick(columns[name])),
    })),
  }));
  return { time, horizons };
}

async function scoreCommonBars(home: Home, runs: ListedRun[]): Promise<CommonScores | null> {
  if (distinct(runs, ({ interval }) => interval).length > 1) return null;
  const ids = runs.map(({ run }) => run);
  const tables = await Promise.all(ids.map((id) => readTestForecasts(home, id)));
  const shared = tables[0].time.filter((bar) =>
    tables.every(({ time }) => time[indexAtOrAfter(time, bar)] === bar),
  );
  if (shared.length < LEAST_COMMON_ROWS) return null;
  const results = tables.flatMap((table, index) =>
    scoreForecasts(forecastsAt(table, shared), scheduleOf(runs[index])).map((result) => ({
      run: ids[index],
      ...result,
    })),
  );
  return { ...periodOf(shared, parseInterval(runs[0].interval)), results };
}

function distinct(runs: ListedRun[], key: (run: ListedRun) => string): string[] {
  return [...new Set(runs.map(key))];
}

function periodWarning(common: CommonScores | null, kind: SeriesKind): string {
  const remedy = common
    ? `The runs are also scored on the ${counted(common.rows, barName(kind))} that they share, from ${formatPeriod(common, kind)}.`
    : 'They share too few bars to be scored together; train them with the same --interval, --from, --to and --test.';
  return `The test periods differ, so a gap between the runs may come from the market rather than the models. ${remedy}`;
}

function settingWarnings(runs: ListedRun[]): string[] {
  const symbols = distinct(runs, ({ symbol }) => symbol);
  const intervals = distinct(runs, ({ interval }) => interval);
  const simulated = symbols.filter(isSimulated);
  return [
    simulated.length > 0 &&
      `The bars of ${listed(simulated)} are simulated, so their scores say nothing about real markets.`,
    symbols.length > 1 &&
      `The symbols differ (${listed(symbols)}), so RMSE is in different units. Compare RMSE ÷ baseline.`,
    intervals.length > 1 &&
      `The intervals differ (${listed(intervals)}), so the same horizon is another length of time in each run.`,
    distinct(runs, ({ settings }) => settings.target).length > 1 &&
      'The targets differ. A bar’s average price strays less than its close, so its errors are smaller without being better.',
    distinct(runs, ({ settings }) => settings.recipe).length > 1 &&
      'The recipes differ. A same-minute run estimates a minute that has already happened, so it is not a forecast.',
  ].filter((warning) => warning !== false);
}

/** Puts runs side by side. Each is named as `findRun` reads it, and one named twice counts once. */
export async function compareRuns(
  home: Home,
  names: readonly string[],
  options?: IntervalOption,
): Promise<Comparison> {
  if (names.length === 0) {
    throw new BarcastError('usage', 'There are no runs to compare.', {
      cure: 'Name at least one.',
      field: 'runs',
    });
  }
  const ids = [...new Set(await Promise.all(names.map((name) => findRun(home, name, options))))];
  const runs = await Promise.all(ids.map((id) => loadRun(home, id)));
  const periodsDiffer = distinct(runs, ({ test }) => `${test.from} ${test.to} ${test.rows}`).length > 1;
  const common = periodsDiffer ? await scoreCommonBars(home, runs) : null;
  return {
    runs,
    common,
    warnings: [...(periodsDiffer ? [periodWarning(common, runs[0])] : []), ...settingWarnings(runs)],
  };
}

/** A comparison as `compare --json` prints it. */
export interface ComparisonDetail extends Omit<Comparison, 'runs'> {
  runs: RunDetail[];
}

export function detailComparison(comparison: Comparison): ComparisonDetail {
  return { ...comparison, runs: comparison.runs.map(detailRun) };
}
