// Append-only files of one JSON value a line, in the home's `live` folder.
import { type FileHandle, open, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { makeFolderDurably, syncFolder, unlessMissing } from '../../data/store/atomic.js';
import type { Home } from '../../data/store/home.js';

const NEWLINE = 10;

export const liveFolder = (home: Home, ...parts: string[]) => join(home.path, 'live', ...parts);

/** Cuts off a last line that lacks its newline: an append that was interrupted, so never acknowledged. */
async function dropTornTail(handle: FileHandle, path: string): Promise<number> {
  const { size } = await handle.stat();
  if (size === 0 || (await handle.read(Buffer.alloc(1), 0, 1, size - 1)).buffer[0] === NEWLINE) return size;
  const intact = (await readFile(path)).lastIndexOf(NEWLINE) + 1;
  await handle.truncate(intact);
  return intact;
}

/** On disk when it returns the file's new size in bytes. One writer at a time. */
export async function appendLines(path: string, values: readonly unknown[]): Promise<number> {
  const bytes = Buffer.from(values.map((value) => `${JSON.stringify(value)}\n`).join(''));
  await makeFolderDurably(dirname(path));
  const handle = await open(path, 'a+');
  try {
    const size = await dropTornTail(handle, path);
    await handle.appendFile(bytes);
    await handle.datasync();
    if (size === 0) await syncFolder(dirname(path));
    return size + bytes.length;
  } finally {
    await handle.close();
  }
}

/** The values of a file's whole lines; none if it does not exist. */
export async function readLines<Value>(path: string): Promise<Value[]> {
  const lines = ((await unlessMissing(readFile(path, 'utf8'))) ?? '').split('\n').slice(0, -1);
  return lines.map((line, index) => {
    try {
      return JSON.parse(line);
    } catch (cause) {
      const cure = 'Delete that line, or restore the file from a backup.';
      throw new BarcastError('damaged', `${path} is damaged: line ${index + 1} is not JSON.`, {
        cure,
        cause,
      });
    }
  });
}
