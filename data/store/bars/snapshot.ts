import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { MINUTE, type TimeRange } from '../../../base/time.js';
import { futureFrom } from '../../bars/future.js';
import type { Interval } from '../../bars/interval.js';
import { readLines } from '../lines.js';
import { readMonth } from './files.js';
import { JOURNAL, type Manifest, readManifest } from './manifest.js';
import { mergeBars, resolveConflict } from './merge.js';
import {
  concatStored,
  filePeriod,
  type StoredBar,
  type StoredBars,
  sliceStored,
  splitByPeriod,
  storedBetween,
  toStoredBars,
} from './stored.js';
import { type BarSummary, joinSummaries, summarize } from './summary.js';

export interface JournalRecord {
  /** That of the manifest at the time. Under a later manifest, the record is already in the Parquet files. */
  generation: number;
  bars: StoredBar[];
}

/** A series at one moment: those in the manifest's files, and those appended since. */
export interface Snapshot {
  folder: string;
  interval: Interval;
  manifest: Manifest;
  /** By period. */
  appended: Map<string, StoredBars>;
}

/** `undefined` for a series that has never been written. */
export async function takeSnapshot(folder: string): Promise<Snapshot | undefined> {
  // The journal first: if a commit comes between the two reads, the new manifest has what the journal had.
  const records = await readLines<JournalRecord>(join(folder, JOURNAL));
  const manifest = await readManifest(folder);
  if (!manifest) return undefined;
  const minutes = new Map<number, StoredBar>();
  for (const { generation, bars } of records) {
    if (generation < manifest.generation) continue;
    for (const stored of bars) {
      const held = minutes.get(stored.bar.time);
      minutes.set(stored.bar.time, held ? resolveConflict(held, stored).kept : stored);
    }
  }
  const oldestFirst = [...minutes.values()].sort((a, b) => a.bar.time - b.bar.time);
  const { interval = MINUTE } = manifest;
  return { folder, interval, manifest, appended: splitByPeriod(toStoredBars(oldestFirst), interval) };
}

/** The periods that have bars, or are among `more`, and overlap a range. Oldest first. */
export function monthsOf(
  { interval, manifest, appended }: Snapshot,
  { from = -Infinity, to = Infinity }: TimeRange = {},
  more: Iterable<string> = [],
): string[] {
  return [...new Set([...Object.keys(manifest.months), ...appended.keys(), ...more])]
    .filter((month) => Date.parse(month) < to && filePeriod(Date.parse(month), interval).to > from)
    .sort();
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

export interface BarRange extends TimeRange {
  /** Only the newest so many bars of the range. */
  last?: number;
}

/** An open end leaves out bars from the future, which version 1.0 would store. */
export async function readRange(snapshot: Snapshot, range: BarRange): Promise<StoredBars> {
  const { from = -Infinity, last = Infinity } = range;
  const to = range.to === undefined || range.to === Infinity ? futureFrom(snapshot.interval) : range.to;
  const parts: StoredBars[] = [];
  let wanted = last;
  for (const month of monthsOf(snapshot, { from, to }).reverse()) {
    if (wanted <= 0) break;
    const part = sliceStored(storedBetween(await loadMonth(snapshot, month), { from, to }), -wanted);
    parts.unshift(part);
    wanted -= part.bars.length;
  }
  return concatStored(parts);
}

/**
 * Reads without a lock. A commit deletes the files that it supersedes, so a read that misses one starts
 * again from the newer manifest. `undefined` for a series without bars.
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

async function summarizeMonth(snapshot: Snapshot, month: string): Promise<BarSummary[]> {
  const { interval } = snapshot;
  const filed = snapshot.manifest.months[month]?.summary;
  const appended = snapshot.appended.get(month);
  const parts = [filed, appended && summarize(appended, interval)].filter((part) => part !== undefined);
  const to = futureFrom(interval);
  const areApart = parts.length === 1 || parts[1].from >= parts[0].to;
  if (areApart && parts.every((part) => part.to - interval < to)) return parts;
  const stored = storedBetween(await loadMonth(snapshot, month), { to });
  return stored.bars.length > 0 ? [summarize(stored, interval)] : [];
}

export interface SeriesSummary extends Snapshot {
  summary: BarSummary;
}

/** From the manifest and the journal. `undefined` for a series without bars. */
export function summarizeSeries(folder: string): Promise<SeriesSummary | undefined> {
  return withSnapshot(folder, async (snapshot) => {
    const months = await Promise.all(monthsOf(snapshot).map((month) => summarizeMonth(snapshot, month)));
    return months.flat().length > 0
      ? { ...snapshot, summary: months.flat().reduce(joinSummaries) }
      : undefined;
  });
}
