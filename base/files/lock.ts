// A lock is a folder of claims. A process adds a folder named for itself and then looks: if every other claim
// is dead, the lock is its own; if not, it withdraws and tries again. Two can never both see no rival, and
// a dead claim is removed by its unique name, so a takeover cannot remove a live one.

import { mkdir, readdir, rmdir, stat, utimes } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BarcastError, errorCode } from '../errors.js';
import type { TaskOptions } from '../progress.js';
import { makeFolderDurably, removeUnguarded, retryWhileBusy, sha256, unlessMissing } from './atomic.js';
import { noteClaim } from './claims.js';
import { removeIfEmpty } from './folders.js';
import { describeOwner, isAbandoned, isOfThisMachine, isOwnerTag, newOwnerTag } from './owner.js';

const HEARTBEAT_MS = 2000;
/** A claim whose process cannot be examined (another machine or container) is dead after this silence. */
export const SILENCE_MS = 30_000;
const PATIENCE_MS = 10 * 60_000;
/** A shorter wait is not worth telling of. */
const QUIET_WAIT_MS = 1000;
const MOST_STAKES = 100;

export interface LockOptions extends TaskOptions {
  /** How long to wait for a live holder. */
  patienceMs?: number;
}

async function claimsIn(lockPath: string): Promise<string[]> {
  return ((await unlessMissing(retryWhileBusy(() => readdir(lockPath)))) ?? []).filter(isOwnerTag);
}

/** Eight digits that tell the folder which holds a lock from any copy of it. They end a claim's name. */
async function placeOf(lockPath: string): Promise<string> {
  const folder = await unlessMissing(stat(dirname(lockPath), { bigint: true }));
  return sha256(`${folder?.dev} ${folder?.ino}`).slice(0, 8);
}

async function isDead(lockPath: string, claim: string): Promise<boolean> {
  const place = /-[\da-f]{12}([\da-f]{8})$/.exec(claim)?.[1];
  if (place && isOfThisMachine(claim) && place !== (await placeOf(lockPath))) return true;
  return isAbandoned(join(lockPath, claim), claim, SILENCE_MS);
}

/** Whether a live process holds the lock or is trying for it. Writes nothing. */
export async function isLocked(lockPath: string): Promise<boolean> {
  for (const claim of await claimsIn(lockPath)) if (!(await isDead(lockPath, claim))) return true;
  return false;
}

/** Adds a claim, and returns its name. */
async function stakeClaim(lockPath: string): Promise<string> {
  await makeFolderDurably(dirname(lockPath));
  const own = newOwnerTag() + (await placeOf(lockPath));
  await mkdir(lockPath).catch(async (error) => {
    if (errorCode(error) !== 'EEXIST' || (await unlessMissing(stat(lockPath)))?.isFile()) throw error;
  });
  await mkdir(join(lockPath, own));
  return own;
}

/** The last holder may be deleting the folder meanwhile: it is then missing, or on Windows busy. */
async function stakePatiently(lockPath: string): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await retryWhileBusy(() => stakeClaim(lockPath));
    } catch (error) {
      if (errorCode(error) === 'ENOENT' && attempt < MOST_STAKES) continue;
      await removeIfEmpty(lockPath);
      throw error;
    }
  }
}

/** The first live claim besides `own`. Dead ones are cleared away. */
async function findRival(lockPath: string, own: string): Promise<string | undefined> {
  for (const claim of await claimsIn(lockPath)) {
    if (claim === own) continue;
    if (!(await isDead(lockPath, claim))) return claim;
    await removeUnguarded(join(lockPath, claim));
  }
  return undefined;
}

async function withdraw(lockPath: string, claim: string): Promise<void> {
  // A claim is nearly always empty, and then one call removes it.
  await rmdir(join(lockPath, claim)).catch(() => removeUnguarded(join(lockPath, claim)));
  await removeIfEmpty(lockPath);
}

/** Waits for a live holder and takes over from a dead one. Returns the function that lets go. */
export async function takeLock(
  lockPath: string,
  { signal, onProgress, patienceMs = PATIENCE_MS }: LockOptions = {},
): Promise<() => Promise<void>> {
  const started = performance.now();
  for (let attempt = 1; ; attempt++) {
    signal?.throwIfAborted();
    const own = await stakePatiently(lockPath);
    const rival = await findRival(lockPath, own).catch(async (error) => {
      await withdraw(lockPath, own).catch(() => {});
      throw error;
    });
    if (!rival) {
      const touch = () => utimes(join(lockPath, own), new Date(), new Date()).catch(() => {});
      const heartbeat = setInterval(touch, HEARTBEAT_MS);
      const forget = noteClaim(join(lockPath, own));
      return () => {
        clearInterval(heartbeat);
        forget();
        return withdraw(lockPath, own);
      };
    }
    await withdraw(lockPath, own);
    const waited = performance.now() - started;
    if (waited >= patienceMs) {
      throw new BarcastError('conflict', `${lockPath} is held by ${describeOwner(rival)}.`, {
        cure: 'Let it finish, or stop it, and try again.',
      });
    }
    if (waited >= QUIET_WAIT_MS) {
      onProgress?.({
        stage: `Waiting for ${describeOwner(rival)}, which is writing in ${dirname(lockPath)}`,
      });
    }
    await sleep(Math.random() * Math.min(100, 4 * attempt));
  }
}

/** Resolves once `earlier` has, unless the signal aborts first. */
function turnAfter(earlier: Promise<unknown> | undefined, signal: AbortSignal | undefined) {
  if (!earlier || !signal) return earlier;
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    signal.addEventListener('abort', abort, { once: true });
    earlier.then(resolve).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Callers within one process take their turns in order, without polling. */
const queues = new Map<string, Promise<unknown>>();

/** Runs `task` while no other task, in any process, holds `lockPath`. Not re-entrant. */
export function withLock<Result>(
  lockPath: string,
  task: () => Promise<Result>,
  options: LockOptions = {},
): Promise<Result> {
  const path = resolve(lockPath);
  const earlier = queues.get(path);
  const hold = async () => {
    await turnAfter(earlier, options.signal);
    const release = await takeLock(path, options);
    try {
      return await task();
    } finally {
      await release();
    }
  };
  const turn = hold();
  const over: Promise<unknown> = Promise.allSettled([earlier, turn]).then(
    () => queues.get(path) === over && queues.delete(path),
  );
  queues.set(path, over);
  return turn;
}
