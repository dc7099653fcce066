// Finds the header among a table's first rows, and where the data starts.
import { type ColumnKind, isValue, kindOf } from './column-kinds.js';
import { isRemark } from './stray-rows.js';
import { type Cell, isMissing, type Row, textOf } from './table.js';
import { TIME_NAME } from './time-kinds.js';

const MOST_TITLE_ROWS = 100;
/** A header may stand under this many rows that group its columns. */
const MOST_GROUP_ROWS = 2;
const YEAR = /^(?:19|20)\d\d$/;

export interface Top {
  /** The index of the first row of data. */
  start: number;
  header?: Row;
}

/** The 0, 1, 2 … that a data frame writes when its columns have no names. */
export function isNumbering(names: readonly Cell[]): boolean {
  const numbers = names.map(textOf).filter((name) => name !== '' && name !== 'index');
  return numbers.length > 2 && numbers.every((name, index) => name === String(index));
}

export const namesIn = ({ cells }: Row) =>
  Array.from(cells, (cell) => textOf(cell).replace(/^#+ +|^#(?=\p{L})/u, ''));

const countValues = ({ cells }: Row) => cells.filter(isValue).length;
const isWord = (cell: Cell) => !isMissing(cell) && !isValue(cell);

/** It has no cells, but must not pass for a title. */
const isBrokenJson = ({ cells, text = '' }: Row) => cells.length === 0 && /^\s*[[{]/.test(text);

/** Words, and then years over columns of other numbers. */
function hasYearHeadings({ cells }: Row, next: Row | undefined): boolean {
  const years = [...cells.keys()].filter((column) => isValue(cells[column]));
  const areYears = (others: Cell[]) => years.every((column) => YEAR.test(textOf(others[column])));
  return years.length < cells.length && areYears(cells) && !areYears(next?.cells ?? cells);
}

/** The row with the most names that the caller knows, if it has two. Rows of units or tickers may follow it. */
function byKnownNames(top: Row[], kinds: ColumnKind[], knows: (name: string) => boolean): Top | undefined {
  const firstFull = top.findIndex(
    (row) =>
      !isRemark(row, kinds) &&
      countValues(row) > 2 &&
      row.cells.length >= kinds.length &&
      !isNumbering(row.cells),
  );
  const known = top
    .slice(0, firstFull < 0 ? undefined : firstFull)
    .map((row) => namesIn(row).filter(knows).length);
  const best = known.indexOf(Math.max(2, ...known));
  if (best < 0) return undefined;
  const start = top.findIndex((row, index) => index > best && (countValues(row) > 0 || row.problem));
  return { start: start < 0 ? top.length : start, header: top[best] };
}

/** Under the header, a row with no value that is not a record whose values are unknown. */
function isUnitsRow(row: Row, kinds: ColumnKind[]): boolean {
  if (row.problem || countValues(row) > 0 || kinds.every((kind) => kind === 'text')) return false;
  const under = (kind: ColumnKind) =>
    kinds.flatMap((one, column) => (one === kind ? textOf(row.cells[column]) : []));
  // NA and NaN are a program's missing values, which no one types for a unit.
  if (row.cells.every((cell) => /^(?:|na[nt]?|null)$/i.test(textOf(cell)))) return false;
  return (
    under('text').every((text) => /^$|^-+$|^[([].*[)\]]$/.test(text)) ||
    under('time').some(isWord) ||
    under('number').filter(isWord).length >= 2
  );
}

/** The header is the fullest row of names above the first row whose values fit their columns. */
function byValues(top: Row[], kinds: ColumnKind[]): Top {
  const width = kinds.length;
  const fitting = ({ cells }: Row) =>
    kinds.filter((kind, at) => kind !== 'text' && kindOf(cells[at]) === kind).length;
  const needed = Math.min(2, kinds.filter((kind) => kind !== 'text').length);
  const isHeadings = (row: Row, index: number) =>
    fitting(row) === 0 ||
    isNumbering(row.cells) ||
    hasYearHeadings(row, top[index + 1]) ||
    (fitting(row) < needed && kinds.some((kind, column) => kind !== 'text' && isWord(row.cells[column])));
  const firstData = top.findIndex(
    (row, index) =>
      isBrokenJson(row) || (!isRemark(row, kinds) && !isHeadings(row, index) && row.cells.length > width / 2),
  );
  const above = top.slice(0, firstData < 0 ? undefined : firstData).filter((row) => !isNumbering(row.cells));

  // A title leaves most columns empty, and an index column may lack a name.
  const names = (row: Row) => new Set(namesIn(row).filter((name) => name !== '' && name !== '-')).size;
  const filled = (row: Row) => namesIn(row).filter(Boolean).length;
  const isWide = (row: Row) =>
    filled(row) >= Math.max(Math.min(2, width), width / 2) || (width === 2 && textOf(row.cells[1]) !== '');
  const uncommented = above.filter((row) => isWide(row) && !isRemark(row, kinds));
  const wide = uncommented.length > 0 || needed === 0 ? uncommented : above.filter(isWide);
  const merit = (row: Row) => names(row) + (namesIn(row).some((name) => TIME_NAME.test(name)) ? 0.5 : 0);
  const candidates = wide.slice(0, needed === 0 ? 1 : 1 + MOST_GROUP_ROWS);
  const [header] = candidates.toSorted((a, b) => merit(b) - merit(a));
  if (!header) return { start: Math.max(0, firstData) };
  let start = top.indexOf(header) + 1;
  while (start < top.length && (isUnitsRow(top[start], kinds) || isRemark(top[start], kinds))) start++;
  return { start, header };
}

/** `knows` tells a likely column name, which helps to pick the header out of several rows of words. */
export function findHeader(rows: Row[], kinds: ColumnKind[], knows?: (name: string) => boolean): Top {
  const top = rows.slice(0, MOST_TITLE_ROWS);
  return (knows && byKnownNames(top, kinds, knows)) ?? byValues(top, kinds);
}

/** Rows may have one cell more than the header: a clock after the date, a flag at the end, or an unnamed index. */
export function alignHeader(names: string[], width: number, rows: Row[]): string[] {
  if (names.length !== width - 1 || rows.length === 0) return names;
  const all = (column: number, pattern: RegExp) =>
    rows.every(({ cells }) => pattern.test(textOf(cells[column])));
  const clock = [1, 2].find((column) => all(column, /^\d\d?:\d\d/) && !TIME_NAME.test(names[column] ?? ''));
  if (clock !== undefined) {
    const namesTheClock = /^\W*time\W*$/i.test(names[clock - 1]);
    return names.toSpliced(namesTheClock ? clock - 1 : clock, 0, namesTheClock ? 'Date' : 'Time');
  }
  if (all(width - 1, /^(|0|1|true|false)$/i)) return [...names, ''];
  const counts = rows.every(({ cells }, index) => Number(cells[0]) === Number(rows[0].cells[0]) + index);
  return (counts && Number(rows[0].cells[0]) <= 1) || all(1, /^\d\d?:\d\d/) ? ['', ...names] : names;
}
