import { type Numbers, readNumber } from './numbers.js';
import { filledCells, firstFilled, shareOf, type Table, textOf } from './table.js';
import { JUDGED_ROWS, type TimeKind, timeKind } from './time-kinds.js';
import type { TimeColumns } from './times.js';

/** Among named columns an epoch is best, as it needs no zone. Among others, an id can pass for seconds. */
const PREFERRED: Record<'named' | 'unnamed', TimeKind[][]> = {
  named: [['s', 'ms', 'µs', 'ns'], ['dateTime'], ['serial'], ['rounded'], ['date']],
  unnamed: [['dateTime'], ['ms'], ['µs'], ['rounded'], ['s'], ['ns'], ['date']],
};

/** Whether numbers go up and down over a wide range, as volumes do and times do not. */
function swings(values: number[]): boolean {
  const steps = values.slice(1).map((value, row) => value - values[row]);
  const isInOrder = [1, -1].some((way) => shareOf(steps, (step) => step * way >= 0) >= 0.8);
  return !isInOrder && Math.max(...values) > 1.05 * Math.min(...values);
}

function choose(
  table: Table,
  numbers: Numbers,
  candidates: number[],
  named: boolean,
): TimeColumns | undefined {
  const found = candidates.map((column) => ({ column, kind: timeKind(table, numbers, column, named) }));
  const every = (column: number, pattern: RegExp) =>
    filledCells(table, column).every((cell) => pattern.test(textOf(cell)));
  const rough = found.find(({ kind }) => kind === 'rounded')?.column;

  const date = found.find(
    ({ column, kind }) =>
      kind === 'date' || (kind === 'dateTime' && every(column, /[T ]0?0:00(:00(\.0+)?)?$/)),
  );
  const first = (column: number) => filledCells(table, column, JUDGED_ROWS);
  const dates = date ? first(date.column) : [];
  // Beside a date, a volume in the billions can pass for an epoch.
  const isAmount = ({ column, kind }: (typeof found)[number]) =>
    !named &&
    date &&
    (kind === 's' || kind === 'ms') &&
    swings(first(column).map((cell) => readNumber(cell, numbers.markOf(column))));
  const isDigitClock = (column: number) =>
    firstFilled(table, column) !== undefined &&
    (named
      ? every(column, /^\d{1,6}$/)
      : column - 1 === date?.column &&
        (every(column, /^[0-2]\d[0-5]\d(00)?$/) ||
          // Saved as numbers, clocks lose their leading zeros.
          (new Set(dates).size < dates.length / 2 && every(column, /^(([01]?\d|2[0-3])?[0-5])?\d(00)?$/))));
  const clock = found.find(
    ({ column, kind }) => column !== date?.column && (kind === 'clock' || isDigitClock(column)),
  );
  const usable = found
    .filter((one) => !isAmount(one))
    .map((one) => (one === date && clock ? { ...one, kind: 'dateTime' as const, clock: clock.column } : one));

  for (const kinds of PREFERRED[named ? 'named' : 'unnamed']) {
    for (const { kind, ...place } of usable) {
      if (kind && kinds.includes(kind) && !(date && place.column === clock?.column))
        return { ...place, kind, rough };
    }
  }
  return undefined;
}

/** Where a table has its times: in the best of the `named` columns, or failing those, of the `others`. */
export function findTime(
  table: Table,
  numbers: Numbers,
  named: number[],
  others: number[],
): TimeColumns | undefined {
  const byName = choose(table, numbers, named, true);
  if (byName && byName.kind !== 'rounded' && byName.kind !== 'date') return byName;
  const byValues = choose(table, numbers, [...new Set([...named, ...others])], false);
  return byName && byValues?.kind !== 'dateTime' ? byName : byValues;
}
