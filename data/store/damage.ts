import { BarcastError } from '../../base/errors.js';

export function damagedFile(path: string, reason: string): BarcastError {
  return new BarcastError('damaged', `${path} is damaged: ${reason}.`, {
    cure: 'Restore it from a backup, or run "barcast verify --repair", which sets it aside and keeps the rest.',
  });
}
