// Each symbol has a history of promoted runs for each interval, oldest first. The last is the one that is served.

import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import {
  makeFolderDurably,
  removePath,
  syncFolder,
  unlessMissing,
  writeFileAtomically,
} from '../../base/files/atomic.js';
import { withLock } from '../../base/files/lock.js';
import type { TaskOptions } from '../../base/progress.js';
import { formatInterval, type Interval, parseInterval } from '../../data/bars/interval.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import { type Home, prepareHome } from '../../data/store/home.js';
import { noSuchRun, runFolder, symbolOfRun } from './run-folder.js';

export const promotedFolder = (home: Home) => join(home.path, 'promoted');
export const historyPath = (home: Home, symbol: string) => join(promotedFolder(home), `${symbol}.json`);
export const promotionLock = (home: Home, symbol: string) => join(promotedFolder(home), `.${symbol}.lock`);

/** A symbol's histories by interval, finest first. */
export type Histories = Map<Interval, string[]>;

/** The file keeps the history of 1-minute runs where format 1 has it, and any fields that a later version adds. */
interface StoredHistories {
  history: string[];
  intervals?: Record<string, string[]>;
}

async function readStored(home: Home, symbol: string): Promise<[Histories, StoredHistories?]> {
  const text = await unlessMissing(readFile(historyPath(home, symbol), 'utf8'));
  if (text === undefined) return [new Map()];
  try {
    const stored: StoredHistories = JSON.parse(text);
    const entries = Object.entries({ '1m': stored.history, ...stored.intervals })
      .map(([interval, runs]): [Interval, string[]] => [parseInterval(interval), runs])
      .sort(([a], [b]) => a - b);
    if (
      entries.every(([, runs]) => runs.every((run) => typeof run === 'string' && symbolOfRun(run) === symbol))
    ) {
      return [new Map(entries.filter(([, runs]) => runs.length > 0)), stored];
    }
  } catch {
    // Reported below.
  }
  throw new BarcastError(
    'damaged',
    `promoted/${symbol}.json is damaged: it is not a list of ${symbol}'s runs.`,
    {
      cure: 'Restore it from a backup, or mend it with "barcast verify --repair".',
    },
  );
}

export async function promotionHistories(home: Home, symbol: string): Promise<Histories> {
  return (await readStored(home, parseSymbol(symbol)))[0];
}

/** Without `interval`, that of the finest interval that has one. */
export async function promotionHistory(home: Home, symbol: string, interval?: Interval): Promise<string[]> {
  const histories = await promotionHistories(home, symbol);
  return (interval === undefined ? [...histories.values()][0] : histories.get(interval)) ?? [];
}

/** The id of the run that serves the symbol at an interval, or at the finest that has one. */
export async function promotedRun(
  home: Home,
  symbol: string,
  interval?: Interval,
): Promise<string | undefined> {
  return (await promotionHistory(home, symbol, interval)).at(-1);
}

/** The id of the run that serves each interval of the symbol, finest first. */
export async function promotedRuns(home: Home, symbol: string): Promise<Map<Interval, string>> {
  const histories = await promotionHistories(home, symbol);
  return new Map([...histories].map(([interval, runs]) => [interval, runs[runs.length - 1]]));
}

/** The histories with only the runs that pass `keep`. */
export function filterHistories(histories: Histories, keep: (run: string) => boolean): Histories {
  return new Map([...histories].map(([interval, runs]) => [interval, runs.filter(keep)]));
}

/** Runs `task` while no other process can change the symbol's history, or remove one of its runs. */
export async function withPromotionLock<Result>(
  home: Home,
  symbol: string,
  options: TaskOptions,
  task: () => Promise<Result>,
): Promise<Result> {
  await prepareHome(home);
  await makeFolderDurably(promotedFolder(home));
  return withLock(promotionLock(home, symbol), task, options);
}

/** The caller holds the lock. No run follows itself, so every rollback changes what is served. */
export async function writeHistories(home: Home, symbol: string, histories: Histories): Promise<void> {
  const entries = [...histories]
    .filter(([, runs]) => runs.length > 0)
    .map(([interval, runs]) => [
      formatInterval(interval),
      runs.filter((run, index) => run !== runs[index - 1]),
    ]);
  const path = historyPath(home, symbol);
  if (entries.length === 0) return removePath(path).then(() => syncFolder(promotedFolder(home)));
  const { '1m': history = [], ...others } = Object.fromEntries(entries);
  const [, stored] = await readStored(home, symbol);
  const changed = { ...stored, history, intervals: Object.keys(others).length > 0 ? others : undefined };
  if (JSON.stringify(changed) === JSON.stringify(stored)) return;
  await writeFileAtomically(path, `${JSON.stringify(changed, null, 2)}\n`);
}

export interface Promotion {
  symbol: string;
  /** The run that now serves the symbol at its interval, and the one that did before; null for none. */
  run: string | null;
  previous: string | null;
}

/** Rewrites one of a symbol's histories while no other process can. */
export function changePromotion(
  home: Home,
  symbol: string,
  interval: Interval,
  change: (history: string[]) => string[] | Promise<string[]>,
  options: TaskOptions = {},
): Promise<Promotion> {
  return withPromotionLock(home, symbol, options, async () => {
    const histories = await promotionHistories(home, symbol);
    const before = histories.get(interval) ?? [];
    const history = await change(before);
    const [run, previous] = [history.at(-1) ?? null, before.at(-1) ?? null];
    // It may have been removed since the caller chose it.
    if (run && run !== previous && !(await unlessMissing(stat(runFolder(home, run))))) throw noSuchRun(run);
    await writeHistories(home, symbol, histories.set(interval, history));
    return { symbol, run, previous };
  });
}
