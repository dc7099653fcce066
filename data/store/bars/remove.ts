import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { removePath, syncFolder, unlessMissing } from '../../../base/files/atomic.js';
import { namesIn, removeIfEmpty } from '../../../base/files/folders.js';
import { withLock } from '../../../base/files/lock.js';
import type { TaskOptions } from '../../../base/progress.js';
import type { Interval } from '../../bars/interval.js';
import type { Home } from '../home.js';
import { emptyManifest, JOURNAL, MANIFEST, readManifest, symbolFolder, writeManifest } from './manifest.js';
import { folderIntervals, seriesFolder, symbolLock } from './series.js';

/** Commits an empty manifest first, so a reader, or a crash at any point, finds all of the bars or none. */
async function emptySeries(folder: string, interval: Interval): Promise<void> {
  const held = await readManifest(folder).catch(() => undefined);
  // Only a later generation voids the journal, and a damaged manifest does not tell which that would be.
  if (!held) await removePath(join(folder, JOURNAL));
  await writeManifest(folder, emptyManifest(interval, (held?.generation ?? 0) + 1));
  for (const name of await namesIn(folder)) {
    if (name !== MANIFEST && name !== '.lock') await removePath(join(folder, name));
  }
  // Files without a manifest would count as damage, so it goes last.
  await syncFolder(folder);
  await removePath(join(folder, MANIFEST));
}

/** Deletes every series of a symbol, sound or damaged. */
export async function removeAllSeries(home: Home, symbol: string, options: TaskOptions): Promise<void> {
  const folder = symbolFolder(home, symbol);
  if (!(await unlessMissing(stat(folder)))) return;
  const empty = async () => {
    // The minutes last, since their folder holds the others.
    for (const interval of (await folderIntervals(home, symbol)).reverse()) {
      await emptySeries(seriesFolder(home, symbol, interval), interval);
    }
  };
  await withLock(symbolLock(home, symbol), empty, options);
  await removeIfEmpty(folder);
}
