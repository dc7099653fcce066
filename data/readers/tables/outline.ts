// Tells a grid's data from its titles, header, totals and footers. Every reader of tables goes through here.
import { counted, formatCount } from '../../../base/wording.js';
import { LIMITS, overLimit } from '../containers/limits.js';
import { columnKinds } from './column-kinds.js';
import { alignHeader, findHeader, isNumbering, namesIn } from './header.js';
import { isNumber } from './numbers.js';
import { type RowKind, rowKinds } from './stray-rows.js';
import { type Cell, commonest, type Grid, isMissing, type Row, type Table, textOf } from './table.js';

const SAMPLE_ROWS = 5000;
const SAMPLE_CELLS = 500_000;
/** More lines of words than this at the end of a table are its rows, however bad. */
const MOST_FOOTER_ROWS = 50;

/** The problem of a last row that may be cut off within its last value. */
export const CUT_SHORT = 'its last value is shorter than any other';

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
    return unended && isCutShort(textOf(cells[width - 1]), endings) ? CUT_SHORT : undefined;
  };
}

/** Gives the rows of data in each batch in turn. A note is held back until data follows it. */
function dataFilter(kindOf: (row: Row) => RowKind) {
  const totals: Row[] = [];
  const notes: Row[] = [];
  return {
    dataIn(batch: Row[]): Row[] {
      const data = [];
      for (const row of batch) {
        const kind = row.scanned ? 'data' : kindOf(row);
        if (kind === 'total' && totals.length < LIMITS.skippedRows) totals.push(row);
        if (kind === 'remark' || kind === 'total') continue;
        if (kind === 'note' && notes.length < MOST_FOOTER_ROWS) notes.push(row);
        else if (notes.length > 0) data.push(...notes.splice(0), row);
        else data.push(row);
      }
      return data;
    },
    leftOut: () => [...totals, ...notes],
  };
}

const usualWidth = (rows: Row[]) => commonest(rows.map(({ cells }) => cells.length)).value;

/** `knows` tells a likely column name, which helps to pick the header out of several rows of words. */
export async function outline(label: string, grid: Grid, knows?: (name: string) => boolean): Promise<Table> {
  const first = await readFirstRows(label, grid);
  const footers: Row[] = [];
  const keys = grid.header?.();
  if (keys) {
    const sample = first.filter((row) => !row.problem);
    const header = isNumbering(keys) ? undefined : keys;
    return { ...grid, label, header, titles: [], footers, width: keys.length, sample };
  }

  // Titles and footers may outnumber the rows of a short table. A sheet's rows end at their last value.
  const several = first.filter(({ cells }) => cells.length > 1);
  const isSheet = grid.format === 'xlsx';
  const kinds = columnKinds(
    first,
    usualWidth(several.length >= Math.min(3, first.length / 2) ? several : first),
  );
  const { start, header: headerRow } = findHeader(first, kinds, knows);
  const titles = first.slice(0, start).filter((row) => row !== headerRow && !isNumbering(row.cells));
  const leading = new Set(first.slice(0, start).map(({ cells }) => cells.map(textOf).join()));
  const leadingStarts = new Set(first.slice(0, start).map(({ cells }) => cells[0]));
  const kindBelowHeader = rowKinds(first.slice(start), kinds);
  // Joined files repeat their titles and header.
  const kindOf = (row: Row) =>
    leadingStarts.has(row.cells[0]) && leading.has(row.cells.map(textOf).join())
      ? 'remark'
      : kindBelowHeader(row);
  const rows = dataFilter(kindOf).dataIn(first.slice(start));

  const usual = usualWidth(rows.filter((row) => !row.unended));
  const header = headerRow && alignHeader(namesIn(headerRow), usual, rows);
  const width = header?.length ?? (usual || (rows[0]?.cells.length ?? 0));
  const { utf8, separator } = grid;
  // A sheet leaves out empty cells, and cannot lose one from the middle of a row.
  const problemOf = isSheet ? () => undefined : shapeCheck(width, rows);
  return {
    ...grid,
    label,
    header,
    titles: titles.map(namesIn),
    footers,
    width,
    plainLines:
      utf8 && separator && first[start]
        ? { source: utf8, separator, width, skip: first[start].line - 1 }
        : undefined,
    sample: rows.filter((row) => !row.problem && !problemOf(row)),
    async *batches(onBytes, leftovers) {
      const { dataIn, leftOut } = dataFilter(kindOf);
      let skipped = 0;
      for await (const batch of grid.batches(onBytes, leftovers)) {
        let from = 0;
        while (skipped < start && from < batch.length)
          skipped += Number(batch[from++].line === first[skipped].line);
        const data = dataIn(from === 0 ? batch : batch.slice(from));
        for (const row of data) if (!row.scanned) row.problem ??= problemOf(row);
        yield data;
      }
      footers.length = 0;
      for (const row of leftOut()) footers.push(row);
    },
  };
}
