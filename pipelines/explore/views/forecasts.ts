// The `forecasts` view: each run's test forecasts, and those that a service has recorded.
import { BarcastError } from '../../../base/errors.js';
import { MINUTE } from '../../../base/time.js';
import { formatInterval, isDated, parseInterval } from '../../../data/bars/interval.js';
import { symbolNames } from '../../../data/store/bars/series.js';
import type { Home } from '../../../data/store/home.js';
import type { Target } from '../../dataset/features/targets.js';
import { type BarRules, findOutcomes, readRunBars } from '../../forecasting/run-bars.js';
import { RECORD_SCHEMA, recordedDays } from '../../monitoring/forecast-record.js';
import type { Run } from '../../runs/run.js';
import { openRunFolder } from '../../runs/run-folder.js';
import { DEFAULT_SETTINGS } from '../../runs/settings.js';
import { type Database, parquetSource } from '../database/database.js';
import { identifier, literal } from '../database/quote.js';
import { runsIn } from './runs.js';
import { hoursOfSeries, type Scope, seriesIn, type View, withinRange } from './scope.js';

const SCHEMA = { ...RECORD_SCHEMA, actual: 'double', interval: 'string' } as const;
const SQL_TYPES = {
  string: 'VARCHAR',
  timestamp: 'TIMESTAMPTZ',
  int: 'INTEGER',
  boolean: 'BOOLEAN',
  double: 'DOUBLE',
};
const NO_ROWS = `SELECT ${Object.entries(SCHEMA).map(([name, type]) => `NULL::${SQL_TYPES[type]} AS "${name}"`)} WHERE false`;

/** What one run forecast in a symbol's record. */
interface Recorded {
  symbol: string;
  run: string;
  target: Target;
  horizons: number[];
  times: number[];
}

async function testForecasts(database: Database, home: Home, { run, symbol, settings, interval }: Run) {
  const path = await database.keepParquet(await (await openRunFolder(home, run)).read('forecasts.parquet'));
  return `
    SELECT ${literal(symbol)} AS symbol, ${literal(run)} AS run, 'test' AS origin, ${literal(settings.target)} AS target, *,
      ${literal(interval)} AS interval
    FROM ${parquetSource([path])}`;
}

/** What the outcomes of a run that has been deleted are found by: its symbol's hours, and the default settings. */
async function usualRules(home: Home, { symbol, horizons }: Recorded, interval: number) {
  const [series] = await seriesIn({ home, symbols: [symbol], interval });
  const { outage, lookback } = DEFAULT_SETTINGS.forecast;
  const hours = await hoursOfSeries(home, series);
  return {
    symbol,
    interval: formatInterval(interval),
    hours,
    lookback,
    columns: [],
    settings: { outage, horizons },
  };
}

/** The record keeps no outcomes. They come from today's bars, by the rules that the run was scored by. */
async function outcomesOf(
  database: Database,
  home: Home,
  recorded: Recorded,
  rules: BarRules,
): Promise<string[]> {
  const { symbol, run, target, horizons, times } = recorded;
  const { bars } = await readRunBars(home, rules, { from: times[0], to: times[times.length - 1] + 1 });
  const outcome = findOutcomes(rules, bars);
  const time = Float64Array.from(times);
  const parts = [];
  for (const horizon of horizons) {
    const actual = time.map((made) => outcome(made, horizon, target).actual ?? Number.NaN);
    const source = await database.sourceOf({ time: 'timestamp', actual: 'double' }, { time, actual });
    parts.push(
      `SELECT ${literal(symbol)} AS symbol, ${literal(run)} AS run, ${horizon} AS horizon, ${literal(rules.interval)} AS interval, * FROM ${source}`,
    );
  }
  return parts;
}

/** A query for each interval that has been recorded. */
async function recordedForecasts(
  database: Database,
  scope: Scope,
  runs: Run[],
): Promise<Map<number, string>> {
  const { home } = scope;
  const files = new Map<number, string[]>();
  for (const symbol of scope.symbols ?? (await symbolNames(home))) {
    for await (const { interval, bytes } of recordedDays(home, symbol, scope)) {
      if (interval !== (scope.interval ?? interval)) continue;
      files.set(interval, [...(files.get(interval) ?? []), await database.keepParquet(bytes)]);
    }
  }
  const queries = new Map<number, string>();
  for (const [interval, paths] of files) {
    const record = parquetSource(paths);
    const known = [];
    for (const recorded of await database.rows<Recorded>(`
      SELECT symbol, run, target, list(DISTINCT horizon) AS horizons, list_sort(list(DISTINCT epoch_ms(time))) AS times
      FROM ${record} GROUP BY ALL`)) {
      const rules =
        runs.find(({ run }) => run === recorded.run) ?? (await usualRules(home, recorded, interval));
      known.push(...(await outcomesOf(database, home, recorded, rules)));
    }
    if (known.length === 0) continue;
    queries.set(
      interval,
      `SELECT ${Object.keys(SCHEMA).map(identifier)} FROM ${record} LEFT JOIN (${known.join(' UNION ALL ')}) USING (symbol, run, horizon, time)`,
    );
  }
  return queries;
}

export async function forecastsView(database: Database, scope: Scope): Promise<View> {
  // An unknown symbol is refused.
  if (scope.symbols) await seriesIn({ ...scope, interval: undefined });
  const runs = await runsIn(scope);
  const parts: [interval: number, query: string][] = [];
  for (const run of runs) {
    try {
      parts.push([parseInterval(run.interval), await testForecasts(database, scope.home, run)]);
    } catch (error) {
      if (!scope.onDamaged || !(error instanceof BarcastError)) throw error;
      scope.onDamaged(error);
    }
  }
  parts.push(...(await recordedForecasts(database, scope, runs)));
  // As in `bars`, a trading date starts at midnight in the query's zone.
  const shown = parts.map(([interval, query]) => {
    const time = isDated(interval) ? `timezone('UTC', time)::TIMESTAMPTZ` : 'time';
    return `SELECT * REPLACE (${time} AS time) FROM (FROM (${query}) WHERE ${withinRange(scope)})`;
  });
  return {
    query: [NO_ROWS, ...shown].join(' UNION ALL BY NAME '),
    optional: parts.every(([interval]) => interval === MINUTE) ? ['interval'] : [],
  };
}
