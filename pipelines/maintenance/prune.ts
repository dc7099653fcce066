import { checkWhole } from '../../base/checks.js';
import { parseDuration } from '../../base/duration.js';
import type { TaskOptions } from '../../base/progress.js';
import { isDamage } from '../../data/store/damage.js';
import type { Part } from '../../data/store/findings.js';
import { checkFormat, type Home } from '../../data/store/home.js';
import { outsideSeriesNames } from '../../data/store/outside/read.js';
import { type ChooseRuns, deleteRuns, planDeletion } from '../runs/removal.js';
import { openRunFolder, runFolder, runIds, timeOfRun } from '../runs/run-folder.js';
import { openAside } from './aside.js';
import {
  bytesIn,
  eachPart,
  examine,
  heldSymbols,
  mend,
  partsOf,
  pathInHome,
  requireHeldSymbol,
} from './survey.js';

/** With neither `keep` nor `olderThan` no run is deleted; with both, only those that both allow. */
export interface PruneOptions extends TaskOptions {
  /** Every symbol by default. */
  symbol?: string;
  /** How many of each symbol's newest runs to keep. */
  keep?: number;
  /** Delete only runs trained longer ago than this, such as "30d". */
  olderThan?: string;
  /** Say what would be deleted, and delete nothing. */
  dryRun?: boolean;
}

/** What was deleted, or in a dry run would be. */
export interface PruneResult {
  runs: string[];
  /** The runs' folders and the remains of interrupted commands, relative to the home. */
  paths: string[];
  bytes: number;
  warnings: string[];
}

/** An id tells the time to the second only, but is all that a damaged run has. */
async function trainedAt(home: Home, run: string): Promise<number> {
  const folder = await openRunFolder(home, run).catch(() => undefined);
  return folder ? Date.parse(folder.manifest.createdAt) : timeOfRun(run);
}

function expiredRuns(home: Home, { keep, olderThan }: PruneOptions): ChooseRuns {
  if (keep === undefined && olderThan === undefined) return () => [];
  if (keep !== undefined) checkWhole('keep', keep, 0, 1_000_000);
  const before = olderThan === undefined ? Infinity : Date.now() - parseDuration(olderThan, 'olderThan');
  return async (runs, histories) => {
    // Each interval's promoted run, and the one that a rollback would go back to.
    const needed = [...histories.values()].flatMap((history) =>
      [...new Set(history.filter((run) => runs.includes(run)).reverse())].slice(0, 2),
    );
    const dated = [];
    for (const run of runs) dated.push({ run, time: await trainedAt(home, run) });
    return dated
      .sort((a, b) => b.time - a.time)
      .filter(({ run, time }, newer) => newer >= (keep ?? 0) && time < before && !needed.includes(run))
      .map(({ run }) => run)
      .reverse();
  };
}

/**
 * Deletes old runs, and the leftovers of interrupted commands. It always keeps a symbol's promoted run and the
 * one before it. Safe beside writers and a running service.
 */
export async function pruneRuns(home: Home, options: PruneOptions = {}): Promise<PruneResult> {
  const choose = expiredRuns(home, options);
  await checkFormat(home);
  const symbols =
    options.symbol === undefined ? await heldSymbols(home) : [await requireHeldSymbol(home, options.symbol)];
  const result: Omit<PruneResult, 'paths'> = { runs: [], bytes: 0, warnings: [] };

  const clear = async (part: Part) => {
    const found = (await examine(part, options)).filter(({ kind }) => kind === 'leftover');
    result.bytes += await bytesIn(found.map(({ path }) => path));
    return options.dryRun || found.length === 0 ? found : mend(part, 'leftover', openAside(home), options);
  };
  const series = options.symbol === undefined ? await outsideSeriesNames(home) : [];
  const leftovers = await eachPart(partsOf(home, symbols, [], series), options, clear);

  for (const symbol of symbols) {
    if ((await runIds(home, symbol)).length === 0) continue;
    try {
      const planned = (await planDeletion(home, symbol, choose)).runs;
      result.bytes += await bytesIn(planned.map((run) => runFolder(home, run)));
      const isDone = options.dryRun || planned.length === 0;
      result.runs.push(...(isDone ? planned : (await deleteRuns(home, symbol, choose, options)).runs));
    } catch (error) {
      if (!isDamage(error)) throw error;
      result.warnings.push(`The runs of ${symbol} were left alone. ${error.message}`);
    }
  }
  const paths = [...result.runs.map((run) => runFolder(home, run)), ...leftovers.map(({ path }) => path)];
  return { ...result, paths: paths.map((path) => pathInHome(home, path)) };
}
