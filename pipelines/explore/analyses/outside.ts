// Files of outside series and of exchange rates, as rows of `name`, `time` and `value`.
import { BarcastError } from '../../../base/errors.js';
import { listed, quoted } from '../../../base/wording.js';
import type { SpellingOptions } from '../../../data/readers/tables/files.js';
import { shareOf } from '../../../data/readers/tables/table.js';
import { readTimedTables, type TimedColumn, type TimedTable } from '../../../data/readers/tables/timed.js';
import { parseCurrency } from '../currencies/pairs.js';
import type { Context } from './analysis.js';

const CURRENCY = /^[a-z][a-z\d]{2,5}$/i;

/** A column to read, and how to name a row's value in it. */
type Chosen = TimedColumn & { nameOf(row: number): string };

function refuse({ label }: TimedTable, problem: string, cure: string): never {
  throw new BarcastError('bad-data', `${label} ${problem}.`, { cure });
}

/** SQL that reads the chosen columns. Times that tell no zone are in the analysis' own. */
async function sourceOf(
  { database, scope, warn }: Context,
  path: string,
  options: SpellingOptions,
  choose: (table: TimedTable) => Chosen[],
): Promise<string> {
  const found = { name: [] as string[], time: [] as number[], value: [] as number[] };
  const { zone, signal } = database.options;
  const reading = {
    ...options,
    timezone: zone.name,
    signal,
    exclude: scope.home.path,
    scratchFolder: () => database.folder,
  };
  for (const table of await readTimedTables(path, reading)) {
    table.notes.forEach(warn);
    for (const { values, fault, nameOf } of choose(table)) {
      if (fault) throw fault;
      for (const [row, value] of values.entries()) {
        if (Number.isNaN(value)) continue;
        found.name.push(nameOf(row));
        found.time.push(table.time[row]);
        found.value.push(value);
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
  return sourceOf(context, path, options, (table) => {
    const columns = table.columns.filter(({ name }) => !wanted || name.toLowerCase() === wanted);
    if (columns.length > 0) return columns.map((column) => ({ ...column, nameOf: () => column.name }));
    const headings = table.columns.map(({ name }) => quoted(name));
    return refuse(
      table,
      `has no column of numbers called ${quoted(options.seriesColumn ?? '')}`,
      `Choose ${listed(headings, 'or')}.`,
    );
  });
}

/** Either a row for each currency and time, or a column for each currency. */
function rateColumns(table: TimedTable): Chosen[] {
  const only = <Column extends { name: string }>(columns: Column[], heading: RegExp) => {
    const named = columns.filter(({ name }) => heading.test(name));
    return columns.length === 1 ? columns[0] : named.length === 1 ? named[0] : undefined;
  };
  const coded = table.texts.filter(
    ({ values }) => shareOf(values.filter(Boolean), (text) => CURRENCY.test(text)) >= 0.5,
  );
  const currency = only(coded, /currency|code|ccy|symbol/i);
  const rate = only(table.columns, /rate|price|value|close/i);
  if (currency && rate) return [{ ...rate, nameOf: (row) => parseCurrency(currency.values[row]) }];
  const columns = table.columns.filter(({ name }) => CURRENCY.test(name));
  if (coded.length === 0 && columns.length > 0)
    return columns.map((column) => ({ ...column, nameOf: () => parseCurrency(column.name) }));
  return refuse(
    table,
    'does not show which currency each rate is of',
    'Give it the columns time, currency and rate, or a time and a column for each currency.',
  );
}

export function readRates(context: Context, path: string, options: SpellingOptions) {
  return sourceOf(context, path, options, (table) =>
    rateColumns(table).map((column) => {
      const row = column.values.findIndex((rate) => rate <= 0);
      if (row < 0) return column;
      throw table.refuseRow(
        row,
        `"${column.values[row]}" in column ${quoted(column.name)} is not a number above 0`,
      );
    }),
  );
}
