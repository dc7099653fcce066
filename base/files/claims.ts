// The locks that this process holds. Its claim on each is a folder, through which it writes and deletes the
// files that the lock guards. Taking over a lock deletes that folder, so a process that was paused for too
// long cannot change those files afterwards, wherever it was paused.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { BarcastError } from '../errors.js';

/** By the path that each guards. */
const claims = new Map<string, string>();

/** A lock named `.lock` guards the folder that it is in. `.NAME.lock` and `NAME.lock` guard `NAME.json`. */
function guardedBy(lockPath: string): string {
  const name = /^\.?(.+)\.lock$/.exec(basename(lockPath))?.[1];
  return name ? join(dirname(lockPath), `${name}.json`) : dirname(lockPath) + sep;
}

/** Returns the function that forgets the claim. */
export function noteClaim(claim: string): () => void {
  const guarded = guardedBy(resolve(dirname(claim)));
  claims.set(guarded, claim);
  return () => claims.get(guarded) === claim && claims.delete(guarded);
}

/** This process's claim on the nearest lock that guards `path`, if it has one. */
export function claimOver(path: string): string | undefined {
  let claim = claims.get(resolve(path));
  for (let inner = resolve(path); !claim && inner !== dirname(inner); inner = dirname(inner)) {
    claim = claims.get(dirname(inner) + sep);
  }
  return claim;
}

/** Throws if this process has lost the lock under which it changes `path`. */
export function checkClaim(path: string): void {
  const claim = claimOver(path);
  if (!claim || existsSync(claim)) return;
  throw new BarcastError(
    'conflict',
    `This process lost its lock while changing ${path}: it was paused for too long, or the folder was moved.`,
    { cure: 'Try again.' },
  );
}
