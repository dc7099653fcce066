// Outside time series and exchange rates: a column of times, and columns of numbers.
import { BarcastError } from '../../../base/errors.js';
import { listed, quoted } from '../../../base/wording.js';
import { LineProblem } from '../../../data/readers/containers/lines.js';
import { isNumber, type Numbers, tableNumbers } from '../../../data/readers/tables/numbers.js';
import { openTables } from '../../../data/readers/tables/open.js';
import {
  type Cell,
  describeColumn,
  filledCells,
  isMissing,
  shareOf,
  type Table,
  textOf,
} from '../../../data/readers/tables/table.js';
import { timeKind } from '../../../data/readers/tables/time-kinds.js';
import { type TimeColumns, tableTimes } from '../../../data/readers/tables/times.js';
import type { Context } from '../analyses/analysis.js';
import { parseCurrency } from '../currencies/pairs.js';
import { parseSpelling, type SpellingOptions, sourcesAt } from './sources.js';

const TIME_NAME = /time|date|day|epoch|unix|^ts$/i;
const INDEX_NAME = /^(?:|index|id|unnamed: 0)$/i;
const CURRENCY = /^[a-z][a-z\d]{2,5}$/i;

interface Layout {
  table: Table;
  /** Those that hold numbers, other than times and row numbers. */
  numeric: number[];
}

interface Reading {
  /** The columns to read, and how to name a row's value in each. */
  columns: number[];
  nameOf(cells: Cell[], column: number): string;
  positive?: boolean;
}

const headingOf = ({ header }: Table, column: number) => header?.[column]?.trim() || `column ${column + 1}`;
const columnsOf = ({ width }: Table) => Array.from({ length: width }, (_, column) => column);
/** Statistical offices write a full stop for a holiday. */
const isBlank = (cell: Cell) => isMissing(cell) || textOf(cell) === '.';

function refuse({ label }: Table, problem: string, cure: string): never {
  throw new BarcastError('bad-data', `${label} ${problem}.`, { cure });
}

/** With so few columns to go by, the header may have been taken for a title or for data. */
function withHeader(table: Table): Table {
  const isHeader = (cells: Cell[]) =>
    cells.length === table.width &&
    cells.some((cell) => TIME_NAME.test(textOf(cell))) &&
    !cells.some(isNumber);
  if (table.header)
    return { ...table, header: [table.header, ...table.titles].find(isHeader) ?? table.header };
  const [first, ...sample] = table.sample;
  if (!first || !isHeader(first.cells)) return table;
  async function* batches() {
    for await (const rows of table.batches()) yield rows.filter(({ line }) => line !== first.line);
  }
  return { ...table, header: first.cells.map(textOf), sample, batches };
}

function findColumns(table: Table, numbers: Numbers): { time: TimeColumns; numeric: number[] } {
  const named = (column: number) => TIME_NAME.test(headingOf(table, column));
  const kinds = columnsOf(table).map((column) => timeKind(table, numbers, column, named(column)));
  // A large amount looks like an epoch, so a bare number is the time only if nothing else is.
  const rank = (column: number) =>
    kinds[column] === 'rounded' ? -1 : Number(named(column)) + Number(kinds[column]?.startsWith('date'));
  const candidates = columnsOf(table).filter((column) => kinds[column] && kinds[column] !== 'clock');
  const [column] = candidates.sort((a, b) => rank(b) - rank(a));
  const kind =
    kinds[column] ?? refuse(table, 'has no column of times', 'Give each row a date, a time or an epoch.');
  const clock = kind === 'date' && kinds.includes('clock') ? kinds.indexOf('clock') : undefined;
  const numeric = columnsOf(table).filter(
    (other) =>
      other !== column &&
      !(named(other) && kinds[other]) &&
      !INDEX_NAME.test(table.header?.[other] ?? 'none') &&
      shareOf(
        table.sample.filter(({ cells }) => !isBlank(cells[other])),
        ({ cells }) => !Number.isNaN(numbers.read(cells, other)),
      ) >= 0.5,
  );
  if (numeric.length === 0) refuse(table, 'has no column of numbers', 'Give each row a time and a value.');
  return { time: { column, kind, clock }, numeric };
}

/** SQL that reads the files as rows of `name`, `time` and `value`. Times that tell no zone are in the analysis' own. */
async function readTimed(
  { database, scope }: Context,
  path: string,
  options: SpellingOptions,
  choose: (layout: Layout) => Reading,
): Promise<string> {
  const { order, mark } = parseSpelling(options);
  const found = { name: [] as string[], time: [] as number[], value: [] as number[] };
  for (const source of await sourcesAt(path, scope.home, database.folder)) {
    const table = withHeader((await openTables(source))[0]);
    const numbers = tableNumbers(table, mark);
    const { time: timeColumns, numeric } = findColumns(table, numbers);
    const { columns, nameOf, positive } = choose({ table, numeric });
    numbers.checkCertain(columns);
    const readTime = (
      await tableTimes(table, numbers, timeColumns, { zone: database.options.zone, order })
    ).start();
    const readRow = (cells: Cell[]) => {
      const time = readTime(cells);
      for (const column of columns.filter((filled) => !isBlank(cells[filled]))) {
        const value = numbers.read(cells, column);
        if (positive ? !(value > 0) : Number.isNaN(value)) {
          const kind = positive ? 'a number above 0' : 'a number';
          throw new LineProblem(
            `${quoted(textOf(cells[column]))} in ${describeColumn(table, column)} is not ${kind}`,
          );
        }
        found.name.push(nameOf(cells, column));
        found.time.push(Math.floor(time));
        found.value.push(value);
      }
    };
    for await (const rows of table.batches()) {
      for (const { cells, line, problem } of rows) {
        try {
          if (problem) throw new LineProblem(problem);
          readRow(cells);
        } catch (error) {
          if (!(error instanceof LineProblem)) throw error;
          const cure = `Mend or delete that ${table.unit}.`;
          throw new BarcastError('bad-data', `${table.label}, ${table.unit} ${line}: ${error.message}.`, {
            cure,
          });
        }
      }
    }
  }
  return database.sourceOf({ name: 'string', time: 'timestamp', value: 'double' }, found);
}

/** Each column of numbers is a series, named by its heading. */
export function readSeries(
  context: Context,
  path: string,
  options: SpellingOptions & { seriesColumn?: string },
) {
  const wanted = options.seriesColumn?.trim().toLowerCase();
  return readTimed(context, path, options, ({ table, numeric }) => {
    const columns = numeric.filter((column) => !wanted || headingOf(table, column).toLowerCase() === wanted);
    if (columns.length === 0) {
      const headings = numeric.map((column) => quoted(headingOf(table, column)));
      refuse(
        table,
        `has no column of numbers called ${quoted(options.seriesColumn ?? '')}`,
        `Choose ${listed(headings, 'or')}.`,
      );
    }
    return { columns, nameOf: (_, column) => headingOf(table, column) };
  });
}

/** Either a row for each currency and time, or a column for each currency. */
export function readRates(context: Context, path: string, options: SpellingOptions) {
  return readTimed(context, path, options, ({ table, numeric }) => {
    const only = (columns: number[], heading: RegExp) => {
      const named = columns.filter((column) => heading.test(headingOf(table, column)));
      return columns.length === 1 ? columns[0] : named.length === 1 ? named[0] : undefined;
    };
    const coded = columnsOf(table).filter(
      (column) => shareOf(filledCells(table, column), (cell) => CURRENCY.test(textOf(cell))) >= 0.5,
    );
    const currency = only(coded, /currency|code|ccy|symbol/i);
    const rate = only(numeric, /rate|price|value|close/i);
    if (currency !== undefined && rate !== undefined) {
      return { columns: [rate], nameOf: (cells) => parseCurrency(textOf(cells[currency])), positive: true };
    }
    const columns = numeric.filter((column) => CURRENCY.test(headingOf(table, column)));
    if (coded.length > 0 || columns.length === 0) {
      refuse(
        table,
        'does not show which currency each rate is of',
        'Give it the columns time, currency and rate, or a time and a column for each currency.',
      );
    }
    return { columns, nameOf: (_, column) => parseCurrency(headingOf(table, column)), positive: true };
  });
}
