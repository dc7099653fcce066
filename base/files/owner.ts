// A lock's claim and a file's draft are named for the process that made them, so that any other process can
// tell when they have been abandoned.
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { errorCode } from '../errors.js';

/** Process id, start time, process space and a random tail. */
const OWNER_TAG = /^([1-9]\d*)-(\w+)-(\w+)-[0-9a-f]+$/;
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

/** Names the space in which this process's id means something: its machine or container. */
function processSpace(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has namespaces.
  }
  return createHash('sha256')
    .update(hostname() + namespace)
    .digest('hex')
    .slice(0, 12);
}

const SPACE = processSpace();
const START = startOf(process.pid);

/** Never the same twice. */
export const newOwnerTag = () => [process.pid, START, SPACE, randomBytes(6).toString('hex')].join('-');

export const isOwnerTag = (text: string) => OWNER_TAG.test(text);

export const isOfThisMachine = (tag: string) => tag.split('-')[2] === SPACE;

/** Such as "process 812". */
export function describeOwner(tag: string): string {
  const [pid] = tag.split('-');
  return isOfThisMachine(tag) ? `process ${pid}` : `process ${pid} of another machine or container`;
}

/**
 * Whether the process that `tag` names has left `path` behind. One that cannot be examined counts as gone
 * once the file has not been touched for `silenceMs`.
 */
export async function isAbandoned(path: string, tag: string, silenceMs: number): Promise<boolean> {
  const [pid, start, space] = tag.split('-');
  if (space === SPACE) {
    try {
      process.kill(Number(pid), 0);
    } catch (error) {
      if (errorCode(error) !== 'EPERM') return true;
    }
    const startNow = startOf(Number(pid));
    if (start !== UNKNOWN && startNow !== UNKNOWN) return start !== startNow;
  }
  try {
    // A time in the future is from a clock that was wrong, and would otherwise hold until then.
    return Math.abs(Date.now() - (await stat(path)).mtimeMs) >= silenceMs;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return true;
    throw error;
  }
}
