// Parquet from any writer, through DuckDB, which knows every codec and type.
import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { type DuckDBDataChunk, DuckDBInstance, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { BarcastError, errorMessage } from '../../../../base/errors.js';
import type { TimeZone } from '../../../../base/zone.js';
import type { OnBytes } from '../../containers/chunks.js';
import type { Source } from '../../containers/source.js';
import { localZone, spellInstant } from '../../times/instants.js';
import type { ColumnSlice } from '../columns.js';
import type { Cell, Grid } from '../table.js';
import { type RowBlock, rowsOfBlocks } from './leftover-rows.js';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  threads: '1',
};
const INSTANT = 'TIMESTAMP WITH TIME ZONE';
const STAMPS = [
  DuckDBTypeId.TIMESTAMP,
  DuckDBTypeId.TIMESTAMP_S,
  DuckDBTypeId.TIMESTAMP_MS,
  DuckDBTypeId.TIMESTAMP_NS,
];
const FROM_FILE = 'FROM read_parquet($1, hive_partitioning = false)';

/** SQL that gives a column as text, a number or a flag. A timestamp without a zone stays a clock reading. */
function asCell(column: string, type: string): string {
  if (type === INSTANT) return `epoch_us(${column})`;
  // Through text, so that 0.1 stays 0.1.
  if (/^(FLOAT|DECIMAL\([\d,]+\))$/.test(type)) return `${column}::VARCHAR::DOUBLE`;
  return /^(DOUBLE|BOOLEAN|U?(TINY|SMALL|BIG)INT|U?INTEGER)$/.test(type) ? column : `${column}::VARCHAR`;
}

/** An instant in a `zone` is spelled out, so that its date there shows. */
function toCell(value: DuckDBValue, zone?: TimeZone): Cell {
  if (zone && typeof value === 'bigint') return spellInstant(value, zone);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'object' ? null : value;
}

function unreadable(label: string, cause: unknown): BarcastError {
  const reason = errorMessage(cause)
    .split('\n')[0]
    .replace(/^[\w ]*Error: | (?:of |in )?file ['"].*['"]/gi, '');
  const cure = 'Download or copy it again.';
  return new BarcastError('bad-data', `${label} is a damaged or cut-off Parquet file (${reason}).`, {
    cure,
    cause,
  });
}

/** The zones of its columns, where pandas wrote the file and they are not UTC. */
function zonesIn(pandas: unknown): Map<string, TimeZone | undefined> {
  try {
    const columns: { field_name: string; metadata?: { timezone?: string } }[] = JSON.parse(
      String(pandas),
    ).columns;
    return new Map(
      columns.map(({ field_name, metadata }) => [field_name, localZone(metadata?.timezone ?? 'UTC')]),
    );
  } catch {
    return new Map();
  }
}

/** DuckDB takes every path for a glob, and in a glob a backslash for a separator, so such a file gets a plain name. */
async function plainlyNamed(path: string): Promise<{ path: string; folder?: string }> {
  if (sep === '\\' || !path.includes('\\') || !/[*?[]/.test(path))
    return { path: path.replace(/[*?[]/g, '[$&]') };
  const folder = await mkdtemp(join(tmpdir(), 'barcast-'));
  await symlink(path, join(folder, 'file'));
  return { path: join(folder, 'file'), folder };
}

/** SQL that gives a column in a type that the scanner takes, with the value that `asCell` gives. */
function asSlice(column: string, type: string): string {
  const [, scale] = /^DECIMAL\(\d+, ?(\d+)\)$/.exec(type) ?? [];
  // Up to 15 digits are exact as a double, and then the cast divides them once, which is as good as through text.
  if (scale && Number(scale) <= 15)
    return `if(abs(${column}) < ${10 ** (15 - Number(scale))}, ${column}::DOUBLE, ${asCell(column, type)})`;
  if (/^U?(TINYINT|SMALLINT|INTEGER)$/.test(type)) return `${column}::BIGINT`;
  return type.startsWith('TIMESTAMP') && type !== INSTANT ? column : asCell(column, type);
}

/** `cellAt` is good for as long as the chunk is. */
function sliceOf(
  chunk: DuckDBDataChunk,
  at: number,
  type: DuckDBTypeId,
  isInstant: boolean,
  zone?: TimeZone,
): ColumnSlice {
  const rows = chunk.rowCount;
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, at);
  const isStamp = STAMPS.includes(type);
  const cellAt = (row: number) => {
    const value = chunk.getColumnVector(at).getItem(row);
    return isStamp && value !== null ? String(value) : toCell(value, zone);
  };
  const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(rows / 8));
  // The bits past the last row may be anything.
  if (validity?.some((bits, byte) => (bits | (255 << Math.min(8, rows - 8 * byte))) % 256 !== 255))
    return { cellAt, other: true };
  const data = (width: number) => duckdb.vector_get_data(vector, width * rows);
  if (type === DuckDBTypeId.VARCHAR) return { cellAt, bytes: data(16) };
  if (type === DuckDBTypeId.BOOLEAN) return { cellAt, codes: data(1) };
  const { buffer, byteOffset } = data(8);
  if (type === DuckDBTypeId.DOUBLE) return { cellAt, numbers: new Float64Array(buffer, byteOffset, rows) };
  if (isStamp || isInstant) return { cellAt, stamps: new BigInt64Array(buffer, byteOffset, rows) };
  return type === DuckDBTypeId.BIGINT
    ? { cellAt, numbers: new BigInt64Array(buffer, byteOffset, rows) }
    : { cellAt, other: true };
}

/** `source` must be a whole file, not packed. */
export function parquetGrid({ label, path, end: bytes }: Source): Grid {
  /** The name and type of each. */
  let columns: string[][] = [];
  let zones = new Map<string, TimeZone | undefined>();

  /** `select` gives the query's expressions, once the columns are known. */
  async function* chunksOf(select: () => string[], onBytes?: OnBytes): AsyncGenerator<DuckDBDataChunk> {
    const plain = await plainlyNamed(path);
    const instance = await DuckDBInstance.create(':memory:', SETTINGS);
    const connection = await instance.connect();
    const refuse = (error: unknown) => Promise.reject(unreadable(label, error));
    const query = async (sql: string) =>
      (await connection.runAndReadAll(sql, [plain.path]).catch(refuse)).getRows();
    let next: Promise<DuckDBDataChunk | null> | undefined;
    try {
      columns = (await query(`DESCRIBE ${FROM_FILE}`)).map((column) => column.map(String));
      zones = zonesIn(
        await query(`SELECT try(decode(value)) FROM parquet_kv_metadata($1) WHERE key = 'pandas'`),
      );
      const total = Number((await query(`SELECT count(*) ${FROM_FILE}`))[0][0]);
      const result = await connection.stream(`SELECT ${select()} ${FROM_FILE}`, [plain.path]).catch(refuse);
      next = result.fetchChunk();
      for (let rows = 0; rows < total; ) {
        const chunk: DuckDBDataChunk | null = await next.catch(refuse);
        // A stream that meets damage just ends.
        if (!chunk?.rowCount) throw unreadable(label, `row ${rows + 1} cannot be read`);
        rows += chunk.rowCount;
        // DuckDB decodes the next chunk while this one is used.
        next = result.fetchChunk();
        next.catch(() => {});
        onBytes?.((bytes * chunk.rowCount) / total);
        yield chunk;
      }
    } finally {
      await next?.catch(() => {});
      connection.closeSync();
      instance.closeSync();
      if (plain.folder) await rm(plain.folder, { recursive: true });
    }
  }

  const zoneOf = (column: number) =>
    columns[column][1] === INSTANT ? zones.get(columns[column][0]) : undefined;

  async function* blocks(onBytes?: OnBytes): AsyncGenerator<RowBlock> {
    for await (const chunk of chunksOf(
      () => columns.map(([, type], at) => asCell(`#${at + 1}`, type)),
      onBytes,
    )) {
      const shown = columns.map((_, column) => zoneOf(column));
      const cellsAt = (row: number) =>
        shown.map((zone, at) => toCell(chunk.getColumnVector(at).getItem(row), zone));
      yield {
        length: chunk.rowCount,
        cells: (start, end) => Array.from({ length: end - start }, (_, row) => cellsAt(start + row)),
      };
    }
  }

  return {
    format: 'Parquet',
    unit: 'row',
    header: () => columns.map(([name]) => name),
    isInstant: (column) => columns[column][1] === INSTANT,
    batches: (onBytes, leftovers) => rowsOfBlocks(blocks(onBytes), leftovers),
    async *readColumns(wanted, onBytes) {
      const select = () => wanted.map((at) => asSlice(`#${at + 1}`, columns[at][1]));
      let types: DuckDBTypeId[] | undefined;
      for await (const chunk of chunksOf(select, onBytes)) {
        const known = types ?? wanted.map((_, at) => chunk.getColumnVector(at).type.typeId);
        types = known;
        const slices = wanted.map((column, at) =>
          sliceOf(chunk, at, known[at], columns[column][1] === INSTANT, zoneOf(column)),
        );
        yield { rows: chunk.rowCount, slices };
      }
    },
  };
}
