// Finds files on the cluster, and looks at how they begin.
import { unescape as decodePercents } from 'node:querystring';
import pLimit from 'p-limit';
import { BarcastError } from '../../base/errors.js';
import { listed } from '../../base/wording.js';
import { SparkError } from './connect/errors.js';
import type { Files } from './connect/protocol.js';
import type { SparkSession } from './connect/session.js';

const HEAD_LINES = 256;
const HEADS_AT_ONCE = 8;
/** A limit takes rows from whichever part of a file is read first, so for its head a file is not split. */
const UNSPLIT = { 'spark.sql.files.maxPartitionBytes': '1p', 'spark.sql.files.openCostInBytes': '1p' };

/** Spark takes every path for a glob. This is the one that matches only the path itself. */
export function literally(path: string): string {
  return path.replace(/[\\*?[\]{}]/g, '\\$&');
}

/** One spelling for each file: decoded, and with `file:///` for Hadoop's `file:/`. */
export function pathOfUrl(url: string): string {
  return decodePercents(url).replace(/^file:\/+/, 'file:///');
}

/** Files as one column, `value`, of lines. Only a newline ends one, as when barcast reads a file itself. */
export function linesOf(paths: string[]): Files {
  return { format: 'text', paths: paths.map(literally), options: { lineSep: '\n' } };
}

/**
 * The files that one argument stands for, sorted: itself, a glob's matches, or those with one of `extensions`
 * anywhere under a folder. Spark never lists names that begin with `_` or `.`.
 */
export async function findClusterFiles(
  session: SparkSession,
  argument: string,
  extensions: readonly string[],
): Promise<string[]> {
  const notFound = (problem: string) =>
    new BarcastError('not-found', problem, { cure: 'Check the path, as the cluster sees it.' });
  const list = async (glob: string) => {
    const files: Files = {
      format: 'text',
      paths: [glob],
      options: { recursiveFileLookup: 'true' },
    };
    try {
      return (await session.listFiles(files)).map(pathOfUrl).sort();
    } catch (error) {
      if (!(error instanceof SparkError)) throw error;
      if (error.condition === 'PATH_NOT_FOUND') return undefined;
      throw new SparkError(error.said, `list ${argument}`);
    }
  };

  const found = await list(literally(argument));
  if (!found) {
    if (!/[*?[{]/.test(argument)) throw notFound(`${argument} does not exist.`);
    const matches = await list(argument);
    if (!matches?.length) throw notFound(`No file matches ${argument}.`);
    return matches;
  }
  const isFile =
    found.length === 1 && found[0].endsWith(argument.slice(argument.lastIndexOf('/') + 1) || '/');
  const endings = extensions.map((extension) => `.${extension}`);
  const wanted = found.filter(
    (path) => isFile || endings.some((ending) => path.toLowerCase().endsWith(ending)),
  );
  if (wanted.length === 0) throw notFound(`${argument} has no ${listed(endings, 'or')} file in it.`);
  return wanted;
}

/** A file's lines in order, some thousands at a time; all of them, or the first `limit`. */
export async function* readLines(
  session: SparkSession,
  path: string,
  limit?: number,
): AsyncGenerator<string[]> {
  const input = { read: { files: linesOf([path]) } };
  for await (const batch of session.batches(limit ? { limit: { input, rows: limit } } : input)) {
    yield [...(batch.getChildAt(0) ?? [])];
  }
}

/** The first lines of each file, or why Spark cannot read them. */
export function readHeads(session: SparkSession, paths: string[]): Promise<(string[] | SparkError)[]> {
  const readHead = async (path: string) => {
    const head = [];
    try {
      for await (const lines of readLines(session, path, HEAD_LINES)) head.push(...lines);
    } catch (error) {
      if (error instanceof SparkError) return error;
      throw error;
    }
    return head;
  };
  return session.withSettings(UNSPLIT, () => pLimit(HEADS_AT_ONCE).map(paths, readHead));
}

/** If Spark failed because it could not read one of `paths`, that file's failure. */
export function unreadableFile({ condition, said }: SparkError, paths: string[]) {
  if (condition !== 'FAILED_READ_FILE' && condition !== 'PATH_NOT_FOUND') return undefined;
  // Spark quotes a path as a URL or as it was given, and one path may be the start of another.
  const spellings = [decodePercents(said), said.replace(/\\(.)/g, '$1')];
  const [path] = paths
    .filter((path) => spellings.some((text) => text.includes(path.replace(/^file:\/\//, ''))))
    .sort((a, b) => b.length - a.length);
  if (!path) return undefined;
  const error = new BarcastError(
    'bad-data',
    `Spark cannot read ${path}: it is cut off, damaged, gone or forbidden.`,
    {
      cure: "Check the file and its permissions. The Spark Connect server's log has the details.",
    },
  );
  return { path, error };
}
