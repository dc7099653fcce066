import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { BarcastError } from '../../base/errors.js';
import { listed } from '../../base/wording.js';
import { unlessMissing } from '../store/atomic.js';
import type { InputFile } from './source.js';

/** What is taken from a folder. A file that is named, or matched by a glob, may have any extension. */
const EXTENSIONS = ['csv', 'tsv', 'json', 'jsonl', 'ndjson', 'parquet', 'xlsx', 'gz', 'zip'];

export interface FindOptions {
  /** A folder whose files are never input: the home. */
  exclude: string;
  /** Gives a temporary folder for copies of input that can be read only once. */
  scratchFolder: () => string;
  signal?: AbortSignal;
}

/** Readers seek, and may read twice, so a pipe is first copied to disk. */
export async function spool(
  label: string,
  stream: Readable,
  { scratchFolder, signal }: Omit<FindOptions, 'exclude'>,
): Promise<InputFile> {
  const path = join(await mkdtemp(join(scratchFolder(), 'input-')), 'copy');
  await pipeline(stream, createWriteStream(path), { signal }).finally(() => signal?.throwIfAborted());
  return { label, path, bytes: (await stat(path)).size };
}

/** The names that `pattern` matches, or with `folder`, the data files anywhere under it. */
async function search(pattern: string, folder: string | undefined, exclude: string): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  const found = await glob(sep === '\\' ? pattern.replaceAll(sep, '/') : pattern, {
    cwd: folder,
    // Excel keeps a lock file beside each open workbook.
    ignore: ['**/~$*'],
    caseSensitiveMatch: folder === undefined,
    expandDirectories: false,
  });
  // The home's own files are input only for someone who points into it.
  const insideHome = (path: string) => resolve(path).startsWith(exclude + sep);
  return found
    .map((name) => join(folder ?? '', name))
    .filter((path) => insideHome(join(folder ?? pattern, '_')) || !insideHome(path))
    .sort();
}

/** The files that one argument stands for: itself, a folder's data files, a glob's matches, or stdin for `-`. */
export async function findFiles(argument: string, options: FindOptions): Promise<InputFile[]> {
  if (argument === '-') return [await spool('stdin', process.stdin, options)];
  const status = await unlessMissing(stat(argument));
  if (status?.isFile()) return [{ label: argument, path: resolve(argument), bytes: status.size }];
  if (status && !status.isDirectory()) return [await spool(argument, createReadStream(argument), options)];

  if (!status && !/[*?[{]/.test(argument)) {
    throw new BarcastError('not-found', `${argument} does not exist.`, { cure: 'Check the path.' });
  }
  const paths = status
    ? await search(`**/*.{${EXTENSIONS}}`, argument, options.exclude)
    : await search(argument, undefined, options.exclude);
  if (paths.length === 0) {
    const kinds = listed(
      EXTENSIONS.map((extension) => `.${extension}`),
      'or',
    );
    const problem = status ? `${argument} has no ${kinds} file in it.` : `No file matches ${argument}.`;
    throw new BarcastError('not-found', problem, { cure: 'Check the path.' });
  }
  return Promise.all(
    paths.map(async (path) => ({ label: path, path: resolve(path), bytes: (await stat(path)).size })),
  );
}
