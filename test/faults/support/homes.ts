import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { sha256 } from '../../../base/files/atomic.js';
import { toBars } from '../../../data/bars/bar.js';
import { readBars } from '../../../data/store/bars/read.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { loadSeries } from '../../../data/store/outside/files.js';
import { verifyHome } from '../../../pipelines/maintenance/verify.js';
import { train } from '../../../pipelines/training/train.js';
import { scratchHome } from '../../data/support.js';

export const QUICK_TRAINING = { models: ['linear'], horizons: [1], lookback: 30, threads: 1 };
export const TRAIN = 'train SIM --models linear --horizons 1 --lookback 30 --threads 1'.split(' ');

export function copyOf(home) {
  const copy = scratchHome();
  if (existsSync(home.path)) cpSync(home.path, copy.path, { recursive: true });
  return copy;
}

/** A home with the bars as SIM, and runs that were each promoted in turn. */
export async function trainedHome(bars, runCount = 1) {
  const home = scratchHome();
  await writeBars(home, 'SIM', bars, { source: 'trades' });
  const runs = [];
  for (let seed = 1; seed <= runCount; seed++) {
    runs.push((await train(home, 'SIM', { ...QUICK_TRAINING, seed, promote: true })).run);
  }
  return { home, runs };
}

/** None, for a symbol that is not held. */
export const barsOf = (home, symbol, range = {}) =>
  readBars(home, symbol, range).then(toBars, (error) => {
    if (error.kind === 'not-found') return [];
    throw error;
  });

/** The times and values of the series "rates"; none if it is not held. */
export async function ratesOf(home) {
  const { time = [], columns } = (await loadSeries(home, 'rates')) ?? {};
  return Array.from(time, (one, row) => [one, columns.get('rate')[row]]);
}

export const pathsIn = ({ path }) =>
  existsSync(path) ? readdirSync(path, { recursive: true }).map(String).sort() : [];

/** Each file's and folder's content and time of change, to show that nothing was written. */
export const fingerprint = (home) =>
  ['.', ...pathsIn(home)].map((name) => {
    const path = join(home.path, name);
    const status = statSync(path);
    return `${name} ${status.mtimeMs} ${status.isFile() ? sha256(readFileSync(path)) : ''}`;
  });

/** Locks, drafts, and files of bars that their manifest does not name: found without barcast's help. */
export function leftoversIn(home) {
  return pathsIn(home).filter((path) => {
    if (basename(path).startsWith('.')) return true;
    const [, folder, file] = /^(bars\/[^/]+(?:\/\d+[mhdw])?)\/(.*\.(?:parquet|gz))$/.exec(path) ?? [];
    return file && !readFileSync(join(home.path, folder, 'manifest.json'), 'utf8').includes(`"${file}"`);
  });
}

export async function expectNoDamage(home, context = '') {
  if (existsSync(home.path)) expect((await verifyHome(home)).damage, context).toEqual([]);
}
