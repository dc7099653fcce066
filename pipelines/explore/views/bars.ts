// The `bars` view: what `readBars` gives, frozen at one moment.
import { subtle } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { unlessMissing } from '../../../base/files/atomic.js';
import { encodeParquet, type TableInput } from '../../../base/tables/parquet.js';
import type { TableSchema } from '../../../base/tables/table.js';
import { DAY, MINUTE, startOfNextMonth } from '../../../base/time.js';
import { instantsAt } from '../../../base/zone.js';
import {
  ADJUSTMENT_COLUMNS,
  ADJUSTMENT_FIELDS,
  allocateSeries,
  BAR_COLUMNS,
  type BarSeries,
} from '../../../data/bars/bar.js';
import { formatInterval, type Interval, isDated } from '../../../data/bars/interval.js';
import { BAR_SCHEMA, barSchema, barTable } from '../../../data/store/bars/files.js';
import type { StoredFile } from '../../../data/store/bars/manifest.js';
import { readBars } from '../../../data/store/bars/read.js';
import { seriesFolder } from '../../../data/store/bars/series.js';
import { loadMonth, monthsOf, type Snapshot, withSnapshot } from '../../../data/store/bars/snapshot.js';
import { type Database, parquetSource } from '../database/database.js';
import { literal } from '../database/quote.js';
import { isPlain, type Scope, type Series, seriesIn, type View, withinRange } from './scope.js';

const FILES_AT_ONCE = 4;

/** The columns that every bar has, as a list for SQL. */
export const BAR_NAMES = Object.values(BAR_COLUMNS).join();
const ADJUSTMENT_NAMES = Object.values(ADJUSTMENT_COLUMNS);

/** A month's file, safe from a commit that deletes it. `undefined` if it is missing or unsound. */
async function pinFile(database: Database, folder: string, { file, sha256 }: StoredFile) {
  const pinned = await unlessMissing(database.pin(join(folder, file)));
  if (!pinned) return undefined;
  // Unlike `createHash`, this digest runs on the thread pool.
  const digest = await subtle.digest('SHA-256', await readFile(pinned));
  return Buffer.from(digest).toString('hex') === sha256 ? pinned : undefined;
}

/** The store itself merges a month with its journal, and says what is wrong with an unsound file. */
async function monthFile(database: Database, snapshot: Snapshot, month: string): Promise<string> {
  const { folder, manifest, appended } = snapshot;
  const pinned = appended.has(month) ? undefined : await pinFile(database, folder, manifest.months[month]);
  if (pinned) return pinned;
  return database.keepParquet(
    await encodeParquet(BAR_SCHEMA, barTable((await loadMonth(snapshot, month)).bars)),
  );
}

async function filesOf(database: Database, { home, from = -Infinity, to = Infinity }: Scope, symbol: string) {
  const files = await withSnapshot(seriesFolder(home, symbol, MINUTE), async (snapshot) => {
    const months = monthsOf(snapshot).filter(
      (month) => Date.parse(month) < to && startOfNextMonth(Date.parse(month)) > from,
    );
    const limit = pLimit(FILES_AT_ONCE);
    const pending = months.map((month) => limit(monthFile, database, snapshot, month));
    // None may still be writing when a failure removes the folder.
    await Promise.allSettled(pending);
    return Promise.all(pending);
  });
  return files ?? [];
}

export function readSeriesBars({ home, from, to }: Scope, { symbol, interval }: Series): Promise<BarSeries> {
  return readBars(home, symbol, { from, to, interval });
}

/** A trading date never shifts, so in another zone a daily or weekly bar starts at that zone's midnight. */
export function shownTimes({ options: { zone } }: Database, times: Float64Array, interval: Interval) {
  if (!isDated(interval)) return times.slice();
  return times.map((date) => instantsAt(zone, date)[0] ?? date - zone.offsetAt(date - DAY));
}

/** SQL that reads bars which are in memory, with their adjustments and any more columns. */
export function sourceOfBars<Schema extends TableSchema>(
  database: Database,
  bars: BarSeries,
  interval: Interval,
  schema?: Schema,
  more?: TableInput<Schema>,
): Promise<string> {
  const absent = ADJUSTMENT_NAMES.map((name) => [name, new Float64Array(bars.length).fill(Number.NaN)]);
  const time = shownTimes(database, bars.time, interval);
  return database.sourceOf(
    { ...barSchema(ADJUSTMENT_FIELDS), ...schema },
    { ...Object.fromEntries(absent), ...barTable(bars), time, ...more },
  );
}

/** A query for a series' bars in scope, oldest first, with every column. Plain minutes are read from their own files. */
export async function selectBars(database: Database, scope: Scope, series: Series): Promise<string> {
  const { symbol, interval } = series;
  const select = (adjustments: string[], source: string) =>
    `SELECT ${literal(symbol)} AS symbol, ${BAR_NAMES}, '${formatInterval(interval)}' AS interval, ${adjustments} FROM ${source}`;
  const files = isPlain(series) ? await filesOf(database, scope, symbol) : [];
  if (files.length > 0) {
    const absent = ADJUSTMENT_NAMES.map((name) => `NULL::DOUBLE AS ${name}`);
    return `${select(absent, parquetSource(files))} WHERE ${withinRange(scope)}`;
  }
  const bars = isPlain(series) ? allocateSeries(0) : await readSeriesBars(scope, series);
  return select(ADJUSTMENT_NAMES, await sourceOfBars(database, bars, interval));
}

/** A query for the bars of several series, by symbol and then time. */
export async function selectAllBars(database: Database, scope: Scope, all: Series[]): Promise<string> {
  const parts = [];
  for (const series of all) parts.push(await selectBars(database, scope, series));
  if (parts.length > 0) return parts.join(' UNION ALL ');
  const none = await sourceOfBars(database, allocateSeries(0), MINUTE);
  return `SELECT '' AS symbol, ${BAR_NAMES}, '' AS interval, ${ADJUSTMENT_NAMES} FROM ${none}`;
}

export async function barsView(database: Database, scope: Scope): Promise<View> {
  const all = await seriesIn(scope);
  const query = await selectAllBars(database, scope, all);
  return { query, optional: all.every(isPlain) ? ['interval', ...ADJUSTMENT_NAMES] : [] };
}
