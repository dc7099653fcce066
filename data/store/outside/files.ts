// A series is one Parquet file that vouches for itself, and a journal of the rows pushed since it was written.
// A stored value beats the journal's, so a journal that has been folded in and not yet deleted changes nothing.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { decodeParquet, encodeParquet, matchesChecksum, readNote } from '../../../base/tables/parquet.js';
import {
  mergeSeriesRows,
  type OutsideSeries,
  parseSeriesName,
  type SeriesRow,
  type SeriesTiming,
  toSeriesRows,
} from '../../bars/outside-series.js';
import { damagedFile } from '../damage.js';
import type { Home } from '../home.js';
import { readLines } from '../lines.js';

export const outsideFolder = (home: Home) => join(home.path, 'series');

export function seriesPaths(home: Home, name: string) {
  const folder = join(outsideFolder(home), parseSeriesName(name));
  const [rows, journal, lock] = ['rows.parquet', 'journal.jsonl', '.lock'].map((file) => join(folder, file));
  return { folder, rows, journal, lock };
}

/** The footer's note. Users' column names stay in it, where any text is safe; the columns are numbered. */
interface Note extends SeriesTiming {
  columns: string[];
}

const valueColumn = (index: number) => `value_${index + 1}`;

function schemaOf(columns: readonly string[]): Record<string, 'timestamp' | 'double'> {
  const values = columns.map((_, index) => [valueColumn(index), 'double']);
  return { time: 'timestamp', missed_at: 'double', ...Object.fromEntries(values) };
}

export async function writeRowsFile(path: string, series: OutsideSeries): Promise<void> {
  const { time, missedAt, columns, dated, zone, delayMs, symbol } = series;
  const note: Note = { dated, zone, delayMs, symbol, columns: [...columns.keys()] };
  const values = Object.fromEntries([...columns.values()].map((column, at) => [valueColumn(at), column]));
  const table = { time, missed_at: missedAt, ...values };
  const options = { checksum: true, note: JSON.stringify(note) };
  await writeFileAtomically(path, await encodeParquet(schemaOf(note.columns), table, options));
}

/** `undefined` if there is no such file. */
export async function readRowsFile(path: string): Promise<Omit<OutsideSeries, 'name'> | undefined> {
  const bytes = await unlessMissing(readFile(path));
  if (!bytes) return undefined;
  if (!matchesChecksum(bytes)) throw damagedFile(path, 'it does not match its checksum');
  const { columns, ...timing }: Note = JSON.parse((await readNote(bytes)) ?? '');
  const table = await decodeParquet(schemaOf(columns), bytes);
  const values = new Map(columns.map((name, index) => [name, table[valueColumn(index)]]));
  return { ...timing, time: table.time, missedAt: table.missed_at, columns: values };
}

/** Reads without a lock. `undefined` for a series that has never been written. */
export async function loadSeries(home: Home, name: string): Promise<OutsideSeries | undefined> {
  const paths = seriesPaths(home, name);
  // The journal first: if it is folded in between the two reads, the file has what it had.
  const pushes = await readLines<{ rows: SeriesRow[] }>(paths.journal);
  const filed = await readRowsFile(paths.rows);
  if (!filed) return undefined;
  // Newest first, so that the first value that was pushed for a time is the one kept.
  const pushed = toSeriesRows(pushes.reverse().flatMap(({ rows }) => rows));
  const rows = pushes.length > 0 ? mergeSeriesRows(filed, pushed).rows : filed;
  return { ...filed, ...rows, name: parseSeriesName(name) };
}
