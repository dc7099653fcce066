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
import { MOST_SLICE_ROWS } from '../columns.js';
import type { Cell, Grid } from '../table.js';
import { sliceOf } from './arrow-slices.js';
import { microsecondsOf, plainValues } from './arrow-values.js';
import { type RowBlock, rowsOfBlocks } from './leftover-rows.js';

const MARK = 'ARROW1';
const BATCH_ROWS = 5000;
const FEW_CELLS = 100;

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

  /** The scanner asks for a few cells of most columns, and for all of some. */
  function cellReader(column: Data): (row: number) => Cell {
    let asked = 0;
    let all: Cell[] | undefined;
    return (row) => {
      if (++asked > FEW_CELLS) all ??= orDamaged(() => cellsOf(column));
      return all ? all[row] : orDamaged(() => cellsOf(column.slice(row, 1))[0]);
    };
  }

  async function* blocks(onBytes?: OnBytes): AsyncGenerator<RowBlock> {
    for await (const batch of slices(BATCH_ROWS, onBytes)) {
      const cells = (start: number, end: number) => {
        const columns = batch
          .slice(start, end)
          .data.children.map((column) => orDamaged(() => cellsOf(column)));
        return Array.from({ length: end - start }, (_, row) => columns.map((column) => column[row]));
      };
      yield { length: batch.numRows, cells };
    }
  }

  return {
    format: 'Feather',
    unit: 'row',
    header: () => fields.map(({ name }) => name),
    isInstant: (column) => isInstant(fields[column].type),
    batches: (onBytes, leftovers) => rowsOfBlocks(blocks(onBytes), leftovers),
    async *readColumns(columns, onBytes) {
      for await (const { data, numRows } of slices(MOST_SLICE_ROWS, onBytes)) {
        const sliceAt = (column: Data) => sliceOf(column, cellReader(column));
        yield { rows: numRows, slices: columns.map((at) => orDamaged(() => sliceAt(data.children[at]))) };
      }
    },
  };
}
