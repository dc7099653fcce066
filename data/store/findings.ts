// What a look at part of a home can find, and how each finding is put right.

import { readFile } from 'node:fs/promises';
import { BarcastError, errorCode, errorMessage, explainError } from '../../base/errors.js';
import { deadDrafts, removePath, unlessMissing, writeFileAtomically } from '../../base/files/atomic.js';
import { namesIn } from '../../base/files/folders.js';
import { isLocked } from '../../base/files/lock.js';
import { damagedFile } from './damage.js';
import { finishedLines, parseLine } from './lines.js';

/** Keeps damaged files where no command reads them. Both ignore a path that does not exist. */
export interface Aside {
  move(path: string): Promise<void>;
  copy(path: string): Promise<void>;
}

export interface Finding {
  /** A leftover is harmless: no command reads it. */
  kind: 'damage' | 'leftover';
  path: string;
  problem: string;
  /** Only for the holder of the part's lock. Absent where barcast cannot help. */
  mend?: (aside: Aside) => Promise<void>;
  /** What `mend` does, as in "sets the file aside". */
  effect?: string;
  /** In place of the usual choice between a backup and a repair. */
  cure?: string;
  /** What is left for the user to do, as a sentence. */
  advice?: string;
}

/** Files that are written under one lock, and so are checked and mended together. */
export interface Part {
  /** As in "Checking the bars of BTCUSDT". */
  name: string;
  lock?: string;
  /** Only reads. Beside a writer, it may find something that is gone a moment later. */
  inspect(signal?: AbortSignal): Promise<Finding[]>;
}

export function leftover(path: string, what = 'was left by an interrupted write'): Finding {
  return { kind: 'leftover', path, problem: `${path} ${what}.`, mend: () => removePath(path) };
}

export async function draftsIn(...folders: string[]): Promise<Finding[]> {
  return (await Promise.all(folders.map(deadDrafts))).flat().map((path) => leftover(path));
}

export async function deadLock(path: string): Promise<Finding[]> {
  const claims = await namesIn(path);
  if (claims.length === 0 || (await isLocked(path))) return [];
  // Its holder may simply have let go in between.
  if (!(await namesIn(path)).some((claim) => claims.includes(claim))) return [];
  // Taking a lock is what clears it.
  return [{ ...leftover(path, 'is the lock of a process that has ended'), mend: async () => {} }];
}

type Repair = Pick<Finding, 'mend' | 'effect' | 'advice'>;

/** `repair` applies to damage alone: a file that is forbidden, or from a newer version, may be sound. */
export function unreadable(path: string, cause: unknown, repair: Repair = {}): Finding[] {
  if (!(cause instanceof BarcastError) && !errorCode(cause)) throw cause;
  const { kind, problem, cure } =
    explainError(cause) ??
    new BarcastError('unavailable', `Cannot read ${path}: ${errorMessage(cause)}.`, {
      cure: 'Check the disk, and restore the file from a backup.',
    });
  // Removed since it was listed.
  if (kind === 'not-found') return [];
  return [{ kind: 'damage', path, problem, ...(kind === 'damaged' ? repair : { advice: cure }) }];
}

/** The finding, if `read` fails. */
export function checkFile(path: string, read: () => Promise<unknown>, repair?: Repair): Promise<Finding[]> {
  return read().then(
    () => [],
    (cause) => unreadable(path, cause, repair),
  );
}

/** An unfinished last line is left out: it was never acknowledged, and the next append drops it. */
export async function linesOf(path: string): Promise<string[]> {
  return finishedLines((await unlessMissing(readFile(path, 'utf8'))) ?? '');
}

/** For an append-only file, whose lines are sound or damaged one by one. */
export function checkLines(path: string, advice?: string): Promise<Finding[]> {
  const read = async () => {
    const damaged = (await linesOf(path)).flatMap((line, index) => (parseLine(line) ? [] : [index + 1]));
    if (damaged.length === 0) return;
    const others = damaged.length > 1 ? `, nor do ${damaged.length - 1} more` : '';
    throw damagedFile(path, `line ${damaged[0]} does not match its checksum${others}`);
  };
  const mend = async (aside: Aside) => {
    const sound = (await linesOf(path)).filter((line) => parseLine(line));
    await aside.copy(path);
    await writeFileAtomically(path, sound.map((line) => `${line}\n`).join(''));
  };
  return checkFile(path, read, { mend, effect: 'sets a copy aside and keeps the sound lines', advice });
}
