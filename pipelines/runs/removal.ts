import type { TaskOptions } from '../../base/progress.js';
import type { Home } from '../../data/store/home.js';
import { promotionHistory, withPromotionLock, writeHistory } from './promotion.js';
import { deleteRunFolder, runIds } from './run-folder.js';

/** Chooses the runs to delete from a symbol's, given its promotions, which are oldest first. */
export type ChooseRuns = (runs: string[], history: string[]) => string[] | Promise<string[]>;

export interface RunDeletion {
  runs: string[];
  /** The promotions that remain. */
  history: string[];
}

export async function planDeletion(home: Home, symbol: string, choose: ChooseRuns): Promise<RunDeletion> {
  const history = await promotionHistory(home, symbol);
  const held = await runIds(home, symbol);
  const runs = await choose(held, history);
  return { runs, history: history.filter((run) => !runs.includes(run)) };
}

/** The history forgets the runs before they go, so that no crash leaves a missing run promoted. */
export function deleteRuns(
  home: Home,
  symbol: string,
  choose: ChooseRuns,
  options: TaskOptions,
): Promise<RunDeletion> {
  return withPromotionLock(home, symbol, options, async () => {
    const deletion = await planDeletion(home, symbol, choose);
    await writeHistory(home, symbol, deletion.history);
    for (const [index, run] of deletion.runs.entries()) {
      options.signal?.throwIfAborted();
      options.onProgress?.({ stage: `Deleting runs of ${symbol}`, done: index / deletion.runs.length });
      await deleteRunFolder(home, run);
    }
    return deletion;
  });
}
