import { createHash, randomBytes } from 'node:crypto';
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../../base/errors.js';

/** How Windows refuses a rename while a reader or a virus scanner has the file open. */
const BUSY_ON_WINDOWS = ['EPERM', 'EACCES', 'EBUSY'];
const RENAME_ATTEMPTS = 12;

/** How systems that cannot flush a folder (Windows, some network disks) say so. */
const CANNOT_SYNC_FOLDERS = ['EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP'];

type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

/** Resolves to `undefined` where `action` fails because a file or folder does not exist. */
export function unlessMissing<Result>(action: Promise<Result>): Promise<Result | undefined> {
  return action.catch((error) => {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  });
}

/** Makes the names in a folder survive a power cut. */
export async function syncFolder(folder: string): Promise<void> {
  try {
    const handle = await open(folder, 'r');
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    if (!CANNOT_SYNC_FOLDERS.includes(errorCode(error) ?? '')) throw error;
  }
}

/** Creates a folder and any missing parents, so that they survive a power cut. */
export async function makeFolderDurably(folder: string): Promise<void> {
  const topmost = await mkdir(resolve(folder), { recursive: true });
  if (topmost === undefined) return;
  for (let made = resolve(folder); made.length >= topmost.length; made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

async function writeAndSync(path: string, data: FileContent): Promise<void> {
  const handle = await open(path, 'w');
  try {
    await writeFile(handle, data);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** On disk when it returns, but a crash may leave part of it: for files that nothing points to yet. */
export async function writeFileDurably(path: string, data: FileContent): Promise<void> {
  await writeAndSync(path, data);
  await syncFolder(dirname(path));
}

/** Moves a file or folder within one disk; on disk when it returns. */
export async function renameDurably(from: string, to: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      await rename(from, to);
      break;
    } catch (error) {
      const busy = process.platform === 'win32' && BUSY_ON_WINDOWS.includes(errorCode(error) ?? '');
      if (!busy || attempt === RENAME_ATTEMPTS) throw error;
      await sleep(attempt * 25);
    }
  }
  await syncFolder(dirname(to));
  if (dirname(from) !== dirname(to)) await syncFolder(dirname(from));
}

/** Readers see the old content or the new, never a mix; on disk when it returns. */
export async function writeFileAtomically(path: string, data: FileContent): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}.${randomBytes(6).toString('hex')}.tmp`);
  try {
    await writeAndSync(draft, data);
    await renameDurably(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    // Messages should name the file that was asked for, not its draft.
    throw errorCode(error) ? Object.assign(error as Error, { path }) : error;
  }
}
