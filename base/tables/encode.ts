// Any table as a CSV, JSON or Parquet file. Every number reads back exactly.
import { formatTime } from '../time.js';
import { parquetChunks } from './parquet.js';
import { type Batch, type Cell, type Chunks, type Column, isNumeric, type TableStream } from './table.js';

export const FILE_FORMATS = ['csv', 'json', 'parquet'] as const;

export type FileFormat = (typeof FILE_FORMATS)[number];

type TextFormat = Exclude<FileFormat, 'parquet'>;

export type FileChunks = Chunks<string | Uint8Array>;

export interface EncodeOptions {
  /** What CSV has for NaN. An empty field by default, as for null. */
  nan?: string;
  /** In JSON, a row has no key for a null. */
  omitNulls?: boolean;
  /** In JSON, the rows go under `key` in an object that starts with `members`. */
  within?: { members: object; key: string };
}

/** What a spreadsheet would run as a formula. A plain signed number is safe. */
const FORMULA = /^(?![+-]\d+(?:\.\d+)?$)[=+\-@\t\r]/;
/** Cells that are spelled at once: few enough that their text is garbage before it is ever copied. */
const CHUNK_CELLS = 4096;

export function quoteCsv(text: string): string {
  return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvText = (text: string) => quoteCsv(FORMULA.test(text) ? `'${text}` : text);

const timeText = (cell: Cell, { type }: Column) =>
  type === 'timestamp' && typeof cell === 'number' ? formatTime(cell) : cell;

/** Null is an empty field and empty text is `""`. Nested values are JSON. */
function csvField(cell: Cell, column: Column, { nan = '' }: EncodeOptions): string {
  if (cell === null) return '';
  if (typeof cell === 'object') return csvText(JSON.stringify(cell));
  if (typeof cell === 'string' && !isNumeric(column)) return csvText(cell);
  return Number.isNaN(cell) ? nan : String(timeText(cell, column));
}

function jsonValue(cell: Cell, column: Column, { omitNulls }: EncodeOptions) {
  return omitNulls && (cell === null || Number.isNaN(cell))
    ? undefined
    : JSON.stringify(timeText(cell, column));
}

type Spell = (cell: Cell) => string | undefined;

/** The text of rows `[start, end)`. Long tables repeat a value from row to row, and spelling it is the main cost. */
function spellCells(
  cells: ArrayLike<Cell>,
  start: number,
  end: number,
  spell: Spell,
): (string | undefined)[] {
  const texts = [spell(cells[start])];
  for (let row = start + 1; row < end; row++)
    texts.push(cells[row] === cells[row - 1] ? texts[texts.length - 1] : spell(cells[row]));
  return texts;
}

/** The same for numbers, by one call of `JSON.stringify`. `String` keeps each in a cache, which outlives it. */
function spellNumbers(cells: Float64Array, start: number, end: number, spell: Spell): (string | undefined)[] {
  const fresh = [cells[start]];
  for (let row = start + 1; row < end; row++) if (cells[row] !== cells[row - 1]) fresh.push(cells[row]);
  const digits = JSON.stringify(fresh).slice(1, -1).split(',');
  const texts = [];
  for (let row = start, at = -1; row < end; row++) {
    if (row === start || cells[row] !== cells[row - 1]) at++;
    texts.push(Number.isFinite(cells[row]) ? digits[at] : spell(cells[row]));
  }
  return texts;
}

/**
 * A batch's rows as text, in pieces of whole rows. A row of JSON begins with the comma that parts it from the one
 * before, so that a batch can be spelled without knowing its place.
 */
export function* spellRows(
  batch: Batch,
  columns: Column[],
  format: TextFormat,
  options: EncodeOptions = {},
): Generator<string> {
  const isJson = format === 'json';
  const [opening, closing] = isJson ? [',\n{', '}'] : ['', '\n'];
  const firstKeys = columns.map(({ name }) => (isJson ? `${JSON.stringify(name)}:` : ''));
  const laterKeys = firstKeys.map((key) => `,${key}`);
  const rows = batch[0]?.length ?? 0;
  const step = Math.ceil(CHUNK_CELLS / columns.length);
  for (let start = 0; start < rows; start += step) {
    const end = Math.min(rows, start + step);
    const texts = batch.map((cells, at) => {
      const spell = (cell: Cell) => (isJson ? jsonValue : csvField)(cell, columns[at], options);
      return cells instanceof Float64Array && isNumeric(columns[at])
        ? spellNumbers(cells, start, end, spell)
        : spellCells(cells, start, end, spell);
    });
    yield joinRows(texts, firstKeys, laterKeys, opening, closing);
  }
}

/** Leaves out the undefined. One `join` gives flat text, which is quicker to write than a chain of sums. */
function joinRows(
  texts: (string | undefined)[][],
  firstKeys: string[],
  laterKeys: string[],
  opening: string,
  closing: string,
): string {
  const parts = [];
  for (let row = 0; row < texts[0].length; row++) {
    parts.push(opening);
    for (let at = 0, keys = firstKeys; at < texts.length; at++) {
      const text = texts[at][row];
      if (text === undefined) continue;
      parts.push(keys[at], text);
      keys = laterKeys;
    }
    parts.push(closing);
  }
  return parts.join('');
}

/** The pieces of a file whose rows come from `spellRows`. JSON is an array of objects, one to a line. */
export async function* encodeSpelled(
  rows: Chunks,
  columns: Column[],
  format: TextFormat,
  { within }: EncodeOptions,
): AsyncGenerator<string> {
  if (format === 'csv') {
    yield `${columns.map(({ name }) => csvText(name)).join()}\n`;
    return yield* rows;
  }
  yield within ? JSON.stringify({ ...within.members, [within.key]: [] }).slice(0, -2) : '[';
  let count = 0;
  for await (const piece of rows) yield count++ > 0 ? piece : piece.slice(','.length);
  yield within ? '\n]}\n' : '\n]\n';
}

/** The pieces of a file. */
export function encodeTable(
  table: TableStream,
  format: FileFormat,
  options: EncodeOptions = {},
): AsyncGenerator<string | Uint8Array> {
  if (format === 'parquet') return parquetChunks(table);
  const rows = async function* () {
    for await (const batch of table.batches) yield* spellRows(batch, table.columns, format, options);
  };
  return encodeSpelled(rows(), table.columns, format, options);
}
