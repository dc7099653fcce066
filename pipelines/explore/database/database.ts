// An in-memory DuckDB that lives for one task. It sees only its own temporary folder and the files that it
// is granted, so no query reaches the home or the network.
import { createReadStream } from 'node:fs';
import { copyFile, link, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratchFolder } from '../../../base/files/scratch.js';
import { encodeParquet, type TableInput } from '../../../base/tables/parquet.js';
import { collectRows, type Row, type TableSchema, type TableStream } from '../../../base/tables/table.js';
import type { TimeZone } from '../../../base/zone.js';
import { EngineProcess } from './engine-process.js';
import { explainQueryError } from './errors.js';
import { literal, literalList } from './quote.js';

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
    private readonly engine: EngineProcess,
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
    await this.engine.call('run', statements);
  }

  /** From here on, only `paths` and the temporary folder can be opened, and no setting can change. */
  confine(paths: readonly string[] = []): Promise<void> {
    return this.run(`
      SET allowed_directories = ${literalList([this.folder])};
      SET allowed_paths = ${literalList(paths)};
      SET enable_external_access = false;
      SET lock_configuration = true`);
  }

  /** Of several statements, the last gives the rows. Any that could write is refused. */
  async stream(query: string): Promise<TableStream> {
    const { engine, options } = this;
    options.signal?.throwIfAborted();
    const columns = await engine.call('stream', query);
    async function* batches() {
      for (let next = engine.call('next'), batch = await next; batch; batch = await next) {
        // DuckDB works on the next batch while this one is used. Its failure is met above, if it is waited for.
        next = engine.call('next');
        next.catch(() => {});
        yield batch;
      }
    }
    return { columns, batches: batches() };
  }

  async parquetOf(query: string): Promise<AsyncIterable<Uint8Array>> {
    const path = this.newPath('parquet');
    await this.engine.call('writeParquet', query, path);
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
    const engine = EngineProcess.take();
    const interrupt = () => engine.kill();
    options.signal?.addEventListener('abort', interrupt);
    try {
      await engine.call('open', options.zone.name);
      const database = new Database(engine, folder(), options);
      await database.run(`SET TimeZone = 'UTC'; SET temp_directory = ${literal(join(folder(), 'spill'))}`);
      return await task(database);
    } catch (error) {
      options.signal?.throwIfAborted();
      throw explainQueryError(error) ?? error;
    } finally {
      options.signal?.removeEventListener('abort', interrupt);
      await engine.release();
    }
  });
}
