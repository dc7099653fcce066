// Folders as barcast sees them on every system, whatever a file manager has done to them.
import { readdir, rmdir } from 'node:fs/promises';
import system, { join } from 'node:path';
import { errorCode } from '../errors.js';
import { removeUnguarded, unlessMissing } from './atomic.js';

/** What Finder and Explorer leave in folders. On a FAT or network disk, macOS keeps a file's attributes in "._NAME". */
const DESKTOP_FILE = /^(?:\.DS_Store|\._.*|\.localized|Icon\r|Thumbs\.db|[Dd]esktop\.ini)$/s;

export const isDesktopFile = (name: string) => DESKTOP_FILE.test(name);

/** Composed again, since macOS may list "é" as "e" and an accent. */
const tidy = (names: string[]) =>
  names.flatMap((name) => (isDesktopFile(name) ? [] : name.normalize())).sort();

/** The names in a folder, in order; none if it does not exist. */
export async function namesIn(folder: string): Promise<string[]> {
  return tidy((await unlessMissing(readdir(folder))) ?? []);
}

/** As `namesIn`, for the folders and the links that may lead to one. */
export async function foldersIn(folder: string): Promise<string[]> {
  const entries = (await unlessMissing(readdir(folder, { withFileTypes: true }))) ?? [];
  return tidy(entries.filter((entry) => !entry.isFile()).map(({ name }) => name));
}

/** Never fails. A folder stays if another writer has begun to use it. */
export async function removeIfEmpty(folder: string): Promise<void> {
  const clear = async (error: unknown) => {
    const names = errorCode(error) === 'ENOTEMPTY' ? await readdir(folder) : [];
    if (names.length === 0 || !names.every(isDesktopFile)) return;
    for (const name of names) await removeUnguarded(join(folder, name));
    await rmdir(folder);
  };
  await rmdir(folder)
    .catch(clear)
    .catch(() => {});
}

/** Whether `path` is `folder` or lies in it. On Windows, case and the kind of slash do not count. */
export function isWithin(folder: string, path: string, paths = system): boolean {
  const way = paths.relative(folder, path);
  return !paths.isAbsolute(way) && way.split(paths.sep)[0] !== '..';
}
