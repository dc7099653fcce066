import { createReadStream, existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { unlessMissing } from '../../../base/files/atomic.js';
import { isDesktopFile, isWithin } from '../../../base/files/folders.js';
import { didYouMean } from '../../../base/suggest.js';
import { listed } from '../../../base/wording.js';
import { type InputFile, readAt } from './source.js';
import { type SpoolOptions, spool } from './spool.js';

/** What is taken from a folder. A file that is named, or matched by a glob, may have any extension. */
const EXTENSIONS = [
  'csv',
  'tsv',
  'txt',
  'json',
  'jsonl',
  'ndjson',
  'parquet',
  'feather',
  'arrow',
  'xlsx',
  'gz',
  'zst',
  'zip',
];
const WILDCARD = /[*?[{]/;

export interface FindOptions extends SpoolOptions {
  /** A folder whose files are never input: the home. */
  exclude: string;
  /** Told of a file in a folder or glob that cannot be opened, which otherwise fails them all. */
  onUnreadable?: (path: string, error: unknown) => void;
}

/** A path with wildcards as a glob. Only `*`, `?`, `[]` and `{}` are special: names often hold the others. */
export function toGlob(path: string, separator: string = sep): string {
  return path.replaceAll(separator, '/').replace(/(?<!\\)(?:[()|]|(?<!\[)!)/g, '\\$&');
}

/** Paths under `folder`, in order. Those of folders end in a separator. */
async function search(folder: string, pattern: string, { anyCase = false, onlyFiles = false }) {
  const { glob } = await import('tinyglobby');
  const found = await glob(pattern, {
    cwd: folder,
    // Excel keeps a lock file beside each open workbook.
    ignore: ['**/~$*', '**/node_modules/**'],
    caseSensitiveMatch: !anyCase,
    expandDirectories: false,
    onlyFiles,
  });
  return found.flatMap((name) => (isDesktopFile(basename(name)) ? [] : join(folder, name))).sort();
}

/** A line that has a date or an epoch, and is more numbers than words. */
const isRow = (line: string) =>
  /\b(\d{6}|\d+[-/. ]\w+[-/. ]\d\d)/.test(line) &&
  !/==|[a-z]+ [a-z]+ [a-z]{2}|\b(?=\d*[a-f])[\da-f]{32}/i.test(line) &&
  line.replace(/\D/g, '').length > line.replace(/\s/g, '').length / 4;

/** Notes, logs and checksums end in .txt too. One that cannot be opened is kept, to be reported. */
async function isNote(path: string): Promise<boolean> {
  const head = /\.txt$/i.test(path) && (await readAt(path, 0, 8192).catch(() => undefined));
  if (!head) return false;
  const text = head.toString('latin1').replaceAll('\0', ''); // UTF-16 has a zero beside each digit.
  const lines = text.match(/[^\r\n]+/g) ?? [];
  return lines.filter(isRow).length < Math.max(1, lines.length / 2);
}

async function dataFilesIn(folder: string): Promise<string[]> {
  const paths = [];
  for (const path of await search(folder, `**/*.{${EXTENSIONS}}`, { anyCase: true, onlyFiles: true })) {
    if (!(await isNote(path))) paths.push(path);
  }
  return paths;
}

/** As a shell would expand it, and with the data files of each folder that it matches. */
async function filesMatching(pattern: string): Promise<string[]> {
  // Folders that exist as they are written are not part of the pattern, whatever their names hold.
  let root = dirname(pattern);
  while (!existsSync(root) && root !== dirname(root)) root = dirname(root);
  const matches = await search(root, toGlob(relative(root, pattern)), { anyCase: sep === '\\' });
  const paths = new Set<string>();
  for (const match of matches) {
    for (const path of match.endsWith(sep) ? await dataFilesIn(match) : [match]) paths.add(path);
  }
  return [...paths];
}

async function nothingAt(argument: string): Promise<BarcastError> {
  const neighbours = await readdir(dirname(argument)).catch(() => []);
  const fromWindows = sep === '/' && argument.includes('\\');
  const problem = WILDCARD.test(argument)
    ? `No file matches ${argument}.`
    : `${argument || 'An empty path'} does not exist.`;
  const cure = fromWindows
    ? 'Separate folders with /, not \\, on this system.'
    : didYouMean(basename(argument), neighbours) || 'Check the path.';
  return new BarcastError('not-found', problem, { cure });
}

async function noDataIn(folder: string): Promise<BarcastError> {
  await readdir(folder); // A search passes over a folder that it may not read; this says so.
  const kinds = EXTENSIONS.map((extension) => `.${extension}`);
  return new BarcastError('not-found', `${folder} has no ${listed(kinds, 'or')} file of data in it.`, {
    cure: 'Name any other files, or match them with a glob.',
  });
}

async function describeFile(path: string): Promise<InputFile> {
  if (path.includes('\ufffd') && !existsSync(path)) {
    throw new BarcastError('bad-data', `The name of ${path} is not UTF-8.`, { cure: 'Rename it.' });
  }
  return { label: path, path: resolve(path), bytes: (await stat(path)).size };
}

/** The files that one argument stands for: itself, a folder's data files, a glob's matches, or stdin for `-`. */
export async function findFiles(argument: string, options: FindOptions): Promise<InputFile[]> {
  if (argument === '-') return [await spool('stdin', process.stdin, options)];
  const status = await unlessMissing(stat(argument));
  if (status?.isFile()) return [await describeFile(argument)];
  if (status && !status.isDirectory()) return [await spool(argument, createReadStream(argument), options)];
  if (!status && !WILDCARD.test(argument)) throw await nothingAt(argument);

  // The home's own files are input only for someone who points into it.
  const insideHome = (path: string) => isWithin(options.exclude, path);
  const found = await (status ? dataFilesIn(argument) : filesMatching(argument));
  const paths = found.filter((path) => insideHome(argument) || !insideHome(path));
  if (paths.length === 0) throw await (status ? noDataIn(argument) : nothingAt(argument));

  const files = [];
  for (const path of paths) {
    try {
      files.push(await describeFile(path));
    } catch (error) {
      if (!options.onUnreadable) throw error;
      options.onUnreadable(path, error);
    }
  }
  return files;
}
