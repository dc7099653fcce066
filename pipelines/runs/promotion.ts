// Each symbol has a history of promoted runs, oldest first. The last is the one that is served.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { makeFolderDurably, unlessMissing, writeFileAtomically } from '../../data/store/atomic.js';
import type { Home } from '../../data/store/home.js';
import { withLock } from '../../data/store/lock.js';
import { parseSymbol } from '../../data/symbol.js';
import { symbolOfRun } from './run-folder.js';

const promotedFolder = (home: Home) => join(home.path, 'promoted');
const historyPath = (home: Home, symbol: string) => join(promotedFolder(home), `${symbol}.json`);

function parseHistory(text: string, symbol: string): string[] | undefined {
  try {
    const { history } = JSON.parse(text);
    return history.every((run: string) => symbolOfRun(run) === symbol) ? history : undefined;
  } catch {
    return undefined;
  }
}

export async function promotionHistory(home: Home, symbol: string): Promise<string[]> {
  const path = historyPath(home, parseSymbol(symbol));
  const text = await unlessMissing(readFile(path, 'utf8'));
  const history = text === undefined ? [] : parseHistory(text, parseSymbol(symbol));
  if (history) return history;
  throw new BarcastError('damaged', `${path} is damaged.`, {
    cure: 'Delete it, then choose a run with "barcast promote".',
  });
}

/** The id of the run that serves the symbol, if it has one. */
export async function promotedRun(home: Home, symbol: string): Promise<string | undefined> {
  return (await promotionHistory(home, symbol)).at(-1);
}

export interface Promotion {
  symbol: string;
  /** The run that now serves the symbol, and the one that did before; null for none. */
  run: string | null;
  previous: string | null;
}

/** Rewrites a symbol's history while no other process can. */
export async function changePromotion(
  home: Home,
  symbol: string,
  change: (history: string[]) => string[] | Promise<string[]>,
): Promise<Promotion> {
  await makeFolderDurably(promotedFolder(home));
  return withLock(join(promotedFolder(home), `.${symbol}.lock`), async () => {
    const before = await promotionHistory(home, symbol);
    const history = await change(before);
    await writeFileAtomically(historyPath(home, symbol), `${JSON.stringify({ history }, null, 2)}\n`);
    return { symbol, run: history.at(-1) ?? null, previous: before.at(-1) ?? null };
  });
}
