import { rmdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { removePath, syncFolder, unlessMissing } from '../../../base/files/atomic.js';
import { withLock } from '../../../base/files/lock.js';
import type { TaskOptions } from '../../../base/progress.js';
import { namesIn } from '../findings.js';
import type { Home } from '../home.js';
import { JOURNAL } from './journal.js';
import { MANIFEST, readManifest, symbolFolder, writeManifest } from './manifest.js';

/**
 * Deletes a symbol's bars, sound or damaged. It commits an empty manifest first, so a reader, or a crash at
 * any point, finds all of the bars or none.
 */
export async function removeBars(home: Home, symbol: string, options: TaskOptions): Promise<void> {
  const folder = symbolFolder(home, symbol);
  if (!(await unlessMissing(stat(folder)))) return;
  const empty = async () => {
    const held = await readManifest(folder).catch(() => undefined);
    // Only a later generation voids the journal, and a damaged manifest does not tell which that would be.
    if (!held) await removePath(join(folder, JOURNAL));
    await writeManifest(folder, { generation: (held?.generation ?? 0) + 1, months: {}, edges: {} });
    for (const name of await namesIn(folder)) {
      if (name !== MANIFEST && name !== '.lock') await removePath(join(folder, name));
    }
    // Files without a manifest would count as damage, so it goes last.
    await syncFolder(folder);
    await removePath(join(folder, MANIFEST));
  };
  await withLock(join(folder, '.lock'), empty, options);
  // Fails, rightly, when another writer has begun.
  await rmdir(folder).catch(() => {});
}
