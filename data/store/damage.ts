import { BarcastError } from '../../base/errors.js';

export function damagedFile(path: string, reason: string): BarcastError {
  return new BarcastError('damaged', `${path} is damaged: ${reason}.`, {
    cure: 'Restore it from a backup, or run "barcast verify --repair", which sets it aside and keeps the rest.',
  });
}

export const isDamage = (error: unknown): error is BarcastError =>
  error instanceof BarcastError && error.kind === 'damaged';

/** For `catch`: gives what `fallback` returns if a stored file is damaged, and rethrows any other error. */
export const ifDamaged =
  <Result>(fallback: (error: BarcastError) => Result) =>
  (error: unknown): Result => {
    if (!isDamage(error)) throw error;
    return fallback(error);
  };
