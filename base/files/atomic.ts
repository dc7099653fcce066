import { createHash } from 'node:crypto';
import { lstat, mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../errors.js';
import { checkClaim, claimOver } from './claims.js';
import { isAbandoned, isOwnerTag, newOwnerTag } from './owner.js';

/** How Windows refuses to rename or delete while a reader or a virus scanner has the file open. */
const BUSY_ON_WINDOWS = ['EPERM', 'EACCES', 'EBUSY'];
/** A scanner may hold a large file for many seconds. */
const PATIENCE_WHILE_BUSY_MS = 60_000;

/** How some network disks say that they cannot flush a folder. */
const CANNOT_SYNC_FOLDERS = ['EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP'];

/** A dot, the start of the final name, and the tag of the process that is writing it. */
const DRAFT = /^\..*\.([^.]+)\.tmp$/s;
/** A draft of another machine or container is abandoned once it has not changed for this long. */
const DRAFT_SILENCE_MS = 60 * 60_000;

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

/** Rethrows a system error as being about `path`: one from an open file names none, one from a draft the draft. */
export const naming = (path: string) => (error: unknown) => {
  throw error instanceof Error && 'syscall' in error ? Object.assign(error, { path }) : error;
};

export async function retryWhileBusy<Result>(action: () => Promise<Result>): Promise<Result> {
  for (let waited = 0, wait = 10; ; waited += wait, wait = Math.min(500, wait * 2)) {
    try {
      return await action();
    } catch (error) {
      const busy = process.platform === 'win32' && BUSY_ON_WINDOWS.includes(errorCode(error) ?? '');
      if (!busy || waited >= PATIENCE_WHILE_BUSY_MS) throw error;
      await sleep(wait);
    }
  }
}

/** As `removePath`, whoever holds a lock on it. */
export function removeUnguarded(path: string): Promise<void> {
  return retryWhileBusy(() => rm(path, { recursive: true, force: true, maxRetries: 2 }));
}

/** Deletes a file or a whole folder, if it exists. */
export async function removePath(path: string): Promise<void> {
  const claim = claimOver(path);
  const moved = claim && draftPath(join(claim, basename(path)));
  // The move fails if the claim is lost, and also if the path is missing or the disk is full.
  const isMoved =
    moved &&
    (await retryWhileBusy(() => rename(path, moved)).then(
      () => true,
      () => false,
    ));
  if (isMoved) return removeUnguarded(moved);
  if (claim && !(await unlessMissing(lstat(path)))) return;
  checkClaim(path);
  await removeUnguarded(path);
}

/** Makes the names in a folder survive a power cut. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  try {
    const handle = await open(folder, 'r');
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    if (!CANNOT_SYNC_FOLDERS.includes(errorCode(error) ?? '')) naming(folder)(error);
  }
}

/**
 * Creates a folder and any missing parents, so that they survive a power cut. Node's recursive `mkdir` calls a
 * read-only disk "missing", and never returns under /proc.
 */
export async function makeFolderDurably(folder: string): Promise<void> {
  const path = resolve(folder);
  if ((await unlessMissing(stat(path)))?.isDirectory()) return;
  if (dirname(path) !== path) await makeFolderDurably(dirname(path));
  await mkdir(path).catch(async (error) => {
    if (errorCode(error) !== 'EEXIST' || !(await stat(path)).isDirectory()) throw error;
  });
  await syncFolder(dirname(path));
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
  await writeAndSync(path, data).catch(naming(path));
  await syncFolder(dirname(path));
}

/** Moves a file or folder within one disk; on disk when it returns. */
export async function renameDurably(from: string, to: string): Promise<void> {
  checkClaim(from);
  await retryWhileBusy(() => rename(from, to));
  await syncFolder(dirname(to));
  if (dirname(from) !== dirname(to)) await syncFolder(dirname(from));
}

/** A hidden name beside `path`, for a file or folder that is being made or deleted. */
export function draftPath(path: string): string {
  // Shortened, since a name may have only 255 bytes.
  const start = [...basename(path)].slice(0, 40).join('');
  return join(dirname(path), `.${start}.${newOwnerTag()}.tmp`);
}

const ownerOfDraft = (name: string) => DRAFT.exec(name)?.[1] ?? '';

export const isDraft = (name: string) => isOwnerTag(ownerOfDraft(name));

/** The paths of the drafts in a folder whose processes have ended. */
export async function deadDrafts(folder: string): Promise<string[]> {
  const dead = [];
  for (const name of ((await unlessMissing(readdir(folder))) ?? []).filter(isDraft)) {
    const path = join(folder, name);
    if (await isAbandoned(path, ownerOfDraft(name), DRAFT_SILENCE_MS)) dead.push(path);
  }
  return dead;
}

/** Never fails: a draft that cannot be deleted, such as another user's, harms nothing. */
export async function clearDeadDrafts(folder: string): Promise<void> {
  for (const path of await deadDrafts(folder).catch(() => [])) await removePath(path).catch(() => {});
}

/** Readers see the old content or the new, never a mix; on disk when it returns. */
export async function writeFileAtomically(path: string, data: FileContent): Promise<void> {
  await clearDeadDrafts(dirname(path));
  const draft = draftPath(join(claimOver(path) ?? dirname(path), basename(path)));
  try {
    await writeAndSync(draft, data);
    await retryWhileBusy(() => rename(draft, path));
    await syncFolder(dirname(path));
  } catch (error) {
    await removeUnguarded(draft).catch(() => {});
    checkClaim(path);
    naming(path)(error);
  }
}
