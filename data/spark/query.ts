import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import type { Cell } from '../../base/tables/table.js';
import { plainRows } from '../readers/tables/formats/arrow-values.js';
import type { SparkOptions } from './connect/address.js';
import type { Files } from './connect/protocol.js';
import { SparkSession } from './connect/session.js';
import { findClusterFiles, literally, readHeads } from './files.js';

export interface SparkQueryOptions extends SparkOptions, TaskOptions {
  /** Files, folders or globs on the cluster, by the name that the query knows them by. */
  tables?: Record<string, string>;
  /** An IANA name or an offset, for the query's date functions. UTC by default. */
  timezone?: string;
}

export interface SparkRows {
  columns: string[];
  rows: Cell[][];
}

const CSV = { header: 'true', inferSchema: 'true', escape: '"' };

const FORMATS: Record<string, Omit<Files, 'paths'>> = {
  csv: { format: 'csv', options: CSV },
  tsv: { format: 'csv', options: { ...CSV, sep: '\t' } },
  json: { format: 'json' },
  jsonl: { format: 'json' },
  ndjson: { format: 'json' },
  parquet: { format: 'parquet', options: { mergeSchema: 'true' } },
};

const EXTENSIONS = Object.keys(FORMATS).flatMap((name) => (name === 'parquet' ? name : [name, `${name}.gz`]));

const formatOf = (path: string) => FORMATS[/\.(\w+)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? ''];

/** Whether the file is one JSON value over several lines, rather than a value a line. */
async function spansLines(session: SparkSession, path: string): Promise<boolean> {
  const [head] = await readHeads(session, [path]);
  if (!Array.isArray(head)) throw head;
  const first = head.find((line) => line.trim() !== '');
  try {
    JSON.parse(first ?? '{}');
    return false;
  } catch {
    return true;
  }
}

async function addTable(session: SparkSession, name: string, argument: string): Promise<void> {
  const paths = await findClusterFiles(session, argument, EXTENSIONS);
  const reader = formatOf(paths[0]);
  if (!reader?.format || paths.some((path) => formatOf(path) !== reader)) {
    throw new BarcastError('usage', `${argument} is not all CSV, all JSON or all Parquet.`, {
      cure: 'Give a glob that matches one kind, such as "*.parquet". The extension tells the format.',
      field: 'table',
    });
  }
  const multiLine = reader.format === 'json' && (await spansLines(session, paths[0]));
  // Left to itself, Spark turns a row that it cannot read into nulls, and takes columns by position.
  const strict = { mode: 'FAILFAST', enforceSchema: 'false' };
  const options = { ...reader.options, ...strict, multiLine: String(multiLine) };
  await session.createView(name, { format: reader.format, paths: paths.map(literally), options });
}

/**
 * Runs Spark SQL on a cluster, and yields the answer in at least one batch. Leaving the loop early, or
 * aborting `signal`, stops the job on the cluster.
 */
export async function* querySpark(query: string, options: SparkQueryOptions): AsyncGenerator<SparkRows> {
  const { tables = {}, timezone, onProgress } = options;
  const session = await SparkSession.open(options);
  try {
    if (timezone) await session.configure({ 'spark.sql.session.timeZone': timezone });
    for (const [name, path] of Object.entries(tables)) await addTable(session, name, path);
    const onShare = (done: number) => onProgress?.({ stage: 'Running the query on Spark', done });
    for await (const batch of session.batches({ sql: { text: query } }, onShare)) {
      yield { columns: batch.schema.fields.map(({ name }) => name), rows: plainRows(batch) };
    }
  } finally {
    await session.close();
  }
}
