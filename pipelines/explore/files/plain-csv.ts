// Delimited text as people save it, rewritten as the plain CSV that DuckDB reads without guessing. Unlike
// ingest, it takes every row after the header as data, since a table may hold anything.
import { BarcastError } from '../../../base/errors.js';
import { quoteCsv } from '../../../base/tables/encode.js';
import { formatTime } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { LineProblem } from '../../../data/readers/containers/lines.js';
import { delimitedGrid } from '../../../data/readers/tables/formats/delimited.js';
import type { Text } from '../../../data/readers/tables/formats/text.js';
import { isNumber, type Numbers, tableNumbers } from '../../../data/readers/tables/numbers.js';
import {
  type Cell,
  commonest,
  filledCells,
  isMissing,
  type Row,
  type Table,
  textOf,
} from '../../../data/readers/tables/table.js';
import { timeKind } from '../../../data/readers/tables/time-kinds.js';
import { tableTimes } from '../../../data/readers/tables/times.js';
import type { Spelling } from './sources.js';

const SAMPLE_ROWS = 5000;
const PLAIN_NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_TIME = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d(?::\d\d)?)?)?$/;
/** What tells a date from a version or a part number. */
const DATE_LIKE = /\d{4}|\d\/\d|\d:\d\d|[a-z]{3}/i;

export interface PlainCsv {
  hasHeader: boolean;
  /** Absent if the file is plain already. */
  rewritten?: AsyncIterable<string>;
}

/** Gives a cell's plain spelling. */
type Respell = (cells: Cell[]) => string;

const isEmpty = ({ cells }: Row) => cells.every((cell) => textOf(cell) === '');
const isValue = (cell: Cell) => isNumber(cell) || /^\d+[-/.:]\d+[-/.:]\d/.test(textOf(cell));

async function openTable(text: Text): Promise<{ table: Table; tidy: boolean }> {
  const grid = delimitedGrid(text);
  const top: Row[] = [];
  for await (const rows of grid.batches()) if (top.push(...rows.slice(0, SAMPLE_ROWS)) >= SAMPLE_ROWS) break;
  const filled = top.filter((row) => !isEmpty(row));
  if (filled.length === 0) throw new BarcastError('bad-data', `${text.label} is empty.`);

  // A title is a row that leaves most of the columns empty. An index column may lack a name.
  const used = (row: Row) => row.cells.filter((cell) => textOf(cell) !== '').length;
  const usual = commonest(filled.map(used)).value;
  const first =
    filled.find(
      (row) => used(row) >= Math.max(Math.min(2, usual), usual / 2) && !/^# /.test(row.text ?? ''),
    ) ?? filled[0];
  // Years, too, can be headings.
  const heads = first.cells.every((cell) => !isValue(cell) || /^(?:19|20)\d\d$/.test(textOf(cell)));
  const header = heads && !first.cells.every(isValue) ? first.cells.map(textOf) : undefined;
  const isData = (row: Row) =>
    row.line >= first.line && !isEmpty(row) && !(header && row.text === first.text);
  const sample = filled.filter(isData);
  // Some programs end every line with a separator.
  const dangling =
    textOf(first.cells.at(-1)) === '' && sample.every(({ cells }) => textOf(cells.at(-1)) === '');
  const width = first.cells.length - Number(dangling);
  const table: Table = {
    ...grid,
    label: text.label,
    header: header?.slice(0, width),
    titles: [],
    footers: [],
    width,
    sample,
    async *batches() {
      for await (const rows of grid.batches()) yield rows.filter(isData);
    },
  };
  const regular = top.every(({ cells, text }) => cells.length === width && !/, +"[^"]/.test(text ?? ''));
  const oneLineEnd = new Set(text.head.match(/\r\n|\r(?!$)|\n/g)).size < 2;
  const tidy =
    grid.format === 'CSV' && regular && oneLineEnd && sample.length + (header ? 1 : 0) === top.length;
  return { table, tidy };
}

function respellNumbers(numbers: Numbers, column: number): Respell {
  return (cells) => {
    const text = textOf(cells[column]);
    const value = numbers.read(cells, column);
    // Plain digits are kept, since a double may not hold them all.
    return Number.isNaN(value) || (PLAIN_NUMBER.test(text) && Number(text) === value) ? text : String(value);
  };
}

async function respellTimes(table: Table, numbers: Numbers, column: number, { order }: Spelling) {
  const kind = timeKind(table, numbers, column, false);
  if (kind !== 'date' && kind !== 'dateTime') return undefined;
  const times = await tableTimes(table, numbers, { column, kind }, { order });
  const read = times.start();
  return (cells: Cell[]) => {
    try {
      const time = formatTime(read(cells));
      return kind === 'date' ? time.slice(0, 'YYYY-MM-DD'.length) : times.local ? time.slice(0, -1) : time;
    } catch (error) {
      if (error instanceof LineProblem) return textOf(cells[column]);
      throw error;
    }
  };
}

/** `undefined` for a column of text. */
async function respelling(table: Table, numbers: Numbers, column: number, spelling: Spelling) {
  const texts = filledCells(table, column).map(textOf);
  if (texts.length === 0) return undefined;
  // Telephone numbers and codes have spaces and leading zeros.
  if (texts.every((text) => isNumber(text) && !/^(?:0\d|\+\d+ )/.test(text))) {
    numbers.checkCertain([column]);
    return respellNumbers(numbers, column);
  }
  if (texts.every((text) => ISO_TIME.test(text))) return (cells: Cell[]) => textOf(cells[column]);
  const dated = texts.every((text) => DATE_LIKE.test(text) && !isNumber(text));
  return dated ? respellTimes(table, numbers, column, spelling) : undefined;
}

export async function plainCsv(text: Text, spelling: Spelling): Promise<PlainCsv> {
  const { table, tidy } = await openTable(text);
  const { label, header, width, sample } = table;
  const numbers = tableNumbers(table, spelling.mark);
  const columns: Respell[] = [];
  for (let column = 0; column < width; column++) {
    const respell = await respelling(table, numbers, column, spelling);
    columns.push((cells) =>
      !respell ? textOf(cells[column]) : isMissing(cells[column]) ? '' : respell(cells),
    );
  }
  const hasHeader = header !== undefined;
  const unchanged = ({ cells }: Row) => columns.every((respell, column) => respell(cells) === cells[column]);
  if (tidy && sample.every(unchanged)) return { hasHeader };

  const lineOf = (cells: string[]) => `${cells.map((cell) => cell && quoteCsv(cell)).join()}\n`;
  const rewrite = ({ cells, line, problem }: Row) => {
    const fits = cells.length >= width && cells.slice(width).every((cell) => textOf(cell) === '');
    if (fits && !problem) return lineOf(columns.map((respell) => respell(cells)));
    const reason = problem ?? `it has ${counted(cells.length, 'column')}, not ${width}`;
    throw new BarcastError('bad-data', `${label}, line ${line}: ${reason}.`, {
      cure: 'Mend or delete that line.',
    });
  };
  async function* rewritten() {
    if (header) yield lineOf(header);
    for await (const rows of table.batches()) yield rows.map(rewrite).join('');
  }
  return { hasHeader, rewritten: rewritten() };
}
