import { refuseOption } from '../../base/checks.js';
import { type BarcastError, errorMessage } from '../../base/errors.js';
import { collectRows, type Row, type TableStream } from '../../base/tables/table.js';
import { HOUR, parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { readOffset, type TimeZone } from '../../base/zone.js';
import type { SpellingOptions } from '../../data/readers/tables/files.js';
import { chosenInterval } from '../../data/store/bars/series.js';
import type { Home } from '../../data/store/home.js';
import { outsideSeriesNames } from '../../data/store/outside/read.js';
import { type Database, withDatabase } from './database/database.js';
import { identifier, literal } from './database/quote.js';
import { createFileTables } from './files/file-tables.js';
import { barsView } from './views/bars.js';
import { forecastsView } from './views/forecasts.js';
import { runsView } from './views/runs.js';
import { parseSymbols } from './views/scope.js';
import { seriesView, viewOfSeries } from './views/series.js';
import { chooseZone } from './views/zone.js';

export interface SqlOptions extends TimeRangeInput, SpellingOptions {
  /** The symbols that the views show; all by default. */
  symbols?: string[];
  /** The interval of the bars, runs and forecasts that the views show. By default, each symbol's finest bars, and all runs. */
  interval?: string;
  /** An IANA name, an offset or "market", for date functions and for the times in the result. UTC by default. */
  timezone?: string;
  /** Files, folders or globs by the name that the query gives them. */
  tables?: Record<string, string>;
  /** With this, a damaged run is reported and left out of the views rather than thrown. */
  onDamaged?: (error: BarcastError) => void;
  /** Told of each guess at a code page, and of the titles and totals that are left out of `tables`. */
  onWarning?: (sentence: string) => void;
  signal?: AbortSignal;
}

const VIEWS = { bars: barsView, forecasts: forecastsView, runs: runsView, series: seriesView };
const NAMES_OPTIONAL_COLUMN = /^Binder Error: .*"(?:interval|adj_close|split)"/i;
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

/** Lends `read` what `start` gives for the query, in a database that holds what the query needs. */
async function runQuery<Output, Result>(
  home: Home,
  query: string,
  options: SqlOptions,
  start: (database: Database) => Promise<Output>,
  read: (output: Output) => Promise<Result>,
): Promise<Result> {
  if (/^[\s;]*$/.test(query.replace(/--.*|\/\*.*?\*\//g, '')))
    refuseOption('query', query, 'Write a SELECT.');
  const { tables = {}, timezone, onDamaged, signal } = options;
  const scope = {
    home,
    symbols: parseSymbols(options.symbols),
    interval: chosenInterval(options),
    onDamaged,
    ...parseTimeRange(options),
  };
  const zone = await chooseZone(scope, timezone);
  const taken = Object.keys(tables).map((name) => name.toLowerCase());
  return withDatabase({ zone, signal }, async (database) => {
    await database.run(`SET TimeZone = ${literal(databaseZone(zone))}`);
    const whole: string[] = [];
    // A view costs a check of its files, so only those that the query may use are made.
    const own = (await outsideSeriesNames(home)).map((name) => [name, viewOfSeries(name)] as const);
    for (const [name, describe] of Object.entries({ ...Object.fromEntries(own), ...VIEWS })) {
      const named = new RegExp(`(?<![\\p{L}\\p{N}_])${name}(?![\\p{L}\\p{N}_])`, 'iu').test(query);
      const wanted = named || (LISTS_TABLES.test(query) && (name !== 'series' || own.length > 0));
      if (!wanted || taken.includes(name)) continue;
      const { query: rows, optional } = await describe(database, scope);
      const left = optional.length > 0 ? `EXCLUDE (${optional.map(identifier)})` : '';
      await database.run(`CREATE VIEW ${identifier(name)} AS SELECT * ${left} FROM (${rows})`);
      if (left) whole.push(`CREATE OR REPLACE VIEW ${name} AS ${rows}`);
    }
    await database.confine(await createFileTables(database, home, tables, options));
    const output = await start(database).catch(async (error) => {
      if (whole.length === 0 || !NAMES_OPTIONAL_COLUMN.test(errorMessage(error))) throw error;
      await database.run(whole.join(';'));
      return start(database);
    });
    return read(output);
  });
}

/** Lends `read` the result of a query, which it may take a batch at a time. */
export function streamSql<Result>(
  home: Home,
  query: string,
  options: SqlOptions,
  read: (result: TableStream) => Promise<Result>,
): Promise<Result> {
  return runQuery(home, query, options, (database) => database.stream(query), read);
}

/** Lends `read` the result of a query as a Parquet file. */
export function sqlAsParquet(
  home: Home,
  query: string,
  options: SqlOptions,
  read: (file: AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<void> {
  return runQuery(home, query, options, (database) => database.parquetOf(query), read);
}

/** The rows of a DuckDB query over the views `bars`, `forecasts`, `runs` and `series`, and any `tables`. */
export async function sql(home: Home, query: string, options: SqlOptions = {}): Promise<Row[]> {
  return streamSql(home, query, options, collectRows);
}
