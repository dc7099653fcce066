import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { clearDeadDrafts, removePath, unlessMissing } from '../../base/files/atomic.js';
import { namesIn, removeIfEmpty } from '../../base/files/folders.js';
import { isLocked, withLock } from '../../base/files/lock.js';
import type { TaskOptions } from '../../base/progress.js';
import { MINUTE } from '../../base/time.js';
import { symbolFolder } from '../../data/store/bars/manifest.js';
import { describeSeries } from '../../data/store/bars/read.js';
import { removeAllSeries } from '../../data/store/bars/remove.js';
import { ifDamaged } from '../../data/store/damage.js';
import { checkFormat, type Home, liveFolder } from '../../data/store/home.js';
import {
  type Histories,
  historyPath,
  promotedFolder,
  withPromotionLock,
  writeHistories,
} from '../runs/promotion.js';
import { findRun } from '../runs/registry.js';
import { deleteRuns, planDeletion } from '../runs/removal.js';
import { runFolder, runIds, runsFolder, symbolOfRun } from '../runs/run-folder.js';
import { downloadPaths, fetchLock } from './parts/downloads.js';
import { influxFolders } from './parts/live.js';
import { warningsOnReaders } from './remove-series.js';
import { bytesIn, pathInHome, requireHeldSymbol } from './survey.js';

/** A symbol whose newest bar is younger than this is probably being fed. */
const FED_WITHIN_MS = 5 * MINUTE;

export interface RemoveOptions extends TaskOptions {
  /** Say what would be removed, and remove nothing. */
  dryRun?: boolean;
}

/** What was removed, or in a dry run would be. */
export interface RemoveResult {
  symbol: string;
  /** null if they are too damaged to count. */
  bars: number | null;
  runs: string[];
  /** Files and folders, relative to the home. */
  paths: string[];
  bytes: number;
  warnings: string[];
}

async function existing(paths: string[]): Promise<string[]> {
  const found = await Promise.all(paths.map((path) => unlessMissing(lstat(path))));
  return paths.filter((_, index) => found[index]);
}

/** These hold their locks for as long as they run, and would go on as if nothing had been removed. */
async function refuseIfInUse(home: Home, symbol: string): Promise<void> {
  const users = {
    [`${symbol} is being fetched.`]: fetchLock(home, symbol),
    [`A service is taking pushed trades of ${symbol}.`]: liveFolder(home, symbol, '.lock'),
  };
  for (const [problem, lock] of Object.entries(users)) {
    if (await isLocked(lock))
      throw new BarcastError('conflict', problem, { cure: 'Stop it, and try again.' });
  }
}

/** Each file of the record stands alone, so they can go one by one. */
async function removeRecord(home: Home, symbol: string, options: TaskOptions): Promise<void> {
  for (const folder of await existing([liveFolder(home, symbol, 'forecasts'), liveFolder(home, symbol)])) {
    const empty = async () => {
      for (const name of await namesIn(folder)) if (name !== '.lock') await removePath(join(folder, name));
    };
    await withLock(join(folder, '.lock'), empty, options);
    await removeIfEmpty(folder);
  }
}

/**
 * Deletes all that the home holds of a symbol, sound or damaged: its bars, runs, promotions, live record and
 * downloads. If it is interrupted, what remains is sound, and calling it again finishes the job.
 */
export async function removeSymbol(
  home: Home,
  name: string,
  options: RemoveOptions = {},
): Promise<RemoveResult> {
  const field = ['from', 'to', 'interval'].find((key) => Reflect.get(options, key) !== undefined);
  if (field)
    refuseUsage(field, 'removeSymbol deletes the whole symbol.', 'For some of its bars, call removeBars.');
  await checkFormat(home);
  const symbol = await requireHeldSymbol(home, name);
  await refuseIfInUse(home, symbol);
  const series = await describeSeries(home, symbol).catch(ifDamaged(() => undefined));
  const runs = await runIds(home, symbol);
  const positions = (await influxFolders(home)).map((folder) => join(folder, symbol));
  const loose = await existing([...(await downloadPaths(home, symbol, series?.[0]?.market)), ...positions]);
  const paths = await existing([
    symbolFolder(home, symbol),
    ...runs.map((run) => runFolder(home, run)),
    historyPath(home, symbol),
    liveFolder(home, symbol),
    ...loose,
  ]);
  const isFed = series?.some(({ to }) => Math.abs(Date.now() - to) < FED_WITHIN_MS);
  const result = {
    symbol,
    bars: series?.reduce((sum, { bars }) => sum + bars, 0) ?? null,
    runs,
    paths: paths.map((path) => pathInHome(home, path)),
    bytes: await bytesIn(paths),
    warnings: await warningsOnReaders(home, { kind: 'symbol', name: symbol }),
  };
  if (isFed) {
    result.warnings.push(
      `${symbol} has a bar from the last few minutes. A service that follows it will store new ones.`,
    );
  }
  if (options.dryRun) return result;

  // The history first, and unread: it may be damaged.
  await withPromotionLock(home, symbol, options, () => writeHistories(home, symbol, new Map()));
  await deleteRuns(home, symbol, (all) => all, options);
  await removeRecord(home, symbol, options);
  for (const path of loose) await removePath(path);
  for (const lock of await existing([fetchLock(home, symbol)])) await withLock(lock, async () => {}, options);
  for (const folder of [runsFolder(home), promotedFolder(home)]) await clearDeadDrafts(folder);
  await removeAllSeries(home, symbol, options);
  return result;
}

/**
 * Deletes one run, sound or damaged, named as for `promote`. If it is promoted, the run that was promoted
 * before it takes over.
 */
export async function removeRun(
  home: Home,
  name: string,
  options: RemoveOptions = {},
): Promise<RemoveResult> {
  await checkFormat(home);
  const run = await findRun(home, name);
  const symbol = symbolOfRun(run) ?? '';
  const path = runFolder(home, run);
  const bytes = await bytesIn([path]);
  let served: string[] | undefined;
  const choose = (_: string[], histories: Histories) => {
    served = [...histories.values()].find((history) => history.at(-1) === run);
    return [run];
  };
  await (options.dryRun ? planDeletion : deleteRuns)(home, symbol, choose, options);
  const next = served?.findLast((earlier) => earlier !== run);
  const successor = next ? `${next} takes over` : `${symbol} is left without one`;
  const warnings = served ? [`${run} is the promoted run, so ${successor}.`] : [];
  return { symbol, bars: 0, runs: [run], paths: [pathInHome(home, path)], bytes, warnings };
}
