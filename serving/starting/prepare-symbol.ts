import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { DAY } from '../../base/time.js';
import { fetchArchive } from '../../data/exchanges/binance/archive/fetch.js';
import { describeSymbol } from '../../data/store/bars/read.js';
import type { Home } from '../../data/store/home.js';
import { promotedRun } from '../../pipelines/runs/promotion.js';
import type { Run } from '../../pipelines/runs/run.js';
import { train } from '../../pipelines/training/train.js';

export interface PrepareOptions extends TaskOptions {
  /** Days of history to fetch and train on. */
  days: number;
  /** Train even if a run is already promoted. */
  retrain?: boolean;
  archiveUrl?: string;
  onWarning(message: string): void;
}

/** Resolves to the number of new bars. Without the archive, bars that are already held will do. */
async function fetchRecent(home: Home, symbol: string, options: PrepareOptions): Promise<number> {
  const { days, archiveUrl, onProgress, onWarning, signal } = options;
  try {
    const settings = { days, archiveUrl, market: 'spot', onProgress, onWarning, signal } as const;
    const { files, missing, failures } = await fetchArchive(home, symbol, settings);
    for (const { message } of [...missing, ...failures.map(({ error }) => error)]) onWarning(message);
    return files.reduce((sum, { added }) => sum + added, 0);
  } catch (error) {
    if (!(error instanceof BarcastError && ['unavailable', 'not-found'].includes(error.kind))) throw error;
    await describeSymbol(home, symbol).catch(() => Promise.reject(error));
    onWarning(`${error.problem} Carrying on with the ${symbol} bars already stored.`);
    return 0;
  }
}

/** Brings a symbol's spot history up to date and makes sure that it has a promoted run. */
export async function prepareSymbol(
  home: Home,
  symbol: string,
  options: PrepareOptions,
): Promise<{ added: number; trained?: Run }> {
  const added = await fetchRecent(home, symbol, options);
  if (!options.retrain && (await promotedRun(home, symbol))) return { added };
  const { days, onProgress, signal } = options;
  const from = (await describeSymbol(home, symbol)).to - days * DAY;
  return { added, trained: await train(home, symbol, { from, promote: true, onProgress, signal }) };
}
