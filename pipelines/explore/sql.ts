import { refuseOption } from '../../base/checks.js';
import type { BarcastError } from '../../base/errors.js';
import { collectRows, type Row, type TableStream } from '../../base/tables/table.js';
import { HOUR, parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { parseTimeZone, readOffset, type TimeZone } from '../../base/zone.js';
import type { SpellingOptions } from '../../data/readers/tables/files.js';
import type { Home } from '../../data/store/home.js';
import { type Database, withDatabase } from './database/database.js';
import { literal } from './database/quote.js';
import { createFileTables } from './files/file-tables.js';
import { createBarsView, parseSymbols } from './views/bars.js';
import { createForecastsView } from './views/forecasts.js';
import { createRunsView } from './views/runs.js';

export interface SqlOptions extends TimeRangeInput, SpellingOptions {
  /** The symbols that the views show; all by default. */
  symbols?: string[];
  /** An IANA name or an offset, for date functions and for the times in the result. UTC by default. */
  timezone?: string;
  /** Files, folders or globs by the name that the query gives them. */
  tables?: Record<string, string>;
  /** With this, a damaged run is reported and left out of the views rather than thrown. */
  onDamaged?: (error: BarcastError) => void;
  /** Told of each guess at a code page, and of the titles and totals that are left out of `tables`. */
  onWarning?: (sentence: string) => void;
  signal?: AbortSignal;
}

const VIEWS = { bars: createBarsView, forecasts: createForecastsView, runs: createRunsView };
const LISTS_TABLES = /\b(?:show|describe\s*;?\s*$|information_schema|duckdb_\w+|pragma)\b/i;

/** DuckDB knows only offsets of whole hours. These places have kept the others since 1986 or earlier. */
const PLACES: Record<string, string> = {
  'UTC-09:30': 'Pacific/Marquesas',
  'UTC+04:30': 'Asia/Kabul',
  'UTC+05:30': 'Asia/Kolkata',
  'UTC+05:45': 'Asia/Kathmandu',
  'UTC+06:30': 'Asia/Yangon',
  'UTC+09:30': 'Australia/Darwin',
};

function databaseZone({ name }: TimeZone): string {
  const hours = readOffset(name) / HOUR;
  if (Number.isNaN(hours)) return name;
  // The signs of these names are the reverse of ISO's.
  if (Number.isInteger(hours) && hours >= -12) return `Etc/GMT${hours > 0 ? '-' : '+'}${Math.abs(hours)}`;
  return (
    PLACES[name] ??
    refuseOption('timezone', name, 'In SQL, give this zone by name, such as America/St_Johns.')
  );
}

/** Lends `task` a database that holds what the query needs. */
function withViews<Result>(
  home: Home,
  query: string,
  options: SqlOptions,
  task: (database: Database) => Promise<Result>,
): Promise<Result> {
  if (/^[\s;]*$/.test(query.replace(/--.*|\/\*.*?\*\//g, '')))
    refuseOption('query', query, 'Write a SELECT.');
  const { tables = {}, timezone = 'UTC', onDamaged, signal } = options;
  const scope = { home, symbols: parseSymbols(options.symbols), onDamaged, ...parseTimeRange(options) };
  const zone = parseTimeZone(timezone);
  const taken = Object.keys(tables).map((name) => name.toLowerCase());
  return withDatabase({ zone, signal }, async (database) => {
    await database.run(`SET TimeZone = ${literal(databaseZone(zone))}`);
    // A view costs a check of its files, so only those that the query may use are made.
    for (const [name, create] of Object.entries(VIEWS)) {
      const wanted = new RegExp(`\\b${name}\\b`, 'i').test(query) || LISTS_TABLES.test(query);
      if (wanted && !taken.includes(name)) await create(database, scope);
    }
    await database.confine(await createFileTables(database, home, tables, options));
    return task(database);
  });
}

/** Lends `read` the result of a query, which it may take a batch at a time. */
export function streamSql<Result>(
  home: Home,
  query: string,
  options: SqlOptions,
  read: (result: TableStream) => Promise<Result>,
): Promise<Result> {
  return withViews(home, query, options, async (database) => read(await database.stream(query)));
}

/** Lends `read` the result of a query as a Parquet file. */
export function sqlAsParquet(
  home: Home,
  query: string,
  options: SqlOptions,
  read: (file: AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<void> {
  return withViews(home, query, options, async (database) => read(await database.parquetOf(query)));
}

/** The rows of a DuckDB query over the views `bars`, `forecasts` and `runs`, and any `tables`. */
export async function sql(home: Home, query: string, options: SqlOptions = {}): Promise<Row[]> {
  return streamSql(home, query, options, collectRows);
}
