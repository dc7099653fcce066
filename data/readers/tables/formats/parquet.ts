// The rows of Parquet from any writer, through DuckDB, which knows every codec and type. To stream a whole file out
// of it takes longer than Polars needs for the bars, so the scanner reads the pages itself.
import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import duckdb from '@duckdb/node-bindings';
import { BarcastError, errorMessage } from '../../../../base/errors.js';
import type { TimeZone } from '../../../../base/zone.js';
import type { OnBytes } from '../../containers/chunks.js';
import type { Source } from '../../containers/source.js';
import { localZone } from '../../times/instants.js';
import type { Cell, Grid } from '../table.js';
import { asCell, cellsOf, INSTANT } from './duckdb-cells.js';
import { type RowBlock, rowsOfBlocks } from './leftover-rows.js';
import { parquetGroups } from './parquet-groups.js';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  // It would keep all that has been read of the file.
  enable_external_file_cache: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  threads: '1',
};
const FROM_FILE = 'FROM read_parquet($1, hive_partitioning = false)';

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

/** A database of its own, for queries in which `$1` is the file. */
async function openFile({ label, path }: Source) {
  const plain = await plainlyNamed(path);
  const config = duckdb.create_config();
  for (const [name, value] of Object.entries(SETTINGS)) duckdb.set_config(config, name, value);
  const database = await duckdb.open(':memory:', config);
  const connection = await duckdb.connect(database);
  const refuse = (error: unknown) => Promise.reject(unreadable(label, error));

  async function* stream(sql: string) {
    const statement = await duckdb.prepare(connection, sql).catch(refuse);
    try {
      duckdb.bind_varchar(statement, 1, plain.path);
      const result = await duckdb.execute_prepared_streaming(statement).catch(refuse);
      for (;;) {
        const chunk = await duckdb.fetch_chunk(result).catch(refuse);
        const rows = chunk ? duckdb.data_chunk_get_size(chunk) : 0;
        if (!chunk || rows === 0) return;
        yield { chunk, rows };
      }
    } finally {
      duckdb.destroy_prepare_sync(statement);
    }
  }

  async function query(sql: string): Promise<Cell[][]> {
    const all = [];
    for await (const { chunk, rows } of stream(sql)) all.push(...cellsOf(chunk, 0, rows));
    return all;
  }

  async function close(): Promise<void> {
    duckdb.disconnect_sync(connection);
    duckdb.close_sync(database);
    if (plain.folder) await rm(plain.folder, { recursive: true });
  }
  return { stream, query, close };
}

/** `source` must be a whole file, not packed. */
export function parquetGrid(source: Source): Grid {
  let columns: { name: string; type: string; zone?: TimeZone }[] = [];
  let total: number | undefined;

  async function* blocksFrom(row: number, onBytes?: OnBytes): AsyncGenerator<RowBlock> {
    const { stream, query, close } = await openFile(source);
    try {
      if (total === undefined) {
        const described = (await query(`DESCRIBE ${FROM_FILE}`)).map((cells) => cells.map(String));
        const zones = zonesIn(
          await query(`SELECT try(decode(value)) FROM parquet_kv_metadata($1) WHERE key = 'pandas'`),
        );
        columns = described.map(([name, type]) => ({
          name,
          type,
          zone: type === INSTANT ? zones.get(name) : undefined,
        }));
        total = Number((await query(`SELECT count(*) ${FROM_FILE}`))[0][0]);
      }
      const zones = columns.map(({ zone }) => zone);
      // DuckDB numbers the rows in a column of this name, unless the file has one.
      let next = columns.some(({ name }) => name.toLowerCase() === 'file_row_number') ? 0 : row;
      const select = columns.map(({ type }, at) => asCell(`#${at + 1}`, type));
      for await (const { chunk, rows } of stream(
        `SELECT ${select} ${FROM_FILE}${next > 0 ? ` WHERE file_row_number >= ${next}` : ''}`,
      )) {
        const first = next;
        next += rows;
        onBytes?.((source.end * rows) / total);
        yield {
          start: first,
          end: next,
          cells: (start, end) => cellsOf(chunk, start - first, end - first, zones),
        };
      }
      // A stream that meets damage just ends.
      if (next < total) throw unreadable(source.label, `row ${next + 1} cannot be read`);
    } finally {
      await close();
    }
  }

  return {
    format: 'Parquet',
    unit: 'row',
    header: () => columns.map(({ name }) => name),
    isInstant: (column) => columns[column].type === INSTANT,
    batches: (onBytes, leftovers) => rowsOfBlocks((row) => blocksFrom(row, onBytes), leftovers),
    stored: {
      source,
      groups: (wanted) =>
        parquetGroups(
          source,
          wanted.map((at) => columns[at]),
          total,
        ),
    },
  };
}
