import type { DecodedArray } from 'hyparquet';
import { sha256 } from '../../base/files/atomic.js';

/** How each type of column is held in memory. Timestamps are epoch ms; NaN stands for null. */
interface ColumnArrays {
  timestamp: Float64Array;
  int: Float64Array;
  double: Float64Array;
  string: string[];
  boolean: boolean[];
}

type ColumnType = keyof ColumnArrays;

/** Column names, in order, with their types. Only `int` and `double` columns may hold nulls. */
export type TableSchema = Readonly<Record<string, ColumnType>>;

export type Table<Schema extends TableSchema> = { [Name in keyof Schema]: ColumnArrays[Schema[Name]] };

/** Any array of the right values can be written. */
export type TableInput<Schema extends TableSchema> = {
  [Name in keyof Schema]: ArrayLike<ColumnArrays[Schema[Name]][number]>;
};

const ELEMENTS = {
  timestamp: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
  int: { type: 'INT32' },
  double: { type: 'DOUBLE' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  boolean: { type: 'BOOLEAN' },
} as const;

const ROW_GROUP_ROWS = 100_000;

/** A file that nothing else vouches for holds its own SHA-256, taken with blank digits in that place. */
const CHECKSUM_KEY = 'barcast.sha256';
const BLANK_CHECKSUM = '0'.repeat(64);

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

function hasNulls(values: ArrayLike<unknown>): boolean {
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) return true;
  return false;
}

function sliceWithNulls(values: ArrayLike<unknown>, start: number, end: number): unknown[] {
  const slice = [];
  for (let row = start; row < end; row++) slice.push(Number.isNaN(values[row]) ? null : values[row]);
  return slice;
}

/** A Parquet file. The same table always gives the same bytes. */
export async function encodeParquet<Schema extends TableSchema>(
  schema: Schema,
  table: TableInput<Schema>,
  { checksum = false } = {},
): Promise<Uint8Array> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const names = Object.keys(schema);
  // A column that is declared to have no nulls is written, and read, several times faster.
  const nullable = new Set(names.filter((name) => hasNulls(table[name])));
  const bytes = new ByteWriter();
  const writer = new ParquetWriter({
    writer: bytes,
    kvMetadata: checksum ? [{ key: CHECKSUM_KEY, value: BLANK_CHECKSUM }] : undefined,
    schema: [
      { name: 'root', num_children: names.length },
      ...names.map((name) => ({
        name,
        ...ELEMENTS[schema[name]],
        repetition_type: nullable.has(name) ? ('OPTIONAL' as const) : ('REQUIRED' as const),
      })),
    ],
  });
  const rows = table[names[0]].length;
  for (let start = 0; start < rows; start += ROW_GROUP_ROWS) {
    const end = Math.min(rows, start + ROW_GROUP_ROWS);
    await writer.write({
      rowGroupSize: ROW_GROUP_ROWS,
      columnData: names.map((name) => ({
        name,
        data:
          table[name] instanceof Float64Array && !nullable.has(name)
            ? table[name].subarray(start, end)
            : sliceWithNulls(table[name], start, end),
        // Looking for a dictionary, and statistics that no query would use, cost more than the rest.
        encoding: schema[name] === 'double' || schema[name] === 'timestamp' ? 'PLAIN' : undefined,
        // Doubles shrink little, and packing and unpacking them would take most of the time.
        codec: schema[name] === 'double' ? 'UNCOMPRESSED' : 'SNAPPY',
        statistics: schema[name] === 'timestamp',
      })),
    });
  }
  await writer.finish();
  const file = bytes.getBytes();
  if (checksum) checksumIn(file).write(sha256(file));
  return file;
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
