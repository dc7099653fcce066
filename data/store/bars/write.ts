import { join } from 'node:path';
import { checkChoice } from '../../../base/checks.js';
import { BarcastError, explainError } from '../../../base/errors.js';
import { makeFolderDurably } from '../../../base/files/atomic.js';
import { withLock } from '../../../base/files/lock.js';
import type { TaskOptions } from '../../../base/progress.js';
import { type Bar, type BarSeries, barAt, barProblem, firstBadBar, toSeries } from '../../bars/bar.js';
import { MARKETS, type Market } from '../../bars/market.js';
import { parseSymbol } from '../../bars/symbol.js';
import { type Home, prepareHome } from '../home.js';
import { Draft } from './draft.js';
import { appendToJournal } from './journal.js';
import { checkMarket, type Manifest, readManifest, symbolFolder, writeManifest } from './manifest.js';
import type { WriteOutcome } from './merge.js';
import { barsVersion } from './read.js';
import { takeSnapshot } from './snapshot.js';
import { BAR_SOURCES, type BarSource, type StoredBar } from './stored.js';

/** The journal is folded into Parquet at this size: about 800 bars. */
const JOURNAL_BYTES = 256 * 1024;

export interface WriteOptions extends TaskOptions {
  /** Default `bars`. */
  source?: BarSource;
  /** Recorded for the symbol; bars of another market are refused from then on. */
  market?: Market;
  /** Let these bars prevail where stored ones disagree, whatever their source. */
  replace?: boolean;
}

export interface AppendOptions {
  /** Default `live`. */
  source?: BarSource;
  market?: Market;
  /** The bars lack some of their trades. They are marked so, and any whole version replaces them. */
  incomplete?: boolean;
}

/** Runs `task` as the symbol's only writer, creating the symbol if need be. */
async function asWriter<Result>(
  home: Home,
  symbol: string,
  task: (folder: string, manifest: Manifest) => Promise<Result>,
  { signal, onProgress }: TaskOptions = {},
): Promise<Result> {
  const folder = symbolFolder(home, symbol);
  await prepareHome(home);
  await makeFolderDurably(folder);
  const write = async () => {
    let manifest = await readManifest(folder);
    if (!manifest) {
      manifest = { generation: 0, months: {}, edges: {} };
      await writeManifest(folder, manifest);
    }
    return task(folder, manifest);
  };
  return withLock(join(folder, '.lock'), write, { signal, onProgress });
}

async function commitDraft<Result>(
  folder: string,
  change: (draft: Draft) => Promise<Result>,
): Promise<Result> {
  const snapshot = await takeSnapshot(folder);
  if (!snapshot)
    throw new BarcastError('conflict', `${folder} was deleted while bars were being written to it.`);
  const draft = new Draft(snapshot);
  const result = await change(draft);
  await draft.commit();
  return result;
}

/** Every commit folds the journal in. If there is no room for one, the bars are safe where they are. */
async function foldJournal(folder: string): Promise<void> {
  await commitDraft(folder, async () => {}).catch((error) => {
    if (!explainError(error)) throw error;
  });
}

/** Commits whatever `change` adds to the draft, all or nothing. */
export function changeBars<Result>(
  home: Home,
  symbol: string,
  change: (draft: Draft) => Promise<Result>,
  options?: TaskOptions,
): Promise<Result> {
  return asWriter(home, symbol, (folder) => commitDraft(folder, change), options);
}

function refuseBar(index: number, problem: string): never {
  throw new BarcastError('bad-data', `bars[${index}] cannot be stored: ${problem}.`, {
    field: `bars[${index}]`,
  });
}

/** Stores bars, oldest first, all or nothing. Minutes that are already held are settled by the store's rule. */
export async function writeBars(
  home: Home,
  symbol: string,
  bars: BarSeries | readonly Bar[],
  { source = 'bars', market, replace, ...options }: WriteOptions = {},
): Promise<WriteOutcome> {
  checkChoice('source', source, BAR_SOURCES);
  if (market !== undefined) checkChoice('market', market, MARKETS);
  const series = 'time' in bars ? bars : toSeries(bars);
  const bad = firstBadBar(series);
  if (bad) refuseBar(bad.index, bad.problem);
  return changeBars(home, symbol, (draft) => draft.add({ bars: series, source, market }, replace), options);
}

/**
 * Stores a few bars cheaply, in any order: on disk, and visible to readers, when it returns. Appending a bar
 * again changes nothing, so a call that failed can be repeated. Returns the symbol's `barsVersion` just
 * before and after.
 */
export async function appendBars(
  home: Home,
  symbol: string,
  bars: readonly Bar[],
  { source = 'live', market, incomplete }: AppendOptions = {},
): Promise<{ before: string; after: string }> {
  // Through a series, to shed NaN and any property that is not a bar's.
  const series = toSeries(bars);
  const stored = bars.map((_, index): StoredBar => {
    const bar = barAt(series, index);
    const problem = barProblem(bar);
    return problem
      ? refuseBar(index, problem)
      : { bar, source, coverage: incomplete ? 'incomplete' : 'whole' };
  });
  return asWriter(home, symbol, async (folder, manifest) => {
    const before = await barsVersion(home, symbol);
    checkMarket(parseSymbol(symbol), manifest, market);
    if (market && !manifest.market) await writeManifest(folder, { ...manifest, market });
    const size = await appendToJournal(folder, { generation: manifest.generation, bars: stored });
    if (size >= JOURNAL_BYTES) await foldJournal(folder);
    return { before, after: await barsVersion(home, symbol) };
  });
}
