// A lock is a folder of claims. A process adds a file named for itself and then looks: if every other claim
// is dead, the lock is its own; if not, it withdraws and tries again. Two can never both see no rival, and
// a dead claim is removed by its unique name, so a takeover cannot remove a live one.
import { randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { mkdir, readdir, rm, rmdir, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BarcastError, errorCode } from '../../base/errors.js';
import { sha256, unlessMissing } from './atomic.js';

const HEARTBEAT_MS = 2000;
/** A claim whose process cannot be examined (another machine or container) is dead after this silence. */
const SILENCE_MS = 30_000;
const PATIENCE_MS = 10 * 60_000;
const UNKNOWN = 'unknown';

/** On Linux, when a process started, which tells it from a later one with the same id. */
function startOf(pid: number): string {
  try {
    const status = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return UNKNOWN;
  }
}

/** Names the space in which this process's id means something. */
function processSpace(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has namespaces.
  }
  return sha256(hostname() + namespace).slice(0, 12);
}

const SPACE = processSpace();

async function isAlive(lockPath: string, claim: string): Promise<boolean> {
  const [pid, start, space] = claim.split('-');
  if (space === SPACE) {
    try {
      process.kill(Number(pid), 0);
    } catch (error) {
      if (errorCode(error) === 'ESRCH') return false;
    }
    const startNow = startOf(Number(pid));
    if (start !== UNKNOWN && startNow !== UNKNOWN) return start === startNow;
  }
  const status = await unlessMissing(stat(join(lockPath, claim)));
  return status !== undefined && Date.now() - status.mtimeMs < SILENCE_MS;
}

/** The first live claim other than `own`. Dead ones are cleared away. */
async function findRival(lockPath: string, own: string): Promise<string | undefined> {
  for (const claim of await readdir(lockPath)) {
    if (claim === own) continue;
    if (await isAlive(lockPath, claim)) return claim;
    await rm(join(lockPath, claim), { force: true });
  }
  return undefined;
}

/** Returns the path of the claim that holds the lock. */
async function acquire(lockPath: string): Promise<string> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let attempt = 1; ; attempt++) {
    const own = [process.pid, startOf(process.pid), SPACE, randomBytes(6).toString('hex')].join('-');
    const claim = join(lockPath, own);
    // The last holder may remove the folder at any point before our claim is in it.
    const claimed = await unlessMissing(
      mkdir(lockPath, { recursive: true }).then(() => writeFile(claim, '').then(() => true)),
    );
    const rival = claimed ? await findRival(lockPath, own) : undefined;
    if (claimed && !rival) return claim;
    await rm(claim, { force: true });
    if (Date.now() > deadline) {
      throw new BarcastError('conflict', `Process ${rival?.split('-')[0]} is still holding ${lockPath}.`, {
        cure: 'Let it finish, or stop it, and try again.',
      });
    }
    await sleep(Math.random() * Math.min(100, 4 * attempt));
  }
}

async function hold<Result>(lockPath: string, task: () => Promise<Result>): Promise<Result> {
  const claim = await acquire(lockPath);
  const heartbeat = setInterval(() => utimes(claim, new Date(), new Date()).catch(() => {}), HEARTBEAT_MS);
  try {
    return await task();
  } finally {
    clearInterval(heartbeat);
    await rm(claim, { force: true });
    // Fails, rightly, when someone else has a claim in it.
    await rmdir(lockPath).catch(() => {});
  }
}

/** Callers within one process take their turns in order, without polling. */
const queues = new Map<string, Promise<unknown>>();

/**
 * Runs `task` while no other task, in any process, holds `lockPath`. Waits for a live holder and takes over
 * from a dead one. Not re-entrant.
 */
export async function withLock<Result>(lockPath: string, task: () => Promise<Result>): Promise<Result> {
  const path = resolve(lockPath);
  const turn = (queues.get(path) ?? Promise.resolve()).then(() => hold(path, task));
  const over = turn.catch(() => {});
  queues.set(path, over);
  try {
    return await turn;
  } finally {
    if (queues.get(path) === over) queues.delete(path);
  }
}
