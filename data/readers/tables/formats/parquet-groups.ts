// Where a Parquet file has the pages of some columns, for the scanner's threads.
import type { FileMetaData, SchemaElement } from 'hyparquet';
import { readAt, type Source } from '../../containers/source.js';
import { type Codec, MOST_DECIMALS, type ParquetChunk, type RowGroup, type StoredType } from '../columns.js';

const CODECS: Codec[] = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', 'ZSTD', 'LZ4_RAW'];
const ENCODINGS = /^(PLAIN|(PLAIN|RLE)_DICTIONARY|RLE|BIT_PACKED|DELTA_\w+|BYTE_STREAM_SPLIT)$/;

/** By the type that DuckDB gives a column, and the one that it is stored as. */
const TYPES: [RegExp, StoredType][] = [
  [/^DOUBLE DOUBLE$/, { as: 'numbers', array: 'float64' }],
  [/^FLOAT FLOAT$/, { as: 'numbers', array: 'float32' }],
  [/^(U?(TINY|SMALL)INT|INTEGER) INT32$/, { as: 'numbers', array: 'int32' }],
  [/^UINTEGER INT32$/, { as: 'numbers', array: 'uint32' }],
  [/^BIGINT INT64$/, { as: 'numbers', array: 'int64' }],
  [/^UBIGINT INT64$/, { as: 'numbers', array: 'uint64' }],
  [/^TIMESTAMP.* INT64$/, { as: 'stamps' }],
  [/^TIMESTAMP.* INT96$/, { as: 'int96' }],
  [/^DATE INT32$/, { as: 'days' }],
  [/^BOOLEAN BOOLEAN$/, { as: 'bits' }],
  [/^VARCHAR BYTE_ARRAY$/, { as: 'text' }],
];

function storedType(
  type: string,
  { type: stored, type_length: length = 0 }: SchemaElement,
): StoredType | undefined {
  const scale = Number(/^DECIMAL\(\d+, ?(\d+)\)$/.exec(type)?.[1]);
  if (Number.isNaN(scale)) return TYPES.find(([pattern]) => pattern.test(`${type} ${stored}`))?.[1];
  const bigEndian = stored === 'FIXED_LEN_BYTE_ARRAY';
  const width = bigEndian ? length : stored === 'INT32' ? 4 : stored === 'INT64' ? 8 : 0;
  return width > 0 && width <= 16 && scale <= MOST_DECIMALS
    ? { as: 'decimals', width, scale, bigEndian }
    : undefined;
}

async function readMetadata({ path, end }: Source): Promise<FileMetaData | undefined> {
  const { parquetMetadataAsync } = await import('hyparquet');
  const slice = async (start: number, stop = end) =>
    new Uint8Array(await readAt(path, start, stop - start)).buffer;
  // DuckDB has the last word on a footer that this library cannot read.
  return parquetMetadataAsync({ byteLength: end, slice }, { geoparquet: false }).catch(() => undefined);
}

/** `columns` have DuckDB's names and types. `undefined` if one is nested, or is stored in a way that is not known here. */
export async function parquetGroups(
  source: Source,
  columns: { name: string; type: string }[],
  total?: number,
): Promise<RowGroup[] | undefined> {
  const metadata = await readMetadata(source);
  if (!metadata) return undefined;
  const leaves = metadata.schema.slice(1).filter(({ num_children }) => !num_children);
  const groups = metadata.row_groups.map((group) => {
    const rows = Number(group.num_rows);
    const chunks = columns.flatMap(({ name, type: described }): ParquetChunk[] => {
      const place = group.columns.findIndex(({ meta_data }) => meta_data?.path_in_schema.join('\0') === name);
      const [{ meta_data: chunk, file_path: elsewhere } = {}, element] = [
        group.columns[place],
        leaves[place],
      ];
      const type = element && storedType(described, element);
      const codec = CODECS.find((known) => known === chunk?.codec);
      if (!chunk || elsewhere || !type || !codec || !chunk.encodings.every((one) => ENCODINGS.test(one)))
        return [];
      // Some writers give 0 for a dictionary that they lack, or for the data of an empty group.
      const start = Math.min(
        ...[chunk.dictionary_page_offset, chunk.data_page_offset].map((offset) => Number(offset) || Infinity),
      );
      const optional = element.repetition_type !== 'REQUIRED';
      return [{ rows, start, end: start + Number(chunk.total_compressed_size), codec, type, optional }];
    });
    const bytes = group.columns.reduce(
      (sum, { meta_data }) => sum + Number(meta_data?.total_compressed_size),
      0,
    );
    return { rows, bytes, columns: chunks };
  });
  const isWhole = groups.reduce((sum, { rows }) => sum + rows, 0) === total;
  return isWhole && groups.every((group) => group.columns.length === columns.length) ? groups : undefined;
}
