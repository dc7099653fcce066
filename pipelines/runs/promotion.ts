// Each symbol has a history of promoted runs, oldest first. The last is the one that is served.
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
import { parseSymbol } from '../../data/bars/symbol.js';
import { type Home, prepareHome } from '../../data/store/home.js';
import { noSuchRun, runFolder, symbolOfRun } from './run-folder.js';

export const promotedFolder = (home: Home) => join(home.path, 'promoted');
export const historyPath = (home: Home, symbol: string) => join(promotedFolder(home), `${symbol}.json`);
export const promotionLock = (home: Home, symbol: string) => join(promotedFolder(home), `.${symbol}.lock`);

/** The history's file, with any fields that a later version has added. */
async function readStored(home: Home, symbol: string): Promise<{ history: string[] }> {
  const text = await unlessMissing(readFile(historyPath(home, symbol), 'utf8'));
  if (text === undefined) return { history: [] };
  try {
    const stored = JSON.parse(text);
    if (stored.history.every((run: unknown) => typeof run === 'string' && symbolOfRun(run) === symbol)) {
      return stored;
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

export async function promotionHistory(home: Home, symbol: string): Promise<string[]> {
  return (await readStored(home, parseSymbol(symbol))).history;
}

/** The id of the run that serves the symbol, if it has one. */
export async function promotedRun(home: Home, symbol: string): Promise<string | undefined> {
  return (await promotionHistory(home, symbol)).at(-1);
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
export async function writeHistory(home: Home, symbol: string, runs: string[]): Promise<void> {
  const history = runs.filter((run, index) => run !== runs[index - 1]);
  const path = historyPath(home, symbol);
  if (history.length === 0) return removePath(path).then(() => syncFolder(promotedFolder(home)));
  const stored = await readStored(home, symbol);
  if (String(history) === String(stored.history)) return;
  await writeFileAtomically(path, `${JSON.stringify({ ...stored, history }, null, 2)}\n`);
}

export interface Promotion {
  symbol: string;
  /** The run that now serves the symbol, and the one that did before; null for none. */
  run: string | null;
  previous: string | null;
}

/** Rewrites a symbol's history while no other process can. */
export function changePromotion(
  home: Home,
  symbol: string,
  change: (history: string[]) => string[] | Promise<string[]>,
  options: TaskOptions = {},
): Promise<Promotion> {
  return withPromotionLock(home, symbol, options, async () => {
    const before = await promotionHistory(home, symbol);
    const history = await change(before);
    const [run, previous] = [history.at(-1) ?? null, before.at(-1) ?? null];
    // It may have been removed since the caller chose it.
    if (run && run !== previous && !(await unlessMissing(stat(runFolder(home, run))))) throw noSuchRun(run);
    await writeHistory(home, symbol, history);
    return { symbol, run, previous };
  });
}
