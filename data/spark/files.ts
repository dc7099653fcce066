// Finds files on the cluster, and looks at how they begin.
import { unescape as decodePercents } from 'node:querystring';
import { BarcastError } from '../../base/errors.js';
import { listed } from '../../base/wording.js';
import { SparkError } from './connect/errors.js';
import type { Files } from './connect/protocol.js';
import type { SparkSession } from './connect/session.js';

/** Paths are taken as they are, although they have a `*` or `[` in them. */
export const NO_GLOBS = { __globPaths__: 'false' };

const HEAD_LINES = 256;

/** One spelling for each file: decoded, and with `file:///` for Hadoop's `file:/`. */
export function pathOfUrl(url: string): string {
  return decodePercents(url).replace(/^file:\/+/, 'file:///');
}

/** Files as one column, `value`, of lines. Only a newline ends one, as when barcast reads a file itself. */
export function linesOf(paths: string[]): Files {
  return { format: 'text', paths, options: { ...NO_GLOBS, lineSep: '\n' } };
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
  const list = async (options: Files['options']) => {
    const files: Files = {
      format: 'text',
      paths: [argument],
      options: { ...options, recursiveFileLookup: 'true' },
    };
    try {
      return (await session.listFiles(files)).map(pathOfUrl).sort();
    } catch (error) {
      if (!(error instanceof SparkError)) throw error;
      if (error.condition === 'PATH_NOT_FOUND') return undefined;
      throw new SparkError(error.kind, error.condition, `cannot list ${argument}: ${error.reason}`, {
        cure: 'Check the path, and that the cluster can reach and read it.',
      });
    }
  };

  const found = await list(NO_GLOBS);
  if (!found) {
    if (!/[*?[{]/.test(argument)) throw notFound(`${argument} does not exist.`);
    const matches = await list({});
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

export async function readFirstLines(session: SparkSession, path: string): Promise<string[]> {
  const head = [];
  for await (const lines of readLines(session, path, HEAD_LINES)) head.push(...lines);
  return head;
}
