import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { BarcastError, errorCode, explainError } from '../../base/errors.js';
import { makeFolderDurably, unlessMissing, writeFileAtomically } from '../../base/files/atomic.js';

/** The folder that holds bars, runs and the live record. */
export interface Home {
  /** Absolute. */
  readonly path: string;
}

const FORMAT = 1;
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

/** Whether the home has been created. Throws if this version cannot use it. */
export async function checkFormat(home: Home): Promise<boolean> {
  const marker = join(home.path, MARKER);
  const text = await unlessMissing(readFile(marker, 'utf8')).catch((error) => {
    if (errorCode(error) !== 'ENOTDIR') throw explainError(error) ?? error;
    throw new BarcastError('usage', `${home.path} cannot be a home: it is a file, or inside one.`, {
      cure: 'Give a folder with --home.',
      field: 'home',
    });
  });
  if (text === undefined) return false;
  const format = formatIn(text);
  if (format === FORMAT) return true;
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

/** Creates the home if need be. Every writer calls it first. */
export async function prepareHome(home: Home): Promise<void> {
  if (await checkFormat(home)) return;
  await makeFolderDurably(home.path);
  await writeFileAtomically(join(home.path, MARKER), `${JSON.stringify({ format: FORMAT })}\n`);
}
