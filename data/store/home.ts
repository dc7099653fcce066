import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { BarcastError, errorCode, explainError } from '../../base/errors.js';
import { unlessMissing, writeFileAtomically } from '../../base/files/atomic.js';
import { withLock } from '../../base/files/lock.js';

/** The folder that holds bars, runs and the live record. */
export interface Home {
  /** Absolute. */
  readonly path: string;
}

/**
 * The newest format. A home keeps format 1 until it is given something that version 1.0 would misread or
 * delete; from then on that version refuses it.
 */
export const FORMAT = 2;
const MARKER = 'barcast.json';

/** Where a service keeps forecasts, alerts and pushed trades. */
export const liveFolder = (home: Home, ...parts: string[]) => join(home.path, 'live', ...parts);

function formatIn(text: string): unknown {
  try {
    return JSON.parse(text).format;
  } catch {
    return undefined;
  }
}

/** The paths that `pinHome` watches, and whether a home has been seen at each. */
const pinned = new Map<string, boolean>();

/** Until the result is called, a home that goes missing is an error, and is not made again. */
export function pinHome({ path }: Home): () => void {
  if (pinned.has(path)) return () => {};
  pinned.set(path, existsSync(join(path, MARKER)));
  return () => pinned.delete(path);
}

/** The home's format, or 0 if it has not been created. Throws if this version cannot use it. */
export async function checkFormat(home: Home): Promise<number> {
  const marker = join(home.path, MARKER);
  // Every write asks first, and four calls through the thread pool would cost ten times as much.
  const read = async () => readFileSync(marker, 'utf8');
  const text = await unlessMissing(read()).catch((error) => {
    if (errorCode(error) !== 'ENOTDIR') throw explainError(error) ?? error;
    throw new BarcastError('usage', `${home.path} cannot be a home: it is a file, or inside one.`, {
      cure: 'Give a folder with --home.',
      field: 'home',
    });
  });
  if (pinned.has(home.path) && text !== undefined) pinned.set(home.path, true);
  if (text === undefined && pinned.get(home.path)) {
    throw new BarcastError('unavailable', `The home ${home.path} was moved or deleted while in use.`, {
      cure: 'Put it back, or start again with --home at its new place.',
    });
  }
  if (text === undefined) return 0;
  const format = formatIn(text);
  if (format === 1 || format === FORMAT) return format;
  if (typeof format === 'number' && format > FORMAT) {
    throw new BarcastError(
      'conflict',
      `${home.path} was written by a newer barcast: it has format ${format}, and this version reads format ${FORMAT}.`,
      { cure: 'Upgrade barcast, or choose another folder with --home.' },
    );
  }
  throw new BarcastError('damaged', `${marker} does not state the format of the home.`, {
    cure: `Restore it from a backup. If this version of barcast made the home, it should hold {"format":${FORMAT}}.`,
  });
}

/** As `openHome`, without looking at it. */
export function locateHome(path?: string): Home {
  const given = path || process.env.BARCAST_HOME || '.barcast';
  // A shell leaves the tilde alone in --home=~/x, and so does a service manager.
  return { path: resolve(given.replace(/^~(?=$|[/\\])/, () => homedir())) };
}

/** Opens `path`, else `BARCAST_HOME`, else `./.barcast`. Creates nothing: a missing home is an empty one. */
export async function openHome(path?: string): Promise<Home> {
  const home = locateHome(path);
  await checkFormat(home);
  return home;
}

export const formatLock = (home: Home) => join(home.path, '.barcast.lock');

/** The caller holds `formatLock`. */
export const writeFormat = (home: Home, format: number) =>
  writeFileAtomically(join(home.path, MARKER), `${JSON.stringify({ format })}\n`);

/**
 * Creates the home if need be, and raises its format to at least `format`. Every writer calls it first, so a
 * kill can leave a raised home with nothing new in it, but never the reverse.
 */
export async function prepareHome(home: Home, format = 1): Promise<void> {
  // Taking the lock also clears one that a killed process left.
  if ((await checkFormat(home)) >= format && !existsSync(formatLock(home))) return;
  // Without the lock, one process could create the home over another's higher format.
  await withLock(formatLock(home), async () => {
    if ((await checkFormat(home)) < format) await writeFormat(home, format);
  });
  if (pinned.has(home.path)) pinned.set(home.path, true);
}
