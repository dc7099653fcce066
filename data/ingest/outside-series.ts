import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { withScratchFolder } from '../../base/files/scratch.js';
import type { TaskOptions } from '../../base/progress.js';
import { chooseFrom } from '../../base/suggest.js';
import { DAY, EARLIEST_TIME, formatTime } from '../../base/time.js';
import { counted, quoted } from '../../base/wording.js';
import { parseTimeZone } from '../../base/zone.js';
import {
  matchColumn,
  parseDelay,
  parseSeriesName,
  type SeriesOutcome,
  type SeriesRow,
  toSeriesRows,
} from '../bars/outside-series.js';
import { parseSymbol } from '../bars/symbol.js';
import type { SpellingOptions } from '../readers/tables/files.js';
import { readTimedTables, type TimedColumn, type TimedTable } from '../readers/tables/timed.js';
import type { Home } from '../store/home.js';
import { type OutsideSeriesSummary, summarizeOutsideSeries } from '../store/outside/read.js';
import { writeOutsideSeries } from '../store/outside/write.js';

export interface IngestSeriesOptions extends TaskOptions, SpellingOptions {
  /** How long after its time, or the end of its date, each row became known, such as "1h". It is remembered. */
  delay?: string;
  /** The symbol whose daily bars the rows came with. Each row is then known when that day's bar ends. */
  symbol?: string;
  /** The columns to keep, such as `rate,oi=Open Interest`. By default, every column of numbers. */
  columns?: string;
  /** The zone of times that do not say their own, and in which dates end. UTC by default. */
  timezone?: string;
  /** Take a cell that is not a number for a blank one. */
  skipBadRows?: boolean;
  /** Read and report, but write nothing. */
  dryRun?: boolean;
  /** Prefer these files wherever stored values disagree with them. */
  replace?: boolean;
}

/** The series as it now stands, and what became of the rows that were read. */
export interface IngestedSeries extends OutsideSeriesSummary, SeriesOutcome {
  warnings: string[];
}

function chosenColumns({ label, columns }: TimedTable, list?: string): TimedColumn[] {
  const headings = columns.map(({ name }) => name);
  if (list === undefined) return columns;
  return list.split(',').map((item) => {
    const [name, heading = name] = item.split('=').map((part) => part.trim());
    const column = columns[headings.indexOf(matchColumn(heading, headings) ?? '')];
    if (column) return { ...column, name };
    return refuseUsage(
      'columns',
      `${label} has no column of numbers called ${quoted(heading)}.`,
      chooseFrom(heading, headings),
    );
  });
}

function rowsOf(table: TimedTable, options: IngestSeriesOptions, warnings: string[]): SeriesRow[] {
  const columns = chosenColumns(table, options.columns);
  for (const [index, { name, fault }] of columns.entries()) {
    if (fault && !options.skipBadRows) throw fault;
    if (fault) warnings.push(`${fault.problem} Such cells are left blank.`);
    if (columns.findIndex((other) => other.name === name) === index) continue;
    throw new BarcastError('bad-data', `${table.label} has two columns called ${quoted(name)}.`, {
      cure: 'Rename one.',
    });
  }
  const zone = parseTimeZone(options.timezone ?? 'UTC');
  const seen = new Map<number, number>();
  const rows = Array.from(table.time, (instant, row): SeriesRow => {
    const earlier = seen.get(instant) ?? row;
    seen.set(instant, row);
    if (columns.some(({ values }) => Math.abs(values[row] - values[earlier]) > 0)) {
      const kinds = table.texts.find(({ values }) => values[row] !== values[earlier]);
      const reason = kinds ? `, for another ${quoted(kinds.name)}; give each its own file and series` : '';
      throw table.refuseRow(row, `an earlier row has other values for ${formatTime(instant)}${reason}`);
    }
    const filled = columns.filter(({ values }) => !Number.isNaN(values[row]));
    const time = table.datesOnly ? instant + zone.offsetAt(instant) : instant;
    return { time, values: Object.fromEntries(filled.map(({ name, values }) => [name, values[row]])) };
  }).filter(({ values }) => Object.keys(values).length > 0);
  const kept = rows.filter(({ time }) => time >= EARLIEST_TIME);
  if (kept.length < rows.length)
    warnings.push(`${table.label}: left out ${counted(rows.length - kept.length, 'row')} from before 1970.`);
  return kept;
}

/** Stores tables of a time and numbers as one outside series, all or nothing. Each path is as for `ingest`. */
export async function ingestSeries(
  home: Home,
  paths: string | readonly string[],
  name: string,
  options: IngestSeriesOptions = {},
): Promise<IngestedSeries> {
  const series = parseSeriesName(name);
  const delayMs = options.delay === undefined ? undefined : parseDelay(options.delay);
  const symbol = options.symbol === undefined ? undefined : parseSymbol(options.symbol);
  const tables: TimedTable[] = [];
  await withScratchFolder(async (scratchFolder) => {
    for (const path of new Set([paths].flat())) {
      tables.push(...(await readTimedTables(path, { ...options, exclude: home.path, scratchFolder })));
    }
  });
  if (tables.length === 0) refuseUsage('path', 'There is no file to read.', 'Name one, or give - for stdin.');
  const dated = tables[0].datesOnly;
  const odd = tables.find(({ datesOnly }) => datesOnly !== dated);
  if (odd) {
    throw new BarcastError('bad-data', `Only one of ${tables[0].label} and ${odd.label} has times of day.`, {
      cure: 'Store them as two series.',
    });
  }
  const warnings = tables.flatMap(({ notes }) => notes);
  const rows = toSeriesRows(tables.flatMap((table) => rowsOf(table, options, warnings)));
  const zone = dated && options.timezone !== undefined ? parseTimeZone(options.timezone).name : undefined;
  const written = await writeOutsideSeries(home, series, rows, { ...options, dated, zone, delayMs, symbol });
  const { kept } = written.outcome;
  if (kept > 0)
    warnings.push(
      `${counted(kept, 'row')} differ from the stored values, which stay. Add --replace to prefer the new ones.`,
    );
  const atMidnight = !dated && rows.time.length > 1 && rows.time.every((time) => time % DAY === 0);
  if (atMidnight && written.series.delayMs === 0) {
    warnings.push(
      'Every row is stamped at midnight, and is taken to be known from then. If a row describes the day that follows, add --delay 1d.',
    );
  }
  return { ...summarizeOutsideSeries(written.series), ...written.outcome, warnings };
}
