// The process in which DuckDB runs. It answers each of its parent's requests in turn.
import {
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBInstance,
  type DuckDBPreparedStatement,
  ResultReturnType,
  StatementType,
} from '@duckdb/node-api';
import { errorMessage } from '../../../base/errors.js';
import type { Batch, Column } from '../../../base/tables/table.js';
import { parseTimeZone } from '../../../base/zone.js';
import { cellConverter, columnType } from './cells.js';
import { identifier, literal } from './quote.js';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_community_extensions: 'false',
  allow_persistent_secrets: 'false',
};

/** Statements that leave nothing behind once the database closes. PIVOT is a CREATE and then a SELECT. */
const HARMLESS = [
  StatementType.SELECT,
  StatementType.EXPLAIN,
  StatementType.CREATE,
  StatementType.SET,
  StatementType.PRAGMA,
];

let instance: DuckDBInstance;
let connection: DuckDBConnection;
let convert: ReturnType<typeof cellConverter>;
let chunks: AsyncIterator<DuckDBDataChunk>;

/** Runs all but the last statement, and starts that one. */
async function start(query: string) {
  const statements = await connection.extractStatements(query);
  let statement: DuckDBPreparedStatement;
  for (let index = 0; ; index++) {
    statement = await statements.prepare(index);
    if (!HARMLESS.includes(statement.statementType))
      throw new Error(`Read only Error: ${StatementType[statement.statementType]}`);
    if (index === statements.count - 1) break;
    await statement.run();
  }
  const result = await statement.stream();
  async function* all() {
    yield* result;
    if (result.returnType !== ResultReturnType.INVALID) return;
    // A stream that fails part-way just ends. Only a run without streaming gives the reason.
    await statement.run();
    throw new Error('IO Error: the query failed before its last row');
  }
  return { names: result.deduplicatedColumnNames(), types: result.columnTypes(), chunks: all() };
}

const ENGINE = {
  /** `zone` is the one in which instants are written. */
  async open(zone: string) {
    instance = await DuckDBInstance.create(':memory:', SETTINGS);
    connection = await instance.connect();
    convert = cellConverter(parseTimeZone(zone));
  },
  async run(statements: string) {
    await connection.run(statements);
  },
  /** Gives the columns of a query, whose rows `next` then gives. */
  async stream(query: string): Promise<Column[]> {
    const started = await start(query);
    chunks = started.chunks;
    return started.names.map((name, index) => ({ name, type: columnType(started.types[index]) }));
  },
  async next(): Promise<Batch | undefined> {
    const { value } = await chunks.next();
    return value?.convertColumns(convert);
  },
  /** DuckDB writes the file itself, so that dates, decimals and lists keep their types. */
  async writeParquet(query: string, path: string) {
    const { names, types, chunks } = await start(query);
    // COPY takes only a SELECT, so the rows wait in a table. The first connection is busy giving them.
    const writer = await instance.connect();
    await writer.run(
      `CREATE OR REPLACE TEMP TABLE result (${names.map((name, index) => `${identifier(name)} ${types[index]}`)})`,
    );
    const appender = await writer.createAppender('result', 'main', 'temp');
    for await (const chunk of chunks) appender.appendDataChunk(chunk);
    appender.closeSync();
    await writer.run(`COPY result TO ${literal(path)} (FORMAT parquet)`);
    writer.closeSync();
  },
  async close() {
    connection.closeSync();
    instance.closeSync();
  },
};

export type Engine = typeof ENGINE;

let turn = Promise.resolve();
process.on('message', ([method, ...values]: [keyof Engine, ...string[]]) => {
  turn = turn
    .then(async () => ({
      value: await (ENGINE[method] as (...values: string[]) => Promise<unknown>)(...values),
    }))
    .catch((error) => ({ error: errorMessage(error) }))
    .then((reply) => void process.send?.(reply));
});
// The parent decides what Ctrl-C means. Once it has gone, an ordinary exit would wait for a running query.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK']) process.on(signal, () => {});
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
