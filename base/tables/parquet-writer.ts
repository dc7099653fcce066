// Writes Parquet a whole column at a time. The library's own writer takes each value through several passes, which
// costs more than reading the bars does. Its encoders of runs, Snappy and metadata are used as they are.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import type { Cell, Column, ColumnType, TableStream } from './table.js';

type Metadata = Parameters<typeof writeMetadata>[1];
type RowGroup = Metadata['row_groups'][number];
type ColumnChunk = RowGroup['columns'][number];

export interface ParquetOptions {
  footer?: Metadata['key_value_metadata'];
  /** Columns that hold no null. Those of a table that is all in memory are found by looking. */
  required?: string[];
}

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
/** "PAR1". */
const MAGIC = 0x31524150;

const isNull = (cell: Cell | undefined) => Number.isNaN(cell ?? Number.NaN);

function hasNulls(cells: ArrayLike<Cell>): boolean {
  for (let row = 0; row < cells.length; row++) if (isNull(cells[row])) return true;
  return false;
}

function runsOf(values: Uint8Array | Uint32Array, width: number, writer = new ByteWriter()): Uint8Array {
  writeRleBitPackedHybrid(writer, values, width);
  return writer.getBytes();
}

function plainTexts(texts: Iterable<Cell>): Uint8Array {
  const writer = new ByteWriter();
  for (const text of texts) {
    const bytes = Buffer.from(typeof text === 'string' ? text : JSON.stringify(text));
    writer.appendUint32(bytes.length);
    writer.appendBytes(bytes);
  }
  return writer.getBytes();
}

interface Encoded {
  bytes: Uint8Array;
  dictionary?: { bytes: Uint8Array; length: number };
  statistics?: { min_value: bigint; max_value: bigint };
}

function encodeTexts(texts: ArrayLike<Cell>): Encoded {
  const places = new Map<Cell, number>();
  const codes = new Uint32Array(texts.length);
  for (let row = 0; row < texts.length; row++) {
    const text = texts[row];
    if (row > 0 && text === texts[row - 1]) codes[row] = codes[row - 1];
    else codes[row] = places.get(text) ?? places.set(text, places.size).size - 1;
  }
  if (places.size === 0 || places.size > texts.length / 2) return { bytes: plainTexts(Array.from(texts)) };
  const width = Math.max(1, Math.ceil(Math.log2(places.size)));
  const writer = new ByteWriter();
  writer.appendUint8(width);
  return {
    bytes: runsOf(codes, width, writer),
    dictionary: { bytes: plainTexts(places.keys()), length: places.size },
  };
}

/** As the two halves of 64-bit integers, which spares making a BigInt of each. Queries skip row groups by their range. */
function encodeTimes(times: ArrayLike<Cell>): Encoded {
  const halves = new Int32Array(2 * times.length);
  let [least, most] = [Infinity, -Infinity];
  for (let row = 0; row < times.length; row++) {
    const cell = times[row];
    const time = typeof cell === 'string' ? Date.parse(cell) : (cell as number);
    if (!Number.isSafeInteger(time)) throw new RangeError(`${cell} is not a time in whole milliseconds.`);
    halves[2 * row] = time;
    halves[2 * row + 1] = Math.floor(time / 2 ** 32);
    if (time < least) least = time;
    if (time > most) most = time;
  }
  const statistics = times.length > 0 ? { min_value: BigInt(least), max_value: BigInt(most) } : undefined;
  return { bytes: new Uint8Array(halves.buffer), statistics };
}

/** `cells` has no nulls. */
function encode(type: ColumnType, cells: ArrayLike<Cell>): Encoded {
  if (type === 'string') return encodeTexts(cells);
  if (type === 'timestamp') return encodeTimes(cells);
  if (type === 'boolean') {
    const bytes = new Uint8Array(Math.ceil(cells.length / 8));
    for (let row = 0; row < cells.length; row++) if (cells[row]) bytes[row >> 3] |= 1 << (row & 7);
    return { bytes };
  }
  const numbers = new (type === 'int' ? Int32Array : Float64Array)(cells as ArrayLike<number>);
  for (let row = 0; type === 'int' && row < cells.length; row++)
    if (numbers[row] !== cells[row]) throw new RangeError(`${cells[row]} is not a 32-bit integer.`);
  return { bytes: new Uint8Array(numbers.buffer) };
}

/** The cells that are not null, and a 1 for each row that has one. */
function withoutNulls(cells: ArrayLike<Cell>) {
  const levels = new Uint8Array(cells.length);
  const filled = [];
  for (let row = 0; row < cells.length; row++) {
    if (isNull(cells[row])) continue;
    levels[row] = 1;
    filled.push(cells[row]);
  }
  return { filled, levels: runsOf(levels, 1) };
}

/** One page of values, after their dictionary if they have one. */
function writeChunk(
  writer: ByteWriter,
  { name, type }: Column,
  nullable: boolean,
  cells: ArrayLike<Cell>,
): ColumnChunk {
  const { filled, levels } = nullable ? withoutNulls(cells) : { filled: cells, levels: new Uint8Array(0) };
  const { bytes, dictionary, statistics } = encode(type, filled);
  const nulls = cells.length - filled.length;
  // Doubles shrink little, and packing and unpacking them would take most of the time.
  const codec = type === 'double' ? 'UNCOMPRESSED' : 'SNAPPY';
  const start = writer.offset;
  let saved = 0;
  function writePage(
    header: Pick<
      Parameters<typeof writePageHeader>[1],
      'type' | 'dictionary_page_header' | 'data_page_header_v2'
    >,
    before: Uint8Array,
    plain: Uint8Array,
  ) {
    const packed = codec === 'SNAPPY' ? snappyCompress(plain) : plain;
    saved += plain.length - packed.length;
    writePageHeader(writer, {
      ...header,
      uncompressed_page_size: before.length + plain.length,
      compressed_page_size: before.length + packed.length,
    });
    writer.appendBytes(before);
    writer.appendBytes(packed);
  }
  if (dictionary)
    writePage(
      {
        type: 'DICTIONARY_PAGE',
        dictionary_page_header: { num_values: dictionary.length, encoding: 'PLAIN' },
      },
      new Uint8Array(0),
      dictionary.bytes,
    );
  const dataStart = writer.offset;
  const encoding = dictionary ? 'RLE_DICTIONARY' : 'PLAIN';
  const counts = { num_values: cells.length, num_rows: cells.length, num_nulls: nulls };
  const lengths = { definition_levels_byte_length: levels.length, repetition_levels_byte_length: 0 };
  writePage(
    {
      type: 'DATA_PAGE_V2',
      data_page_header_v2: { ...counts, ...lengths, encoding, is_compressed: codec === 'SNAPPY' },
    },
    levels,
    bytes,
  );
  return {
    file_offset: BigInt(start),
    meta_data: {
      type: ELEMENTS[type].type,
      encodings: dictionary ? ['PLAIN', 'RLE', encoding] : ['RLE', encoding],
      path_in_schema: [name],
      codec,
      num_values: BigInt(cells.length),
      total_compressed_size: BigInt(writer.offset - start),
      total_uncompressed_size: BigInt(writer.offset - start + saved),
      data_page_offset: BigInt(dataStart),
      dictionary_page_offset: dictionary && BigInt(start),
      statistics: statistics && { ...statistics, null_count: BigInt(nulls) },
    },
  };
}

const rowsOf = (cells: ArrayLike<Cell>, start: number, end: number): ArrayLike<Cell> =>
  cells instanceof Float64Array ? cells.subarray(start, end) : Array.prototype.slice.call(cells, start, end);

export async function* parquetPieces(
  { columns, batches }: TableStream,
  { footer, required = [] }: ParquetOptions = {},
): AsyncGenerator<Uint8Array> {
  // A column that is declared to have no nulls is written, and read, several times faster.
  const nullable = columns.map(({ name }, at) =>
    Array.isArray(batches) ? batches.some((batch) => hasNulls(batch[at])) : !required.includes(name),
  );
  const writer = new ByteWriter();
  writer.appendUint32(MAGIC);
  const groups: RowGroup[] = [];
  for await (const batch of batches) {
    for (let start = 0; start < batch[0]?.length; start += ROW_GROUP_ROWS) {
      const end = Math.min(batch[0].length, start + ROW_GROUP_ROWS);
      writer.ensure(8 * columns.length * (end - start));
      const chunks = columns.map((column, at) =>
        writeChunk(writer, column, nullable[at], rowsOf(batch[at], start, end)),
      );
      const bytes = chunks.reduce(
        (sum, { meta_data }) => sum + (meta_data?.total_uncompressed_size ?? 0n),
        0n,
      );
      groups.push({ columns: chunks, total_byte_size: bytes, num_rows: BigInt(end - start) });
      yield writer.getBytes().slice();
      writer.index = 0;
    }
  }
  const elements = columns.map(({ name, type }, at) => ({
    name,
    ...ELEMENTS[type],
    repetition_type: nullable[at] ? ('OPTIONAL' as const) : ('REQUIRED' as const),
  }));
  writeMetadata(writer, {
    version: 2,
    created_by: 'barcast',
    schema: [{ name: 'root', num_children: columns.length }, ...elements],
    num_rows: groups.reduce((sum, { num_rows }) => sum + num_rows, 0n),
    row_groups: groups,
    key_value_metadata: footer,
    metadata_length: 0,
  });
  writer.appendUint32(MAGIC);
  yield writer.getBytes();
}
