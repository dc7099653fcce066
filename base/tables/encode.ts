// Any table as a CSV, JSON or Parquet file. Every number reads back exactly.
import { formatTime } from '../time.js';
import { parquetChunks } from './parquet.js';
import { type Cell, type Chunks, type Column, isNumeric, type TableStream } from './table.js';

export const FILE_FORMATS = ['csv', 'json', 'parquet'] as const;

export type FileFormat = (typeof FILE_FORMATS)[number];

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
const CHUNK_CHARACTERS = 65_536;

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

function jsonMember(cell: Cell, column: Column, key: string, { omitNulls }: EncodeOptions) {
  if (omitNulls && (cell === null || Number.isNaN(cell))) return undefined;
  return key + JSON.stringify(timeText(cell, column));
}

/** Joins each row's fields with commas, leaving out the undefined, and hands them to `line`. */
async function* lines(
  { batches }: TableStream,
  field: (cell: Cell, column: number) => string | undefined,
  line: (fields: string) => string,
): AsyncGenerator<string> {
  for await (const batch of batches) {
    // Long tables repeat a value from row to row, and spelling it is the main cost.
    const spelled: (string | undefined)[] = [];
    let chunk = '';
    for (let row = 0; row < batch[0]?.length; row++) {
      let fields: string | undefined;
      for (let column = 0; column < batch.length; column++) {
        const cell = batch[column][row];
        if (row === 0 || cell !== batch[column][row - 1]) spelled[column] = field(cell, column);
        const text = spelled[column];
        if (text !== undefined) fields = fields === undefined ? text : `${fields},${text}`;
      }
      chunk += line(fields ?? '');
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
    yield chunk;
  }
}

/** The pieces of a file. JSON is an array of objects, one to a line. */
export async function* encodeTable(
  table: TableStream,
  format: FileFormat,
  options: EncodeOptions = {},
): AsyncGenerator<string | Uint8Array> {
  const { columns } = table;
  if (format === 'parquet') return yield* parquetChunks(table);
  if (format === 'csv') {
    yield `${columns.map(({ name }) => csvText(name)).join()}\n`;
    const field = (cell: Cell, column: number) => csvField(cell, columns[column], options);
    return yield* lines(table, field, (fields) => `${fields}\n`);
  }
  const { within } = options;
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  let count = 0;
  yield within ? JSON.stringify({ ...within.members, [within.key]: [] }).slice(0, -2) : '[';
  yield* lines(
    table,
    (cell, column) => jsonMember(cell, columns[column], keys[column], options),
    (fields) => `${count++ > 0 ? ',' : ''}\n{${fields}}`,
  );
  yield within ? '\n]}\n' : '\n]\n';
}
