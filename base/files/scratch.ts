import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removePath } from './atomic.js';

/** Lends `task` a temporary folder, made when it is first asked for and removed when the task ends. */
export async function withScratchFolder<Result>(
  task: (folder: () => string) => Promise<Result>,
): Promise<Result> {
  let made: string | undefined;
  try {
    return await task(() => {
      made ??= mkdtempSync(join(tmpdir(), 'barcast-'));
      return made;
    });
  } finally {
    if (made) await removePath(made);
  }
}
