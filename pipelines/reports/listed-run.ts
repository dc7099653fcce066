import type { Home } from '../../data/store/home.js';
import { promotedRun } from '../runs/promotion.js';
import { type ListedRun, loadRun } from '../runs/registry.js';

/** A run, as `findRun` reads its name, and whether it serves its symbol. */
export async function loadListedRun(home: Home, name: string): Promise<ListedRun> {
  const run = await loadRun(home, name);
  return { ...run, promoted: (await promotedRun(home, run.manifest.symbol)) === run.manifest.run };
}
