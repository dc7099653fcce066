import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { makeFolderDurably, removePath, syncFolder } from '../../../base/files/atomic.js';
import { namesIn, removeIfEmpty } from '../../../base/files/folders.js';
import { withLock } from '../../../base/files/lock.js';
import type { TaskOptions } from '../../../base/progress.js';
import { DAY, EARLIEST_TIME, formatTime, LATEST_TIME, type TimeRange } from '../../../base/time.js';
import {
  MOST_SERIES_COLUMNS,
  mergeSeriesRows,
  type OutsideSeries,
  parseSeriesName,
  type SeriesOutcome,
  type SeriesRow,
  type SeriesRows,
  type SeriesTiming,
  toSeriesRows,
} from '../../bars/outside-series.js';
import { checkFile, checkLines, draftsIn, type Part } from '../findings.js';
import { FORMAT, type Home, prepareHome } from '../home.js';
import { appendLines } from '../lines.js';
import { loadSeries, readRowsFile, seriesPaths, writeRowsFile } from './files.js';

/** The journal is folded into Parquet at this size: about 500 pushes of one row. */
const JOURNAL_BYTES = 48 * 1024;
/** More rows than this go straight to Parquet. */
const MOST_JOURNAL_ROWS = 100;

/** Timing that is left out stays as it is stored. */
export interface SeriesWriteOptions extends TaskOptions, Partial<SeriesTiming> {
  /** Let these values prevail where stored ones disagree. */
  replace?: boolean;
  /** Say what would be stored, and store nothing. */
  dryRun?: boolean;
}

export interface SeriesWritten {
  series: OutsideSeries;
  outcome: SeriesOutcome;
}

function checkSeries({ name, time, columns, dated }: OutsideSeries, options: SeriesWriteOptions): void {
  const refuse = (problem: string, cure: string) => {
    throw new BarcastError('bad-data', `Series ${name} ${problem}.`, { cure, field: 'series' });
  };
  if (time.length === 0 || columns.size === 0) refuse('would have no values', 'Give at least one number.');
  if (!(time[0] >= EARLIEST_TIME && time[time.length - 1] < LATEST_TIME)) {
    refuse('would have a time that is not between 1970 and 2100', 'Check the unit of the times.');
  }
  if (columns.size > MOST_SERIES_COLUMNS) {
    refuse(`would have more than ${MOST_SERIES_COLUMNS} columns`, 'Split them among several series.');
  }
  const timed = dated ? time.find((value) => value % DAY !== 0) : undefined;
  const apart = 'Keep them under another name, or remove the series first.';
  if (timed !== undefined) refuse(`has only dates, and ${formatTime(timed)} is a time of day`, apart);
  // Taken for times, these dates would be known a day too soon.
  if (options.dated && !dated) refuse('has times of day, and these rows have only dates', apart);
}

/** Stores rows, all or nothing, creating the series if need be. On disk when it returns. */
export async function writeOutsideSeries(
  home: Home,
  given: string,
  incoming: SeriesRows | readonly SeriesRow[],
  options: SeriesWriteOptions = {},
): Promise<SeriesWritten> {
  const name = parseSeriesName(given);
  const paths = seriesPaths(home, name);
  const write = async () => {
    const held = await loadSeries(home, name);
    const added = 'time' in incoming ? incoming : toSeriesRows(incoming);
    const { rows, outcome } = mergeSeriesRows(held ?? toSeriesRows([]), added, options.replace);
    const series = {
      name,
      ...rows,
      dated: held?.dated ?? options.dated ?? false,
      zone: options.zone ?? held?.zone,
      delayMs: options.delayMs ?? held?.delayMs ?? 0,
      symbol: options.symbol ?? held?.symbol,
    };
    checkSeries(series, options);
    if (options.dryRun) return { series, outcome };
    const isTimedAsHeld =
      held?.delayMs === series.delayMs && held.symbol === series.symbol && held.zone === series.zone;
    if (isTimedAsHeld && outcome.added + outcome.updated === 0) return { series, outcome };
    const isSmall = Array.isArray(incoming) && incoming.length <= MOST_JOURNAL_ROWS;
    if (
      isSmall &&
      isTimedAsHeld &&
      outcome.added === incoming.length &&
      held.columns.size === rows.columns.size
    ) {
      if ((await appendLines(paths.journal, [{ rows: incoming }])) < JOURNAL_BYTES)
        return { series, outcome };
    }
    // A journal without its file is what an interrupted removal left.
    if (!held) await removePath(paths.journal);
    await makeFolderDurably(paths.folder);
    await writeRowsFile(paths.rows, series);
    await removePath(paths.journal);
    return { series, outcome };
  };
  if (options.dryRun) return write();
  await prepareHome(home, FORMAT);
  await makeFolderDurably(paths.folder);
  // The folder is empty if the first write was refused.
  return withLock(paths.lock, write, options).finally(() => removeIfEmpty(paths.folder));
}

/** Deletes a series, sound or damaged, or only its rows in `range`. */
export async function removeOutsideSeries(
  home: Home,
  name: string,
  range: Required<TimeRange> | undefined,
  options: TaskOptions,
): Promise<void> {
  const { folder, rows, journal, lock } = seriesPaths(home, name);
  const empty = async () => {
    const held = range && (await loadSeries(home, name));
    const keep = (values: Float64Array) =>
      values.filter((_, row) => held && (held.time[row] < range.from || held.time[row] >= range.to));
    if (held && keep(held.time).length > 0) {
      // The journal is folded in first, or an interruption could bring its deleted rows back.
      await writeRowsFile(rows, held);
      await removePath(journal);
      const columns = new Map([...held.columns].map(([column, values]) => [column, keep(values)]));
      return writeRowsFile(rows, { ...held, time: keep(held.time), missedAt: keep(held.missedAt), columns });
    }
    // Without this file, readers find no series.
    await removePath(rows);
    await syncFolder(folder);
    for (const file of await namesIn(folder)) if (file !== '.lock') await removePath(join(folder, file));
  };
  await withLock(lock, empty, options);
  await removeIfEmpty(folder);
}

/** What `verify` checks of a series, and how it mends it. */
export function outsideSeriesPart(home: Home, name: string): Part {
  const { folder, rows, journal, lock } = seriesPaths(home, name);
  const advice = `Store the rows again with "barcast ingest FILE --series ${name}".`;
  const inspect = async () => [
    ...(await checkFile(rows, () => readRowsFile(rows), {
      mend: (aside) => aside.move(journal).then(() => aside.move(rows)),
      effect: 'sets the series aside',
      advice,
    })),
    ...(await checkLines(journal, advice)),
    ...(await draftsIn(folder)),
  ];
  return { name: `the series ${name}`, lock, inspect };
}
