// Tells a grid's titles and header from its data.
import { counted, formatCount } from '../../../base/wording.js';
import { LIMITS, overLimit } from '../containers/limits.js';
import { isNumber } from './numbers.js';
import { type Cell, commonest, type Grid, isMissing, type Row, type Table, textOf } from './table.js';

const SAMPLE_ROWS = 5000;
const SAMPLE_CELLS = 500_000;
const MOST_TITLE_ROWS = 100;
/** Comments, code fences, rules and the end-of-file mark of old programs. */
const REMARK = /^(?:#|```|:?-{3}|\cZ$)/;
const TOTAL = /^(?:(?:grand |sub)?totals?|sum):?$/i;

const isValue = (cell: Cell) =>
  isNumber(cell) || /\d[-/.:]\d+[-/.:]\d|\d:\d\d/.test(textOf(cell).slice(0, 100));
const countValues = ({ cells }: Row) => cells.filter(isValue).length;

function isData({ cells, problem }: Row): boolean {
  const filled = cells.find((cell) => textOf(cell) !== '');
  if (filled === undefined) return problem !== undefined;
  // Beside numbers, "#REF!" or "####" is a damaged value.
  return REMARK.test(textOf(filled)) ? cells.filter(isNumber).length >= 2 : !TOTAL.test(textOf(filled));
}

async function readFirstRows(label: string, grid: Grid): Promise<Row[]> {
  const rows = [];
  let cells = 0;
  for await (const batch of grid.batches()) {
    for (const row of batch) {
      if (row.cells.length > LIMITS.columns) {
        throw overLimit(
          label,
          `${grid.unit} ${row.line} has more than ${formatCount(LIMITS.columns)} columns`,
        );
      }
      if (!row.problem && row.cells.every((cell) => textOf(cell) === '')) continue;
      cells += row.cells.length + (row.text?.length ?? 0) / 100;
      if (rows.push(row) >= SAMPLE_ROWS || cells >= SAMPLE_CELLS) return rows;
    }
  }
  return rows;
}

/** The 0, 1, 2 … that a data frame writes when its columns have no names. */
function isNumbering(names: readonly Cell[]): boolean {
  const numbers = names.map(textOf).filter((name) => name !== '' && name !== 'index');
  return numbers.length > 2 && numbers.every((name, index) => name === String(index));
}

/** It has no cells, but must not pass for a title. */
const isBrokenJson = ({ cells, text = '' }: Row) => cells.length === 0 && /^\s*[[{]/.test(text);

const namesIn = ({ cells }: Row) => Array.from(cells, (cell) => textOf(cell).replace(/^#+ */, ''));

/** Where the data starts among the first rows, and which row before that is the header. */
function findHeader(rows: Row[], knows: (name: string) => boolean): { start: number; header?: Row } {
  const top = rows.slice(0, MOST_TITLE_ROWS);
  const width = commonest(rows.map(({ cells }) => cells.length)).value;
  const looksLikeData = (row: Row) =>
    isBrokenJson(row) || (isData(row) && countValues(row) >= 2 && !isNumbering(row.cells));
  // A header stands above the first full row of values.
  const firstFull = top.findIndex(
    (row) => looksLikeData(row) && countValues(row) > 2 && row.cells.length >= width,
  );
  const known = top
    .slice(0, firstFull < 0 ? undefined : firstFull)
    .map((row) => namesIn(row).filter(knows).length);
  const best = known.indexOf(Math.max(2, ...known));
  if (best >= 0) {
    // Rows of units or tickers may follow it.
    const start = top.findIndex((row, index) => index > best && (countValues(row) > 0 || row.problem));
    return { start: start < 0 ? top.length : start, header: top[best] };
  }
  const start = Math.max(0, top.findIndex(looksLikeData));
  const header = top
    .slice(0, start)
    .find((row) => namesIn(row).filter(Boolean).length >= Math.max(2, width - 1));
  return { start, header: header && !isNumbering(header.cells) ? header : undefined };
}

/** Rows may have one cell more than the header: a flag that was added at the end, or an unnamed index. */
function alignHeader(names: string[], width: number, rows: Row[]): string[] {
  if (names.length !== width - 1) return names;
  const endsInFlag = rows.every(({ cells }) => /^(|0|1|true|false)$/i.test(textOf(cells[width - 1])));
  if (endsInFlag) return [...names, ''];
  const counts = rows.every(({ cells }, index) => Number(cells[0]) === Number(rows[0].cells[0]) + index);
  const startsWithDate = rows.every(({ cells }) => /^\d\d?:\d\d/.test(textOf(cells[1])));
  return (counts && Number(rows[0].cells[0]) <= 1) || startsWithDate ? ['', ...names] : names;
}

const decimalsOf = (cell: Cell) => /^\d+(?:[.,](\d*))?$/.exec(textOf(cell))?.[1]?.length ?? 0;

/** A file that is cut within its last value shows it only if that column's `others` are regular. */
function isCutShort(value: string, others: string[]): boolean {
  if (others.length < 20 || others.includes(value)) return false;
  const decimals = new Set(others.map(decimalsOf));
  if (value === '' || (decimals.size === 1 && decimalsOf(value) < Math.min(...decimals))) return true;
  return !isNumber(value) && others.some((other) => other.startsWith(value));
}

/** Finds what is wrong with the shape of a row of text or of a JSON array, given the rows before it. */
function shapeCheck(width: number, sample: Row[]): (row: Row) => string | undefined {
  const used = sample.reduce(
    (most, { cells }) =>
      most >= width ? most : Math.max(most, cells.findLastIndex((cell) => !isMissing(cell)) + 1),
    1,
  );
  const needed = Math.min(width, used);
  const endings = sample
    .filter((row) => !row.unended && row.cells.length === width)
    .map(({ cells }) => textOf(cells[width - 1]));
  return ({ cells, unended }) => {
    if (
      cells.length < needed ||
      (cells.length > width && cells.slice(width).some((cell) => textOf(cell) !== ''))
    ) {
      return `it has ${counted(cells.length, 'column')}, not ${width}`;
    }
    return unended && isCutShort(textOf(cells[width - 1]), endings)
      ? 'its last value is shorter than any other'
      : undefined;
  };
}

/** `knows` tells a likely column name, which helps to pick the header out of several rows of words. */
export async function outline(label: string, grid: Grid, knows = (_name: string) => false): Promise<Table> {
  const first = await readFirstRows(label, grid);
  const described = { label, format: grid.format, unit: grid.unit, name: grid.name };
  const keys = grid.header?.();
  if (keys) {
    const sample = first.filter((row) => !row.problem);
    const header = isNumbering(keys) ? undefined : keys;
    return {
      ...described,
      header,
      titles: [],
      width: keys.length,
      sample,
      batches: grid.batches,
    };
  }

  const { start, header: headerRow } = findHeader(first, knows);
  const titles = first.slice(0, start).filter((row) => row !== headerRow && !isNumbering(row.cells));
  const names = headerRow && namesIn(headerRow);
  const leading = new Set(first.slice(0, start).map(({ cells }) => cells.map(textOf).join()));
  const leadingStarts = new Set(first.slice(0, start).map(({ cells }) => cells[0]));
  // Joined files repeat their titles and header.
  const isRow = (row: Row) =>
    isData(row) && !(leadingStarts.has(row.cells[0]) && leading.has(row.cells.map(textOf).join()));
  const rows = first.slice(start).filter(isRow);

  const usual = commonest(rows.filter((row) => !row.unended).map(({ cells }) => cells.length)).value;
  const header = names && alignHeader(names, usual, rows);
  const width = header?.length ?? (usual || (rows[0]?.cells.length ?? 0));
  // A sheet leaves out empty cells, and cannot lose one from the middle of a row.
  const problemOf = grid.format === 'xlsx' ? () => undefined : shapeCheck(width, rows);
  return {
    ...described,
    header,
    titles: titles.map(namesIn),
    width,
    sample: rows.filter((row) => !row.problem && !problemOf(row)),
    async *batches(onBytes) {
      let skipped = 0;
      for await (const batch of grid.batches(onBytes)) {
        const data = [];
        for (const row of batch) {
          if (skipped < start) {
            skipped += Number(row.line === first[skipped].line);
          } else if (isRow(row)) {
            row.problem ??= problemOf(row);
            data.push(row);
          }
        }
        yield data;
      }
    },
  };
}
