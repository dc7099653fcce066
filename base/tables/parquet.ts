import type { DecodedArray } from 'hyparquet';
import { sha256 } from '../files/atomic.js';
import type { ParquetOptions } from './parquet-writer.js';
import { type ColumnType, type TableSchema, type TableStream, tableOfColumns } from './table.js';

/** How each type of column is held in memory. Timestamps are epoch ms; NaN stands for null. */
interface ColumnArrays {
  timestamp: Float64Array;
  int: Float64Array;
  double: Float64Array;
  string: string[];
  boolean: boolean[];
}

export type Table<Schema extends TableSchema> = { [Name in keyof Schema]: ColumnArrays[Schema[Name]] };

/** Any array of the right values can be written. */
export type TableInput<Schema extends TableSchema> = {
  [Name in keyof Schema]: ArrayLike<ColumnArrays[Schema[Name]][number]>;
};

/** A file that nothing else vouches for holds its own SHA-256, taken with blank digits in that place. */
const CHECKSUM_KEY = 'barcast.sha256';
const BLANK_CHECKSUM = '0'.repeat(64);
const NOTE_KEY = 'barcast.note';

/** The digits in the footer. They follow the key after two bytes: the tag of the value, and its length. */
function checksumIn(file: Uint8Array): Buffer {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const start = bytes.lastIndexOf(CHECKSUM_KEY) + CHECKSUM_KEY.length + 2;
  return bytes.subarray(start, start + BLANK_CHECKSUM.length);
}

/** Whether a file that was encoded with `checksum` is as it was then. */
export function matchesChecksum(file: Uint8Array): boolean {
  const blanked = new Uint8Array(file);
  checksumIn(blanked).write(BLANK_CHECKSUM);
  return sha256(blanked) === checksumIn(file).toString();
}

/** The pieces of a Parquet file. The same table always gives the same bytes. */
export async function* parquetChunks(
  table: TableStream,
  options?: ParquetOptions,
): AsyncGenerator<Uint8Array> {
  yield* (await import('./parquet-writer.js')).parquetPieces(table, options);
}

/** A whole Parquet file in memory. `note` is text for its footer. */
export async function encodeParquet<Schema extends TableSchema>(
  schema: Schema,
  table: TableInput<Schema>,
  { checksum = false, note = '' } = {},
): Promise<Uint8Array> {
  const footer = [
    ...(note ? [{ key: NOTE_KEY, value: note }] : []),
    ...(checksum ? [{ key: CHECKSUM_KEY, value: BLANK_CHECKSUM }] : []),
  ];
  const chunks = [];
  for await (const chunk of parquetChunks(tableOfColumns(schema, table), { footer: footer[0] && footer }))
    chunks.push(chunk);
  const file = Buffer.concat(chunks);
  if (checksum) checksumIn(file).write(sha256(file));
  return file;
}

/** The `note` that a file was encoded with. */
export async function readNote(bytes: Uint8Array): Promise<string | undefined> {
  const { parquetMetadata } = await import('hyparquet');
  const footer = parquetMetadata(new Uint8Array(bytes).buffer).key_value_metadata;
  return footer?.find(({ key }) => key === NOTE_KEY)?.value;
}

function copyChunk(chunk: DecodedArray, column: ColumnArrays[ColumnType], start: number): void {
  if (column instanceof Float64Array && chunk instanceof Float64Array) {
    column.set(chunk, start);
  } else if (column instanceof Float64Array) {
    for (let row = 0; row < chunk.length; row++) column[start + row] = chunk[row] ?? Number.NaN;
  } else {
    for (let row = 0; row < chunk.length; row++) column[start + row] = chunk[row];
  }
}

/** Reads the columns that `schema` names, which may be fewer than `encodeParquet` was given. */
export async function decodeParquet<Schema extends TableSchema>(
  schema: Schema,
  bytes: Uint8Array,
): Promise<Table<Schema>> {
  const { parquetMetadata, parquetRead } = await import('hyparquet');
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const rows = Number(metadata.num_rows);
  const table: Record<string, ColumnArrays[ColumnType]> = {};
  for (const [name, type] of Object.entries(schema)) {
    table[name] = type === 'string' || type === 'boolean' ? new Array(rows) : new Float64Array(rows);
  }
  await parquetRead({
    file,
    metadata,
    columns: Object.keys(schema),
    parsers: { timestampFromMilliseconds: Number },
    onChunk: ({ columnName, columnData, rowStart }) => copyChunk(columnData, table[columnName], rowStart),
  });
  return table as Table<Schema>;
}
