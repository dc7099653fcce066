// An in-memory DuckDB that lives for one task. It sees only its own temporary folder and the files that it
// is granted, so no query reaches the home or the network.
import { createReadStream } from 'node:fs';
import { copyFile, link, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type DuckDBConnection,
  DuckDBInstance,
  type DuckDBPreparedStatement,
  ResultReturnType,
} from '@duckdb/node-api';
import { withScratchFolder } from '../../../base/files/scratch.js';
import { encodeParquet, type TableInput } from '../../../base/tables/parquet.js';
import { collectRows, type Row, type TableSchema, type TableStream } from '../../../base/tables/table.js';
import type { TimeZone } from '../../../base/zone.js';
import { cellConverter, columnType } from './cells.js';
import { explainQueryError } from './errors.js';
import { literal, literalList } from './quote.js';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_community_extensions: 'false',
  allow_persistent_secrets: 'false',
};

export interface DatabaseOptions {
  /** The zone in which instants are written. */
  zone: TimeZone;
  signal?: AbortSignal;
}

/** SQL that reads Parquet files, taking no columns from their paths. */
export function parquetSource(paths: readonly string[]): string {
  return `read_parquet(${literalList(paths)}, hive_partitioning = false, union_by_name = true)`;
}

export class Database {
  private files = 0;

  constructor(
    readonly connection: DuckDBConnection,
    readonly folder: string,
    readonly options: DatabaseOptions,
  ) {}

  /** An unused path in the temporary folder. */
  newPath(extension: string): string {
    this.options.signal?.throwIfAborted();
    return join(this.folder, `${this.files++}.${extension}`);
  }

  /** A second name for a file, which lasts even if the first is deleted. */
  async pin(path: string): Promise<string> {
    const pinned = this.newPath('pinned');
    await link(path, pinned).catch(() => copyFile(path, pinned));
    return pinned;
  }

  async keepParquet(bytes: Uint8Array): Promise<string> {
    const path = this.newPath('parquet');
    await writeFile(path, bytes);
    return path;
  }

  /** SQL that reads these columns. */
  async sourceOf<Schema extends TableSchema>(schema: Schema, table: TableInput<Schema>): Promise<string> {
    return parquetSource([await this.keepParquet(await encodeParquet(schema, table))]);
  }

  async run(statements: string): Promise<void> {
    this.options.signal?.throwIfAborted();
    await this.connection.run(statements);
  }

  /** From here on, only `paths` and the temporary folder can be opened, and no setting can change. */
  confine(paths: readonly string[] = []): Promise<void> {
    return this.run(`
      SET allowed_directories = ${literalList([this.folder])};
      SET allowed_paths = ${literalList(paths)};
      SET enable_external_access = false;
      SET lock_configuration = true`);
  }

  async stream(query: string | DuckDBPreparedStatement): Promise<TableStream> {
    const { zone, signal } = this.options;
    signal?.throwIfAborted();
    const statement = typeof query === 'string' ? await this.connection.prepare(query) : query;
    const result = await statement.stream();
    const convert = cellConverter(zone);
    async function* batches() {
      for await (const chunk of result) {
        signal?.throwIfAborted();
        yield chunk.convertColumns(convert);
      }
      signal?.throwIfAborted();
      if (result.returnType !== ResultReturnType.INVALID) return;
      // A stream that fails part-way just ends. Only a run without streaming gives the reason.
      await statement.run();
      throw new Error('IO Error: the query failed before its last row');
    }
    const columns = result
      .deduplicatedColumnNames()
      .map((name, index) => ({ name, type: columnType(result.columnType(index)) }));
    return { columns, batches: batches() };
  }

  /** DuckDB writes the file itself, so that dates, decimals and lists keep their types. */
  async parquetOf(query: string): Promise<AsyncIterable<Uint8Array>> {
    const path = this.newPath('parquet');
    await this.run(`COPY (${query}) TO ${literal(path)}`);
    return createReadStream(path);
  }

  async rows<Shape = Row>(query: string): Promise<Shape[]> {
    return (await collectRows(await this.stream(query))) as Shape[];
  }
}

export function withDatabase<Result>(
  options: DatabaseOptions,
  task: (database: Database) => Promise<Result>,
): Promise<Result> {
  return withScratchFolder(async (folder) => {
    const instance = await DuckDBInstance.create(':memory:', SETTINGS);
    const connection = await instance.connect();
    const interrupt = () => connection.interrupt();
    options.signal?.addEventListener('abort', interrupt);
    try {
      const database = new Database(connection, folder(), options);
      await database.run(`SET TimeZone = 'UTC'; SET temp_directory = ${literal(join(folder(), 'spill'))}`);
      return await task(database);
    } catch (error) {
      options.signal?.throwIfAborted();
      throw explainQueryError(error) ?? error;
    } finally {
      options.signal?.removeEventListener('abort', interrupt);
      connection.closeSync();
      instance.closeSync();
    }
  });
}
