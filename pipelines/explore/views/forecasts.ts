// The `forecasts` view: each run's test forecasts, and those that a service has recorded.
import { BarcastError } from '../../../base/errors.js';
import { MINUTE } from '../../../base/time.js';
import { readBars } from '../../../data/store/bars/read.js';
import type { Home } from '../../../data/store/home.js';
import { buildGrid } from '../../dataset/features/grid.js';
import { outcomes, type Target } from '../../dataset/features/targets.js';
import { RECORD_SCHEMA, recordedDays } from '../../monitoring/forecast-record.js';
import type { RunManifest } from '../../runs/run.js';
import { openRunFolder } from '../../runs/run-folder.js';
import { DEFAULT_SETTINGS } from '../../runs/settings.js';
import { type Database, parquetSource } from '../database/database.js';
import { literal } from '../database/quote.js';
import { type Scope, symbolsIn, withinRange } from './bars.js';
import { runsIn } from './runs.js';

const SCHEMA = { ...RECORD_SCHEMA, actual: 'double' } as const;
const SQL_TYPES = {
  string: 'VARCHAR',
  timestamp: 'TIMESTAMPTZ',
  int: 'INTEGER',
  boolean: 'BOOLEAN',
  double: 'DOUBLE',
};
const NO_ROWS = `SELECT ${Object.entries(SCHEMA).map(([name, type]) => `NULL::${SQL_TYPES[type]} AS ${name}`)} WHERE false`;

/** What one run forecast in a symbol's record. */
interface Recorded {
  symbol: string;
  run: string;
  target: Target;
  horizons: number[];
  from: number;
  to: number;
}

async function testForecasts(database: Database, home: Home, { run, symbol, settings }: RunManifest) {
  const path = await database.keepParquet(await (await openRunFolder(home, run)).read('forecasts.parquet'));
  return `
    SELECT ${literal(symbol)} AS symbol, ${literal(run)} AS run, 'test' AS origin, ${literal(settings.target)} AS target, *
    FROM ${parquetSource([path])}`;
}

/** The record keeps no outcomes. They come from today's bars, by the rules that the run was scored by. */
async function outcomesOf(database: Database, home: Home, recorded: Recorded, manifest?: RunManifest) {
  const { symbol, run, target, horizons, from, to } = recorded;
  const { outage, lookback } = manifest?.settings ?? DEFAULT_SETTINGS.forecast;
  const bars = await readBars(home, symbol, { from, to: to + (Math.max(...horizons) + outage + 2) * MINUTE });
  const grid = buildGrid(bars, { outage, lookback, columns: manifest?.columns ?? [] });
  const positions = grid.before.map((_, position) => position);
  const parts = [];
  for (const horizon of horizons) {
    const table = { time: grid.bars.time, actual: outcomes(grid, positions, horizon, target) };
    const source = await database.sourceOf({ time: 'timestamp', actual: 'double' }, table);
    parts.push(
      `SELECT ${literal(symbol)} AS symbol, ${literal(run)} AS run, ${horizon} AS horizon, * FROM ${source}`,
    );
  }
  return parts;
}

async function recordedForecasts(
  database: Database,
  scope: Scope,
  manifests: RunManifest[],
): Promise<string> {
  const days = [];
  for (const { symbol } of await symbolsIn(scope)) {
    for await (const bytes of recordedDays(scope.home, symbol, scope))
      days.push(await database.keepParquet(bytes));
  }
  if (days.length === 0) return NO_ROWS;
  const record = parquetSource(days);
  const known = [];
  for (const recorded of await database.rows<Recorded>(`
    SELECT symbol, run, target, list(DISTINCT horizon) AS horizons, epoch_ms(min(time)) AS "from", epoch_ms(max(time)) AS "to"
    FROM ${record} GROUP BY ALL`)) {
    const manifest = manifests.find(({ run }) => run === recorded.run);
    known.push(...(await outcomesOf(database, scope.home, recorded, manifest)));
  }
  if (known.length === 0) return NO_ROWS;
  return `
    SELECT ${Object.keys(SCHEMA)}
    FROM ${record} LEFT JOIN (${known.join(' UNION ALL ')}) USING (symbol, run, horizon, time)`;
}

export async function createForecastsView(database: Database, scope: Scope): Promise<void> {
  const manifests = await runsIn(scope);
  const parts = [];
  for (const manifest of manifests) {
    try {
      parts.push(await testForecasts(database, scope.home, manifest));
    } catch (error) {
      if (!scope.onDamaged || !(error instanceof BarcastError)) throw error;
      scope.onDamaged(error);
    }
  }
  parts.push(await recordedForecasts(database, scope, manifests));
  await database.run(
    `CREATE VIEW forecasts AS FROM (${parts.join(' UNION ALL ')}) WHERE ${withinRange(scope)}`,
  );
}
