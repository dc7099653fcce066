import { checkClaim } from '../../base/files/claims.js';
import type { TaskOptions } from '../../base/progress.js';
import type { Home } from '../../data/store/home.js';
import {
  filterHistories,
  type Histories,
  historyPath,
  promotionHistories,
  withPromotionLock,
  writeHistories,
} from './promotion.js';
import { deleteRunFolder, runIds } from './run-folder.js';

/** Chooses the runs to delete from a symbol's, given its promotions. */
export type ChooseRuns = (runs: string[], histories: Histories) => string[] | Promise<string[]>;

export interface RunDeletion {
  runs: string[];
  /** The promotions that remain. */
  histories: Histories;
}

export async function planDeletion(home: Home, symbol: string, choose: ChooseRuns): Promise<RunDeletion> {
  const histories = await promotionHistories(home, symbol);
  const held = await runIds(home, symbol);
  const runs = await choose(held, histories);
  return { runs, histories: filterHistories(histories, (run) => !runs.includes(run)) };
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
    await writeHistories(home, symbol, deletion.histories);
    for (const [index, run] of deletion.runs.entries()) {
      options.signal?.throwIfAborted();
      options.onProgress?.({ stage: `Deleting runs of ${symbol}`, done: index / deletion.runs.length });
      checkClaim(historyPath(home, symbol));
      await deleteRunFolder(home, run);
    }
    return deletion;
  });
}
