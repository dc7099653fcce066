import { readFile, stat } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import {
  makeFolderDurably,
  renameDurably,
  unlessMissing,
  writeFileDurably,
} from '../../base/files/atomic.js';
import type { Aside } from '../../data/store/findings.js';
import type { Home } from '../../data/store/home.js';

/** A folder under `damaged/` for one repair, in which files keep their paths. It is made on first use. */
export function openAside(home: Home): Aside & { folder: string } {
  const folder = join(home.path, 'damaged', new Date().toISOString().replaceAll(':', ''));
  const keep = (transfer: (from: string, to: string) => Promise<void>) => async (path: string) => {
    if (!(await unlessMissing(stat(path)))) return;
    const place = join(folder, relative(home.path, path));
    await makeFolderDurably(dirname(place));
    await transfer(path, place);
  };
  return {
    folder,
    move: keep(renameDurably),
    copy: keep(async (from, to) => writeFileDurably(to, await readFile(from))),
  };
}
