import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folders = [];

export function removeScratchFolders() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** A new empty folder, removed when the test file ends. */
export function scratchFolder() {
  // On macOS the temporary folder is behind a link, and on Windows it may have a shortened name.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'barcast-test-')));
  folders.push(folder);
  return folder;
}
