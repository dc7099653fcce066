import { existsSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { checkChoice } from '../../../base/checks.js';
import { BarcastError, explainError } from '../../../base/errors.js';
import { makeFolderDurably } from '../../../base/files/atomic.js';
import { withLock } from '../../../base/files/lock.js';
import type { TaskOptions } from '../../../base/progress.js';
import { MINUTE } from '../../../base/time.js';
import { type Bar, type BarSeries, barAt, barProblem, firstBadBar, toSeries } from '../../bars/bar.js';
import { checkNotFuture } from '../../bars/future.js';
import { formatInterval, type Interval } from '../../bars/interval.js';
import { MARKETS } from '../../bars/market.js';
import { parseSymbol } from '../../bars/symbol.js';
import { FORMAT, type Home, prepareHome } from '../home.js';
import { appendLines } from '../lines.js';
import { formatFor } from './batch.js';
import { Draft } from './draft.js';
import { inferInterval } from './infer-interval.js';
import {
  emptyManifest,
  JOURNAL,
  joinVenues,
  type Manifest,
  readManifest,
  type Venue,
  writeManifest,
} from './manifest.js';
import type { WriteOutcome } from './merge.js';
import { barsVersion } from './read.js';
import { chosenInterval, folderIntervals, type SeriesOptions, seriesFolder, symbolLock } from './series.js';
import { takeSnapshot } from './snapshot.js';
import { BAR_SOURCES, type BarSource, type StoredBar } from './stored.js';

/** The journal is folded into Parquet at this size: about 800 bars. */
const JOURNAL_BYTES = 256 * 1024;
/** The journals of symbols that are fed together fill together, and folding one holds its month in memory. */
const foldInTurn = pLimit(1);

/** A market or exchange is recorded for the symbol, and bars of another are refused from then on. */
export interface WriteOptions extends TaskOptions, Omit<Venue, 'listing'> {
  /** Such as "1h". By default it is inferred from the bars' times, so give it when there are only a few. */
  interval?: SeriesOptions['interval'];
  /** Default `bars`. */
  source?: BarSource;
  /** Let these bars prevail where stored ones disagree, whatever their source. */
  replace?: boolean;
}

export interface AppendOptions extends Omit<Venue, 'listing'> {
  /** A minute by default. */
  interval?: SeriesOptions['interval'];
  /** Default `live`. */
  source?: BarSource;
  /** The bars lack some of their trades. They are marked so, and any whole version replaces them. */
  incomplete?: boolean;
}

/** What the manifests of a symbol say of its venue. A damaged one says nothing. */
export async function readVenue(home: Home, symbol: string): Promise<Venue> {
  const venue: Venue = {};
  for (const interval of await folderIntervals(home, symbol)) {
    const manifest = await readManifest(seriesFolder(home, symbol, interval)).catch(() => undefined);
    venue.market ??= manifest?.market;
    venue.exchange ??= manifest?.exchange;
    venue.listing ??= manifest?.listing;
  }
  return venue;
}

/** A draft of the series as it now stands. Only the holder of the symbol's lock may commit it. */
export async function openDraft(home: Home, symbol: string, interval: Interval): Promise<Draft> {
  const folder = seriesFolder(home, symbol, interval);
  const blank = { folder, interval, manifest: emptyManifest(interval), appended: new Map() };
  const owner = { home, symbol: parseSymbol(symbol), ...(await readVenue(home, symbol)) };
  return new Draft((await takeSnapshot(folder)) ?? blank, owner);
}

/** Runs `task` as the symbol's only writer, creating the series if need be. */
async function asWriter<Result>(
  home: Home,
  symbol: string,
  interval: Interval,
  task: (folder: string, manifest: Manifest) => Promise<Result>,
  { signal, onProgress }: TaskOptions = {},
): Promise<Result> {
  const folder = seriesFolder(home, symbol, interval);
  await prepareHome(home, interval === MINUTE ? 1 : FORMAT);
  const write = async () => {
    let manifest = await readManifest(folder);
    if (!manifest) {
      manifest = emptyManifest(interval);
      await makeFolderDurably(folder);
      await writeManifest(folder, manifest);
    }
    return task(folder, manifest);
  };
  return withLock(symbolLock(home, symbol), write, { signal, onProgress });
}

/** Commits whatever `change` does to the draft of a series, all or nothing. */
export function changeBars<Result>(
  home: Home,
  symbol: string,
  interval: Interval,
  change: (draft: Draft) => Promise<Result>,
  options?: TaskOptions,
): Promise<Result> {
  const commit = async () => {
    const draft = await openDraft(home, symbol, interval);
    const result = await change(draft);
    await draft.commit();
    return result;
  };
  return asWriter(home, symbol, interval, commit, options);
}

/** Moves a series' journal, if it has one, into its Parquet files. The bars stay as they are. */
export async function foldJournal(home: Home, symbol: string, interval: Interval, options?: TaskOptions) {
  if (existsSync(join(seriesFolder(home, symbol, interval), JOURNAL)))
    await changeBars(home, symbol, interval, async () => {}, options);
}

function refuseBar(index: number, problem: string): never {
  throw new BarcastError('bad-data', `bars[${index}] cannot be stored: ${problem}.`, {
    field: `bars[${index}]`,
  });
}

/** Stores bars, oldest first, all or nothing. Where a bar is already held, the store's rule picks a version. */
export async function writeBars(
  home: Home,
  symbol: string,
  bars: BarSeries | readonly Bar[],
  { source = 'bars', market, exchange, replace, ...options }: WriteOptions = {},
): Promise<WriteOutcome> {
  checkChoice('source', source, BAR_SOURCES);
  if (market !== undefined) checkChoice('market', market, MARKETS);
  const series = 'time' in bars ? bars : toSeries(bars);
  const interval = chosenInterval(options) ?? (await inferInterval(home, symbol, series.time));
  const bad = firstBadBar(series, interval);
  if (bad) refuseBar(bad.index, bad.problem);
  checkNotFuture(series.time[series.length - 1], interval, `bars[${series.length - 1}]`);
  // The close of a session may cut a bar short, but not most bars.
  const short = series.time.filter((time, index) => time - series.time[index - 1] < interval);
  if (short.length * 2 >= Math.max(3, series.length)) {
    refuseBar(series.time.indexOf(short[0]), `it overlaps the ${formatInterval(interval)} bar before it`);
  }
  const batch = { bars: series, interval, source, market, exchange };
  return changeBars(home, symbol, interval, (draft) => draft.add(batch, replace), options);
}

/**
 * Stores a few bars cheaply, in any order: on disk, and visible to readers, when it returns. Appending a bar
 * again changes nothing, so a call that failed can be repeated. Returns the `barsVersion`, for the same
 * `interval` option, just before and after.
 */
export async function appendBars(
  home: Home,
  symbol: string,
  bars: readonly Bar[],
  { source = 'live', market, exchange, incomplete, ...options }: AppendOptions = {},
): Promise<{ before: string; after: string }> {
  const interval = chosenInterval(options) ?? MINUTE;
  // Through a series, to shed NaN and any property that is not a bar's.
  const series = toSeries(bars);
  const stored = bars.map((_, index): StoredBar => {
    const bar = barAt(series, index);
    const problem = barProblem(bar, interval);
    if (problem) refuseBar(index, problem);
    checkNotFuture(bar.time, interval, `bars[${index}]`);
    return { bar, source, coverage: incomplete ? 'incomplete' : 'whole' };
  });
  return asWriter(home, symbol, interval, async (folder, manifest) => {
    const before = await barsVersion(home, symbol, options);
    const isNews = (market && market !== manifest.market) || (exchange && exchange !== manifest.exchange);
    const venue =
      isNews && joinVenues(parseSymbol(symbol), await readVenue(home, symbol), { market, exchange });
    const format = formatFor({ bars: series, source, exchange });
    if (format > 1) await prepareHome(home, format);
    if (venue) await writeManifest(folder, { ...manifest, ...venue });
    const size = await appendLines(join(folder, JOURNAL), [
      { generation: manifest.generation, bars: stored },
    ]);
    if (size >= JOURNAL_BYTES) {
      // Every commit folds the journal in. If there is no room for one, the bars are safe where they are.
      await foldInTurn(async () => (await openDraft(home, symbol, interval)).commit()).catch((error) => {
        if (!explainError(error)) throw error;
      });
    }
    return { before, after: await barsVersion(home, symbol, options) };
  });
}
