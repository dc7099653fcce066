// Parquet from any writer, through DuckDB, which knows every codec and type.
import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import {
  type DuckDBDataChunk,
  type DuckDBDoubleVector,
  DuckDBInstance,
  type DuckDBValue,
} from '@duckdb/node-api';
import { BarcastError, errorMessage } from '../../../../base/errors.js';
import type { TimeZone } from '../../../../base/zone.js';
import type { OnBytes } from '../../containers/chunks.js';
import type { Source } from '../../containers/source.js';
import { localZone, spellInstant } from '../../times/instants.js';
import type { ColumnRequest } from '../columns.js';
import type { Cell, Grid } from '../table.js';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  threads: '1',
};
const INSTANT = 'TIMESTAMP WITH TIME ZONE';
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

/** SQL that gives a column as a `ColumnReader` does. */
function asNumber({ column, as, words = [] }: ColumnRequest, type: string): string {
  const name = `#${column + 1}`;
  const microseconds = type === 'TIMESTAMP_NS' ? `epoch_ns(${name}) // 1000` : `epoch_us(${name})`;
  const cases = words.map((word, place) => `WHEN '${word.replaceAll("'", "''")}' THEN ${place}`).join(' ');
  const value =
    as === 'word'
      ? `CASE ${name}::VARCHAR ${cases} END`
      : type.startsWith('TIMESTAMP')
        ? microseconds
        : !/^(DOUBLE|FLOAT|DECIMAL\(.*\)|U?\w*INT(EGER)?)$/.test(type)
          ? 'NULL'
          : as === 'nanoseconds'
            ? `${name} // 1000`
            : asCell(name, type);
  return `coalesce((${value})::DOUBLE, 'NaN')`;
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

  return {
    format: 'Parquet',
    unit: 'row',
    header: () => columns.map(([name]) => name),
    isInstant: (column) => columns[column][1] === INSTANT,
    async *batches(onBytes) {
      let line = 0;
      for await (const chunk of chunksOf(
        () => columns.map(([, type], at) => asCell(`#${at + 1}`, type)),
        onBytes,
      )) {
        const shown = columns.map(([name, type]) => (type === INSTANT ? zones.get(name) : undefined));
        yield chunk
          .getRows()
          .map((values) => ({ line: ++line, cells: values.map((value, at) => toCell(value, shown[at])) }));
      }
    },
    async *readColumns(requests, onBytes) {
      const select = () => requests.map((request) => asNumber(request, columns[request.column][1]));
      for await (const chunk of chunksOf(select, onBytes)) {
        yield requests.map((_, at) => {
          const vector = chunk.getColumnVector(at) as DuckDBDoubleVector;
          const values = new Float64Array(chunk.rowCount);
          for (let row = 0; row < values.length; row++) values[row] = vector.getItem(row) as number;
          return values;
        });
      }
    },
  };
}
