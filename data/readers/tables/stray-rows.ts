// The rows among and below a table's data that are not data: remarks, totals and footers.
import { type ColumnKind, isValue } from './column-kinds.js';
import { DECIMAL_MARKS, isNumber, readNumber } from './numbers.js';
import { type Cell, isMissing, type Row, textOf } from './table.js';

/** Comments, code fences, rules and the end-of-file mark of old programs. */
const REMARK = /^(?:#|```|:?-{3}|={3}|\cZ$)/;
export const TOTAL =
  /^(?:(?:grand |sub[ -]?)?totals?|sum|summe|gesamt(?:summe)?|totale|totaal|итого|всего|[合总總小]?[计計]|汇总|[합총소]계)(?: ?\(.*\))? ?[:：]?$/i;
/** Unlike a total, these cannot be told from a name by adding up the rows above. */
const STATISTIC = /^(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|count|平均|평균|среднее)[.:：]?$/i;
const ROW_COUNT = /^\d+ (?:rows?|records?)\b/i;
/** A total may have been rounded. */
const SUM_TOLERANCE = 1e-3;

/** Whether a full row with a time and a price could still be no data, because its first cell is this text. */
export const mayBeStray = (text: string) =>
  text === '' || [REMARK, TOTAL, STATISTIC].some((kind) => kind.test(text));

function firstFilled(cells: Cell[]): number {
  let column = 0;
  while (column < cells.length && textOf(cells[column]) === '') column++;
  return column;
}

export function isRemark({ cells }: Row, kinds: ColumnKind[]): boolean {
  const column = firstFilled(cells);
  const text = textOf(cells[column]);
  // Beside numbers, "#REF!" or "####" is a damaged value.
  if (!REMARK.test(text) || cells.filter(isNumber).length >= 2) return false;
  // In a full row, "#N/A" is a missing value, and "#1" or "#ff0000" may be what a column of text holds.
  const isCell = kinds[column] === 'text' ? /^#[^ #]/.test(text) : isMissing(text) && text.length > 3;
  return !(isCell && cells.length === kinds.length);
}

/** For each number in the row at `index`, whether it is the sum of its column in the rows from `start`. */
function matchesSums(rows: Row[], start: number, index: number, kinds: ColumnKind[]): boolean[] {
  const above = rows
    .slice(start, index)
    .filter(({ cells }) => !TOTAL.test(textOf(cells[firstFilled(cells)])));
  return kinds.flatMap((kind, column) => {
    if (kind !== 'number' || isMissing(rows[index].cells[column])) return [];
    return DECIMAL_MARKS.some((mark) => {
      const sum = above.reduce((sum, { cells }) => sum + (readNumber(cells[column], mark) || 0), 0);
      return Math.abs(readNumber(rows[index].cells[column], mark) / sum - 1) < SUM_TOLERANCE;
    });
  });
}

/** The lines of the first rows that add up those above: any that is labelled so, and a last one with no label. */
function checkedTotals(rows: Row[], kinds: ColumnKind[]): Set<number> {
  const totals = new Set<number>();
  const labelled = rows.flatMap(({ cells }, index) =>
    TOTAL.test(textOf(cells[firstFilled(cells)])) ? index : [],
  );
  // Where every other row has the label, it is a name.
  for (const [place, index] of labelled.length < rows.length / 2 + 1 ? labelled.entries() : []) {
    const starts = [place === 0 ? 0 : labelled[place - 1], ...(place === labelled.length - 1 ? [0] : [])];
    if (starts.some((start) => matchesSums(rows, start, index, kinds).includes(true)))
      totals.add(rows[index].line);
  }
  const last = rows.at(-1);
  const others = kinds.flatMap((kind, column) => (kind === 'number' ? [] : textOf(last?.cells[column])));
  if (last && rows.length > 2 && others.length > 0 && others.join('') === '') {
    if (matchesSums(rows, 0, rows.length - 1, kinds).includes(true)) totals.add(last.line);
  }
  return totals;
}

/** A `note` is a footer if no data follows it, and otherwise a row like any other. */
export type RowKind = 'data' | 'remark' | 'total' | 'note';

/** `first` are the first rows below the header. */
export function rowKinds(first: Row[], kinds: ColumnKind[]): (row: Row) => RowKind {
  const totals = checkedTotals(first, kinds);
  const lastChecked = first.at(-1)?.line ?? 0;
  const examples = first.filter(({ cells }) => cells.length >= kinds.length).slice(0, 200);
  const isUsuallyFilled = kinds.map((_, column) =>
    examples.slice(0, 1).every(({ cells }) => !isMissing(cells[column])),
  );

  function isNote(row: Row, column: number, text: string): boolean {
    const { cells, unended } = row;
    if (ROW_COUNT.test(text)) return true;
    if (/^[\d+.-]/.test(text) || isMissing(text) || isNumber(text)) return false;
    // A file may be cut off within the first cell of a row.
    const startsAlike = (other: Row) =>
      other.line < row.line && textOf(other.cells[column]).startsWith(text.slice(0, 3));
    if (unended && examples.some(startsAlike)) return false;
    if (kinds[column] !== 'text') {
      const values = kinds.filter(
        (kind, at) => kind !== 'text' && isValue(cells[at]) && at !== column,
      ).length;
      const isAlone = kinds.length > 1 && cells.slice(column + 1).every((cell) => textOf(cell) === '');
      if (isValue(text))
        return isAlone && /\p{L}{3}.* .*\p{L}{3}|[:：] ?\p{L}/u.test(text) && !examples.some(startsAlike);
      return isAlone || /[:：]/.test(text) || (values === 0 && cells.length !== kinds.length);
    }
    const isAlone = kinds.length > 1 && cells.slice(column + 1).every((cell) => textOf(cell) === '');
    return (
      isAlone && (cells.length < kinds.length ? /[^\w./-]/ : /[:：©] |^[*※]|\p{Script=Han}[:：]/u).test(text)
    );
  }

  return (row) => {
    const { cells, line } = row;
    const column = firstFilled(cells);
    if (column === cells.length) return row.problem ? 'data' : 'remark';
    if (totals.has(line)) return 'total';
    const text = textOf(cells[column]);
    // Nearly every row starts with a digit.
    if (text[0] >= '0' && text[0] <= '9' && cells.length >= kinds.length) return 'data';
    if (isRemark(row, kinds)) return 'remark';
    if (TOTAL.test(text) || STATISTIC.test(text)) {
      const lacksLabel = (kind: ColumnKind, at: number) =>
        kind !== 'number' && isUsuallyFilled[at] && textOf(cells[at]) === '';
      if (kinds[column] !== 'text' || (TOTAL.test(text) && kinds.some(lacksLabel))) return 'total';
      if (
        line > lastChecked &&
        TOTAL.test(text) &&
        !examples.some((other) => other.cells[column] === cells[column])
      )
        return 'note';
    }
    return isNote(row, column, text) ? 'note' : 'data';
  };
}
