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
  type Vector,
} from 'apache-arrow';
import { decompress as unpackZstd } from 'fzstd';
import { BarcastError, errorCode, errorMessage } from '../../../../base/errors.js';
import type { OnBytes } from '../../containers/chunks.js';
import { damagedArchive, readAt, type Source } from '../../containers/source.js';
import { localZone, spellInstant } from '../../times/instants.js';
import type { RowGroup } from '../columns.js';
import type { Cell, Grid } from '../table.js';
import { microsecondsOf, plainValues } from './arrow-values.js';
import { type ArrowContents, featherGroups } from './feather-groups.js';
import { type RowBlock, rowsOfBlocks } from './leftover-rows.js';

const MARK = 'ARROW1';
const BATCH_ROWS = 5000;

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
export function featherGrid(source: Source): Grid {
  const { label, path, end: bytes } = source;
  let fields: Schema['fields'] = [];
  let dictionaries = new Map<number, Vector>();
  let place: Pick<ArrowContents, 'start' | 'batches'> = { start: 0 };
  /** Known once the scanner has asked for them. */
  let groups: RowGroup[] | undefined;

  const damaged = (error: unknown) =>
    damagedArchive(label, `is a damaged Feather file (${errorMessage(error)})`, error);
  function orDamaged<Values>(read: () => Values): Values {
    try {
      return read();
    } catch (error) {
      throw damaged(error);
    }
  }

  function* blocksOf(batch: RecordBatch, first: number): Generator<RowBlock> {
    const cells = (start: number, end: number) => {
      const columns = orDamaged(() => batch.slice(start - first, end - first).data.children.map(cellsOf));
      return Array.from({ length: end - start }, (_, row) => columns.map((column) => column[row]));
    };
    for (let start = 0; start < batch.numRows; start += BATCH_ROWS)
      yield { start: first + start, end: first + Math.min(batch.numRows, start + BATCH_ROWS), cells };
  }

  async function* blocksFrom(row: number, onBytes?: OnBytes): AsyncGenerator<RowBlock> {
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
      if (reader.isFile()) place = { start: reader.footer?.getRecordBatch(0)?.offset ?? 0, batches: count };
      for (let index = 0, first = 0; index < count; index++) {
        // Only a file can be read from any batch on.
        const rows = reader.isFile() ? groups?.[index].rows : undefined;
        if (rows !== undefined && first + rows <= row) {
          first += rows;
          continue;
        }
        const batch: RecordBatch | null = reader.isFile()
          ? await reader.readRecordBatch(index)
          : (await reader.next()).value;
        if (!batch) return;
        if (index === 0) dictionaries = new Map(reader.dictionaries);
        for (const block of blocksOf(batch, first)) {
          onBytes?.((bytes * (block.end - block.start)) / batch.numRows / count);
          yield block;
        }
        first += batch.numRows;
      }
    } catch (error) {
      if (error instanceof BarcastError || errorCode(error) || (error as Error).name === 'AbortError')
        throw error;
      throw damaged(error);
    } finally {
      await handle.close();
    }
  }

  async function findGroups(wanted: number[]): Promise<RowGroup[] | undefined> {
    const known = [...dictionaries].map(([id, { data }]) => {
      const cells = data.flatMap(plainValues).map((value) => (typeof value === 'object' ? undefined : value));
      return [id, { values: { cells }, length: cells.length }] as const;
    });
    // Arrow has the last word on a message that cannot be read.
    groups = await featherGroups(source, { fields, dictionaries: new Map(known), ...place }, wanted).catch(
      () => undefined,
    );
    return groups;
  }

  return {
    format: 'Feather',
    unit: 'row',
    header: () => fields.map(({ name }) => name),
    isInstant: (column) => isInstant(fields[column].type),
    batches: (onBytes, leftovers) => rowsOfBlocks((row) => blocksFrom(row, onBytes), leftovers),
    stored: { source, groups: findGroups },
  };
}
