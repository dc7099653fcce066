import { BarcastError } from '../../../base/errors.js';
import { readMonth } from './files.js';
import { readJournal } from './journal.js';
import { type Manifest, readManifest } from './manifest.js';
import { mergeBars, settle } from './merge.js';
import { type StoredBar, type StoredBars, splitByMonth, toStoredBars } from './stored.js';

/** A symbol's bars at one moment: those in the manifest's files, and those appended since. */
export interface Snapshot {
  folder: string;
  manifest: Manifest;
  /** By month. */
  appended: Map<string, StoredBars>;
}

/** `undefined` for a symbol that has never been written. */
export async function takeSnapshot(folder: string): Promise<Snapshot | undefined> {
  // The journal first: if a commit comes between the two reads, the new manifest has what the journal had.
  const records = await readJournal(folder);
  const manifest = await readManifest(folder);
  if (!manifest) return undefined;
  const minutes = new Map<number, StoredBar>();
  for (const { generation, bars } of records) {
    if (generation < manifest.generation) continue;
    for (const stored of bars) {
      const held = minutes.get(stored.bar.time);
      minutes.set(stored.bar.time, held ? settle(held, stored).kept : stored);
    }
  }
  const oldestFirst = [...minutes.values()].sort((a, b) => a.bar.time - b.bar.time);
  return { folder, manifest, appended: splitByMonth(toStoredBars(oldestFirst)) };
}

/** The months that have bars, oldest first. */
export function monthsOf({ manifest, appended }: Snapshot): string[] {
  return [...new Set([...Object.keys(manifest.months), ...appended.keys()])].sort();
}

export async function loadMonth(
  { folder, manifest, appended }: Snapshot,
  month: string,
): Promise<StoredBars> {
  const file = manifest.months[month];
  const filed = file ? await readMonth(folder, file) : toStoredBars([]);
  const recent = appended.get(month);
  return recent ? mergeBars(filed, recent) : filed;
}

/**
 * Reads without a lock. A commit deletes the files that it supersedes, so a read that misses one starts
 * again from the newer manifest. `undefined` for a symbol without bars.
 */
export async function withSnapshot<Result>(
  folder: string,
  read: (snapshot: Snapshot) => Promise<Result>,
): Promise<Result | undefined> {
  for (;;) {
    const snapshot = await takeSnapshot(folder);
    if (!snapshot || monthsOf(snapshot).length === 0) return undefined;
    try {
      return await read(snapshot);
    } catch (error) {
      const overtaken =
        error instanceof BarcastError &&
        (await readManifest(folder))?.generation !== snapshot.manifest.generation;
      if (!overtaken) throw error;
    }
  }
}
