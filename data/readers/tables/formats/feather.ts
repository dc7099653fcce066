// Feather, which is Arrow's file format, and Arrow streams: plain, or packed with LZ4 or zstd.
import { open } from 'node:fs/promises';
import { lz4Decompress } from '@platformatic/wasm-utils';
import {
  CompressionType,
  compressionRegistry,
  type Data,
  DataType,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
  type Timestamp,
} from 'apache-arrow';
import { decompress as unpackZstd } from 'fzstd';
import { BarcastError, errorCode, errorMessage } from '../../../../base/errors.js';
import type { OnBytes } from '../../containers/chunks.js';
import { damagedArchive, readAt, type Source } from '../../containers/source.js';
import { localZone, spellInstant } from '../../times/instants.js';
import type { Cell, Grid } from '../table.js';
import { numbersOf } from './arrow-columns.js';
import { microsecondsOf, plainValues } from './arrow-values.js';

const MARK = 'ARROW1';
const BATCH_ROWS = 5000;
const COLUMN_ROWS = 65_536;

// Arrow views the bytes as wider numbers, so each must start a buffer of its own.
const aligned = (bytes: Uint8Array) => (bytes.byteOffset === 0 ? bytes : new Uint8Array(bytes));
compressionRegistry.set(CompressionType.LZ4_FRAME, {
  decode: (bytes) => aligned(lz4Decompress(bytes as Buffer)),
});
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => aligned(unpackZstd(bytes)) });

const isInstant = (type: DataType): type is Timestamp => DataType.isTimestamp(type) && Boolean(type.timezone);

/** An instant in UTC is epoch microseconds. One in another zone is spelled out, so that its date shows. */
function cellsOf(data: Data): Cell[] {
  if (!isInstant(data.type))
    return plainValues(data).map((value) =>
      typeof value === 'object' ? value && JSON.stringify(value) : value,
    );
  const zone = localZone(data.type.timezone ?? 'UTC');
  return Array.from({ length: data.length }, (_, row) => {
    if (!data.getValid(row)) return null;
    const microseconds = microsecondsOf(data, row);
    return zone ? spellInstant(microseconds, zone) : Number(microseconds);
  });
}

/** `source` must be a whole file, not packed. */
export function featherGrid({ label, path, end: bytes }: Source): Grid {
  let fields: Schema['fields'] = [];

  const damaged = (error: unknown) =>
    damagedArchive(label, `is a damaged Feather file (${errorMessage(error)})`, error);
  function orDamaged<Values>(read: () => Values): Values {
    try {
      return read();
    } catch (error) {
      throw damaged(error);
    }
  }

  async function* slices(rows: number, onBytes?: OnBytes): AsyncGenerator<RecordBatch> {
    const marks = [
      await readAt(path, 0, MARK.length),
      await readAt(path, Math.max(8, bytes - MARK.length), MARK.length),
    ];
    if (String(marks[0]) === MARK && String(marks[1]) !== MARK)
      throw damagedArchive(label, 'is a cut-off Feather file: it ends before its table of contents');
    const handle = await open(path);
    try {
      const reader = await (await RecordBatchReader.from(handle)).open();
      fields = reader.schema.fields;
      const count = reader.isFile() ? reader.numRecordBatches : Infinity;
      for await (const batch of reader) {
        for (let start = 0; start < batch.numRows; start += rows) {
          const slice = batch.slice(start, start + rows);
          onBytes?.((bytes * slice.numRows) / batch.numRows / count);
          yield slice;
        }
      }
    } catch (error) {
      if (error instanceof BarcastError || errorCode(error) || (error as Error).name === 'AbortError')
        throw error;
      throw damaged(error);
    } finally {
      await handle.close();
    }
  }

  return {
    format: 'Feather',
    unit: 'row',
    header: () => fields.map(({ name }) => name),
    isInstant: (column) => isInstant(fields[column].type),
    async *batches(onBytes) {
      let line = 0;
      for await (const { data, numRows } of slices(BATCH_ROWS, onBytes)) {
        const columns = data.children.map((column) => orDamaged(() => cellsOf(column)));
        yield Array.from({ length: numRows }, (_, row) => ({
          line: ++line,
          cells: columns.map((column) => column[row]),
        }));
      }
    },
    async *readColumns(requests, onBytes) {
      for await (const { data } of slices(COLUMN_ROWS, onBytes))
        yield requests.map((request) => orDamaged(() => numbersOf(data.children[request.column], request)));
    },
  };
}
