// The outside series in SQL: all of them as the `series` view, and each as a view of its own name.
import { DAY } from '../../../base/time.js';
import { parseTimeZone } from '../../../base/zone.js';
import { concatColumns } from '../../../data/bars/bar.js';
import type { OutsideSeries } from '../../../data/bars/outside-series.js';
import { readEveryOutsideSeries, readOutsideSeries } from '../../../data/store/outside/read.js';
import type { Database } from '../database/database.js';
import { identifier } from '../database/quote.js';
import type { Scope, View } from './scope.js';

/** The rows in the scope's range, with the moment from which each was known. */
function rowsIn(series: OutsideSeries, { from = -Infinity, to = Infinity }: Scope) {
  const { offsetAt } = parseTimeZone(series.zone ?? 'UTC');
  const pick = (values: Float64Array) =>
    values.filter((_, row) => series.time[row] >= from && series.time[row] < to);
  const knownAt = series.time.map((time, row) => {
    const published = (series.dated ? time + DAY - offsetAt(time + DAY) : time) + series.delayMs;
    return Math.max(published, series.missedAt[row] || -Infinity);
  });
  const columns = [...series.columns].map(([name, values]) => ({ name, values: pick(values) }));
  return { series: series.name, time: pick(series.time), knownAt: pick(knownAt), columns };
}

/** A row for each value. */
export async function seriesView(database: Database, scope: Scope): Promise<View> {
  const parts = (await readEveryOutsideSeries(scope.home, scope.onDamaged))
    .map((series) => rowsIn(series, scope))
    .flatMap((rows) => rows.columns.map((column) => ({ ...rows, ...column })));
  const repeated = (text: 'series' | 'name') =>
    parts.flatMap((part) => new Array(part.time.length).fill(part[text]));
  const joined = (column: 'time' | 'knownAt' | 'values') => concatColumns(parts.map((part) => part[column]));
  const source = await database.sourceOf(
    { series: 'string', time: 'timestamp', known_at: 'timestamp', name: 'string', value: 'double' },
    {
      series: repeated('series'),
      time: joined('time'),
      known_at: joined('knownAt'),
      name: repeated('name'),
      value: joined('values'),
    },
  );
  return { query: `FROM ${source} WHERE value IS NOT NULL`, optional: [] };
}

/** One series, with its own columns. */
export const viewOfSeries =
  (name: string) =>
  async (database: Database, scope: Scope): Promise<View> => {
    const { time, knownAt, columns } = rowsIn(await readOutsideSeries(scope.home, name), scope);
    const source = await database.sourceOf(
      {
        time: 'timestamp',
        known_at: 'timestamp',
        ...Object.fromEntries(columns.map((_, at) => [`v${at}`, 'double'])),
      },
      { time, known_at: knownAt, ...Object.fromEntries(columns.map(({ values }, at) => [`v${at}`, values])) },
    );
    const named = columns.map((column, at) => `v${at} AS ${identifier(column.name)}`);
    return { query: `SELECT time, known_at, ${named.join(', ')} FROM ${source}`, optional: [] };
  };
