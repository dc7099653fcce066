// A table as people save it, rewritten as the plain CSV that DuckDB reads without guessing.
import { quoteCsv } from '../../../base/tables/encode.js';
import { formatTime } from '../../../base/time.js';
import { fixedZone, type TimeZone } from '../../../base/zone.js';
import { LineProblem } from '../../../data/readers/containers/lines.js';
import { badRow, type Spelling } from '../../../data/readers/tables/files.js';
import { isNumber, type Numbers, tableNumbers } from '../../../data/readers/tables/numbers.js';
import { CUT_SHORT } from '../../../data/readers/tables/outline.js';
import { type Cell, isMissing, type Row, type Table, textOf } from '../../../data/readers/tables/table.js';
import { timeKind } from '../../../data/readers/tables/time-kinds.js';
import { tableTimes } from '../../../data/readers/tables/times.js';
import { spellInstant } from '../../../data/readers/times/instants.js';

const PLAIN_NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_TIME = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d(?::\d\d)?)?)?$/;
/** What tells a date from a version or a part number. */
const DATE_LIKE = /\d{4}|\d\/\d|\d:\d\d|\p{L}{3}|年/u;
const UTC = fixedZone(0);

export interface PlainCsv {
  /** For each column, whether the first rows show it to hold numbers or times. */
  typed: boolean[];
  /** The first rows are plain as they stand. */
  startsPlain: boolean;
  lines(): AsyncIterable<string>;
}

/** `zone` is that of times which end in an abbreviation that several zones use. */
export type CsvSpelling = Spelling & { zone?: TimeZone };

/** Gives a cell's plain spelling. */
type Respell = (cells: Cell[]) => string;

function respellNumbers(numbers: Numbers, column: number): Respell {
  return (cells) => {
    const text = textOf(cells[column]);
    const value = numbers.read(cells, column);
    // Plain digits are kept, since a double may not hold them all.
    return Number.isNaN(value) || (PLAIN_NUMBER.test(text) && Number(text) === value) ? text : String(value);
  };
}

/** A time that tells no zone stays a clock reading. */
async function respellTimes(table: Table, numbers: Numbers, column: number, { order, zone }: CsvSpelling) {
  const kind = timeKind(table, numbers, column, false);
  if (kind !== 'date' && kind !== 'dateTime') return undefined;
  const namesZone = table.sample.some(({ cells }) => / [a-z]st\)?$/i.test(textOf(cells[column])));
  const times = await tableTimes(
    table,
    numbers,
    { column, kind },
    { order, zone: namesZone ? zone : undefined },
  );
  const read = times.start();
  return (cells: Cell[]) => {
    try {
      const time = formatTime(read(cells));
      return kind === 'date'
        ? time.slice(0, 'YYYY-MM-DD'.length)
        : times.local && !namesZone
          ? time.slice(0, -1)
          : time;
    } catch (error) {
      if (error instanceof LineProblem) return textOf(cells[column]);
      throw error;
    }
  };
}

/** `undefined` for a column of text. */
async function respelling(
  table: Table,
  numbers: Numbers,
  column: number,
  spelling: CsvSpelling,
): Promise<Respell | undefined> {
  if (table.isInstant?.(column))
    return ({ [column]: cell }) =>
      typeof cell === 'number' ? spellInstant(BigInt(cell), UTC) : textOf(cell);
  const filled = table.sample.map(({ cells }) => cells).filter((cells) => !isMissing(cells[column]));
  const texts = filled.map((cells) => textOf(cells[column]));
  if (texts.length === 0) return undefined;
  // Telephone numbers and codes have spaces and leading zeros.
  const isAmount = (text: string, row: number) =>
    (isNumber(text) || !Number.isNaN(numbers.read(filled[row], column))) && !/^(?:0\d|\+\d+ )/.test(text);
  if (texts.every(isAmount)) {
    numbers.checkCertain([column]);
    return respellNumbers(numbers, column);
  }
  if (texts.every((text) => ISO_TIME.test(text))) return (cells) => textOf(cells[column]);
  const dated = texts.every((text) => DATE_LIKE.test(text) && !isNumber(text));
  return dated ? respellTimes(table, numbers, column, spelling) : undefined;
}

export async function plainCsv(table: Table, spelling: CsvSpelling): Promise<PlainCsv> {
  const { header, sample, titles } = table;
  // Some programs end every line with a separator.
  const isBlank = (column: number) =>
    !header?.[column] && sample.every(({ cells }) => textOf(cells[column]) === '');
  const width = table.width - Number(table.width > 1 && isBlank(table.width - 1));
  const numbers = tableNumbers(table, spelling.mark);
  const respellings: (Respell | undefined)[] = [];
  for (let column = 0; column < width; column++)
    respellings.push(await respelling(table, numbers, column, spelling));
  const plainCells = (cells: Cell[]) =>
    respellings.map((respell, column) =>
      !respell ? textOf(cells[column]) : isMissing(cells[column]) ? '' : respell(cells),
    );

  const lineOf = (cells: string[]) => `${cells.map((cell) => cell && quoteCsv(cell)).join()}\n`;
  const rewrite = ({ cells, line, problem }: Row) => {
    // A table may hold anything, so a short last value is no sign of damage.
    if (problem && problem !== CUT_SHORT) throw badRow(table, line, problem);
    if (cells.length > width && textOf(cells[width]) !== '')
      throw badRow(table, line, `it has ${width + 1} columns, not ${width}`);
    return lineOf(plainCells(cells));
  };
  const isPlain = ({ cells, line, text = '' }: Row, index: number) =>
    line === index + (header ? 2 : 1) &&
    cells.length === width &&
    !/ "[^"]/.test(text) &&
    plainCells(cells).every((cell, at) => cell === cells[at]);
  return {
    typed: respellings.map(Boolean),
    startsPlain: titles.length === 0 && sample.every(isPlain),
    async *lines() {
      if (header) yield lineOf(header.slice(0, width));
      for await (const rows of table.batches()) yield rows.map(rewrite).join('');
    },
  };
}
