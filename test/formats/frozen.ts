import { createHash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from '../support/scratch.js';

/** A simulated home as the first release wrote it, and that release's answers. */
export const FORMAT_1 = fileURLToPath(new URL('format-1', import.meta.url));
export const EXPECTED = JSON.parse(readFileSync(join(FORMAT_1, 'expected.json'), 'utf8'));
export const SYMBOL = 'SIMUSDT';
/** Oldest first. The last is promoted, and the one before it was. */
export const RUNS = EXPECTED.runs.map(({ run }) => run).sort();

export const sha256 = (data) => createHash('sha256').update(data).digest('hex');

export function frozenHome(frozen = FORMAT_1) {
  const path = join(scratchFolder(), 'a home');
  cpSync(join(frozen, 'home'), path, { recursive: true });
  return { path };
}

/** The SHA-256 of each file under a folder, by its path. */
export function filesUnder(folder) {
  const names = readdirSync(folder, { recursive: true }).map((name) => String(name).replaceAll(sep, '/'));
  const files = names.filter((name) => statSync(join(folder, name)).isFile()).sort();
  return Object.fromEntries(files.map((name) => [name, sha256(readFileSync(join(folder, name)))]));
}

/**
 * `Math.log` and `Math.exp` may differ in the last bit between engines and processors, which reaches a
 * forecast as about one part in 10^15. A changed formula moves it by far more than this.
 */
const TOLERANCE = 1e-11;

/** Where `actual` departs from `expected`. It may have more fields, as a later version's answers may. */
export function departures(actual, expected, path = '') {
  if (typeof expected === 'object' && expected !== null && actual) {
    if (Array.isArray(expected) && actual.length !== expected.length) {
      return [`${path} has ${actual.length} items, not ${expected.length}`];
    }
    return Object.keys(expected).flatMap((key) => departures(actual[key], expected[key], `${path}/${key}`));
  }
  const areNumbers = typeof actual === 'number' && typeof expected === 'number';
  const isSame = areNumbers
    ? Math.abs(actual - expected) <= TOLERANCE * Math.abs(expected)
    : actual === expected;
  return isSame ? [] : [`${path} is ${actual}, not ${expected}`];
}
