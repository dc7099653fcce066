// Any table of a time and numbers: an outside series, exchange rates, or someone's forecasts.
import { BarcastError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { parseTimeZone } from '../../../base/zone.js';
import type { FindOptions } from '../containers/find-files.js';
import { LineProblem } from '../containers/lines.js';
import { badRow, howRead, parseSpelling, type SpellingOptions, sourcesAt } from './files.js';
import { findTime } from './find-time.js';
import { type Numbers, tableNumbers } from './numbers.js';
import { openTables } from './open.js';
import { type Cell, describeColumn, filledCells, isMissing, shareOf, type Table, textOf } from './table.js';
import { TIME_NAME, timeKind } from './time-kinds.js';
import { type TimeColumns, tableTimes } from './times.js';

export interface TimedOptions extends SpellingOptions, FindOptions {
  /** Of times that do not say their own: an IANA name or an offset. UTC by default. */
  timezone?: string;
}

export interface TimedColumn {
  /** Its heading, or "column 2". */
  name: string;
  /** NaN where a cell is blank or is not a number. */
  values: Float64Array;
  /** The first cell that is not a number. A caller that uses the column throws this. */
  fault?: BarcastError;
}

/** Every array has a value for each row, in the file's order. */
export interface TimedTable {
  label: string;
  /** Epoch milliseconds. A row that has only a date has the start of that day in `timezone`. */
  time: Float64Array;
  datesOnly: boolean;
  /** Those that mostly hold numbers, other than times and row numbers. A percentage is a fraction. */
  columns: TimedColumn[];
  texts: { name: string; values: string[] }[];
  /** What the user should know of how it was read, as sentences. */
  notes: string[];
  /** An error that names the line of a row, given its index and a clause. */
  refuseRow(row: number, reason: string): BarcastError;
}

const INDEX_NAME = /^(?:|index|id|unnamed: 0|__index_level_0__)$/i;
const CLOCK_NAME = /^\W*(?:time|время|[时時][间間刻]|시[간각])\W*$/i;

const headingOf = ({ header }: Table, column: number) => header?.[column]?.trim() || `column ${column + 1}`;

/** A large amount looks like an epoch, so a bare number is the time only if no date is spelled out. */
function locateTimes(table: Table, numbers: Numbers): { time?: TimeColumns; taken: number[] } {
  const all = [...Array(table.width).keys()];
  const isNamed = (column: number) => TIME_NAME.test(headingOf(table, column));
  const kinds = all.map((column) => timeKind(table, numbers, column, isNamed(column)));
  const dates = all.filter((column) => kinds[column]?.startsWith('date'));
  const named = all.filter((column) => isNamed(column) && kinds[column]);
  const clocks = all.filter(
    (column) => kinds[column] === 'clock' || CLOCK_NAME.test(headingOf(table, column)),
  );
  const choices = [
    dates.filter(isNamed),
    named.filter((column) => !clocks.includes(column) || kinds[column] !== 'clock'),
    dates,
  ];
  const best = choices.find((columns) => columns.length > 0) ?? [];
  const time = findTime(table, numbers, [...new Set([...best, ...clocks])], best.length > 0 ? [] : all);
  return { time, taken: [...named, ...dates, time?.column ?? -1, time?.clock ?? -1] };
}

function valueReader(numbers: Numbers, column: number): (cells: Cell[]) => number {
  return (cells) => {
    const value = numbers.read(cells, column);
    if (!Number.isNaN(value) || !textOf(cells[column]).endsWith('%')) return value;
    const percent = numbers.read(cells.with(column, textOf(cells[column]).slice(0, -1)), column);
    return Number((percent / 100).toPrecision(15));
  };
}

/** Throws what `task` throws, as a value. */
function faultOf(task: () => void): BarcastError | undefined {
  try {
    return void task();
  } catch (error) {
    if (error instanceof BarcastError) return error;
    throw error;
  }
}

async function readTimed(table: Table, options: TimedOptions): Promise<TimedTable> {
  const { label } = table;
  const { order, mark } = parseSpelling(options);
  const numbers = tableNumbers(table, mark);
  const { time: timeColumns, taken } = locateTimes(table, numbers);
  if (!timeColumns)
    throw new BarcastError('bad-data', `${label} has no column of times.`, {
      cure: 'Give each row a date, a time or an epoch.',
    });
  const zone = options.timezone === undefined ? undefined : parseTimeZone(options.timezone);
  const readTime = (await tableTimes(table, numbers, timeColumns, { zone, order })).start();

  const others = [...Array(table.width).keys()]
    .filter((column) => !taken.includes(column) && !INDEX_NAME.test(table.header?.[column] ?? 'none'))
    .map((column) => ({ column, name: headingOf(table, column), read: valueReader(numbers, column) }));
  const isNumeric = ({ column, read }: (typeof others)[number]) =>
    shareOf(
      table.sample.filter(({ cells }) => !isMissing(cells[column])),
      ({ cells }) => !Number.isNaN(read(cells)),
    ) >= 0.5;
  const numeric = others.filter(isNumeric).map((one) => ({
    ...one,
    values: [] as number[],
    fault: faultOf(() => numbers.checkCertain([one.column])),
  }));
  const texts = others
    .filter((one) => !isNumeric(one) && filledCells(table, one.column, 1).length > 0)
    .map((one) => ({ ...one, values: [] as string[] }));
  if (numeric.length === 0)
    throw new BarcastError('bad-data', `${label} has no column of numbers.`, {
      cure: 'Give each row a time and a value.',
    });

  const times: number[] = [];
  const lines: number[] = [];
  for await (const rows of table.batches()) {
    options.signal?.throwIfAborted();
    for (const { cells, line, problem } of rows) {
      try {
        if (problem) throw new LineProblem(problem);
        times.push(Math.floor(readTime(cells)));
      } catch (error) {
        throw error instanceof LineProblem ? badRow(table, line, error.message) : error;
      }
      lines.push(line);
      for (const { column, values } of texts) values.push(textOf(cells[column]));
      for (const one of numeric) {
        const [cell, value] = [cells[one.column], one.read(cells)];
        one.values.push(value);
        if (Number.isNaN(value) && !isMissing(cell))
          one.fault ??= badRow(
            table,
            line,
            `${quoted(textOf(cell))} in ${describeColumn(table, one.column)} is not a number`,
          );
      }
    }
  }
  return {
    label,
    time: Float64Array.from(times),
    datesOnly: timeColumns.kind === 'date',
    columns: numeric.map(({ name, values, fault }) => ({ name, values: Float64Array.from(values), fault })),
    texts: texts.map(({ name, values }) => ({ name, values })),
    notes: howRead(table),
    refuseRow: (row, reason) => badRow(table, lines[row], reason),
  };
}

/** A table for each file at `path`, which may be a folder, a glob or `-`. Of a workbook, the first sheet. */
export async function readTimedTables(path: string, options: TimedOptions): Promise<TimedTable[]> {
  const tables = [];
  for (const source of await sourcesAt(path, options)) {
    const [table] = await openTables(source, parseSpelling(options));
    tables.push(await readTimed(table, options));
  }
  return tables;
}
