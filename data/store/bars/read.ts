import { statSync } from 'node:fs';
import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import { parseTimeRange, type TimeRangeInput } from '../../../base/time.js';
import { formatCount, listed } from '../../../base/wording.js';
import type { BarSeries } from '../../bars/bar.js';
import { findOutages } from '../../bars/hours/gaps.js';
import { ALWAYS_OPEN, formatHours, isAlwaysOpen } from '../../bars/hours/hours.js';
import { Schedule } from '../../bars/hours/schedule.js';
import { formatInterval, type Interval, parseInterval } from '../../bars/interval.js';
import { parseSymbol } from '../../bars/symbol.js';
import type { Home } from '../home.js';
import { type BuildOptions, hoursOf, readBuilt } from './built.js';
import { JOURNAL, MANIFEST, type Venue } from './manifest.js';
import { chosenInterval, folderIntervals, type SeriesOptions, seriesFolder, symbolNames } from './series.js';
import { readRange, type SeriesSummary, summarizeSeries, withSnapshot } from './snapshot.js';
import type { StoredBars } from './stored.js';
import { type BarSummary, type Gap, joinSummaries, longestOf, summarize } from './summary.js';

const MOST_SYMBOLS_NAMED = 20;

export interface ReadOptions extends TimeRangeInput, SeriesOptions {
  /** Only the newest so many bars of the range. */
  last?: number;
}

/** One series of a symbol. */
export interface SymbolSummary extends BarSummary, Omit<Venue, 'listing'> {
  symbol: string;
  /** Such as "1m" or "1d". */
  interval: string;
  /** Every interval that is stored for the symbol, finest first. */
  intervals: string[];
  /** The time zone that the bars were read in, if one was given or stated. */
  zone?: string;
  /** Such as "Mon-Fri 09:30-16:00 (America/New_York)". Where it is given, closed time counts as no gap. */
  hours?: string;
}

async function unknownSymbol(home: Home, symbol: string): Promise<BarcastError> {
  const others = (await symbolNames(home)).filter((name) => name !== symbol);
  const named = others.slice(0, MOST_SYMBOLS_NAMED);
  if (others.length > named.length) named.push(`${formatCount(others.length - named.length)} more`);
  const hint = others.length > 0 ? didYouMean(symbol, others) || `It holds ${listed(named)}.` : '';
  return new BarcastError('not-found', `There are no bars for ${symbol} in ${home.path}.`, {
    cure: `${hint} Add bars with "barcast ingest" or "barcast fetch".`.trimStart(),
    field: 'symbol',
  });
}

async function noSeries(home: Home, symbol: string, interval?: Interval): Promise<BarcastError> {
  const held = (await listIntervals(home, symbol)).map(formatInterval);
  if (held.length === 0 || !interval) return unknownSymbol(home, symbol);
  const wanted = formatInterval(interval);
  const problem = `${symbol} has no ${wanted} bars, and none can be built from its ${listed(held)} bars.`;
  return new BarcastError('not-found', problem, {
    cure: `Choose ${held[0]} or a multiple of it, or ingest ${wanted} bars.`,
    field: 'interval',
  });
}

/** The series that have bars, finest first. With `interval`, only those that it can be read or built from. */
async function storedSeries(home: Home, symbol: string, interval = 0): Promise<SeriesSummary[]> {
  const intervals = (await folderIntervals(home, symbol)).filter((each) => interval % each === 0);
  const all = await Promise.all(intervals.map((each) => summarizeSeries(seriesFolder(home, symbol, each))));
  return all.filter((series) => series !== undefined);
}

/** The intervals at which a symbol has bars stored, finest first; none for an unknown symbol. */
export async function listIntervals(home: Home, symbol: string): Promise<Interval[]> {
  return (await storedSeries(home, symbol)).map(({ interval }) => interval);
}

/** Unlike a command's range, this one may be empty or infinite. */
function boundOf(options: ReadOptions, field: 'from' | 'to'): number | undefined {
  const given = options[field];
  return typeof given === 'number' ? given : parseTimeRange({ [field]: given })[field];
}

/** As `readBars`, with the source and coverage of each bar. */
export async function readStoredBars(
  home: Home,
  symbol: string,
  options: ReadOptions & BuildOptions = {},
): Promise<StoredBars> {
  const range = { from: boundOf(options, 'from'), to: boundOf(options, 'to'), last: options.last };
  const interval = chosenInterval(options);
  const candidates = (await folderIntervals(home, symbol)).filter((each) => (interval ?? 0) % each === 0);
  if (interval && interval !== candidates[0]) {
    const series = await storedSeries(home, symbol, interval);
    if (series.length > 0) return readBuilt(series, interval, range, options);
  } else {
    for (const each of candidates) {
      const stored = await withSnapshot(seriesFolder(home, symbol, each), (read) => readRange(read, range));
      if (stored) return stored;
    }
  }
  throw await noSeries(home, parseSymbol(symbol), interval);
}

/**
 * A symbol's bars, oldest first, reading only the files that are needed. Where bars of the interval are not
 * stored, they are built from finer ones.
 */
export async function readBars(
  home: Home,
  symbol: string,
  options: ReadOptions & BuildOptions = {},
): Promise<BarSeries> {
  return (await readStoredBars(home, symbol, options)).bars;
}

/** Each series that a symbol has stored, finest first; none for an unknown symbol. */
export async function describeSeries(home: Home, symbol: string): Promise<SymbolSummary[]> {
  const all = await storedSeries(home, symbol);
  return all.map(({ interval, manifest, summary }) => ({
    symbol: parseSymbol(symbol),
    interval: formatInterval(interval),
    intervals: all.map((series) => formatInterval(series.interval)),
    market: all.find((series) => series.manifest.market)?.manifest.market,
    exchange: all.find((series) => series.manifest.exchange)?.manifest.exchange,
    zone: manifest.zone,
    ...summary,
  }));
}

/** What `readBars` would give. It reads no bars, unless some must be built from finer ones. */
export async function describeSymbol(
  home: Home,
  symbol: string,
  options: SeriesOptions & BuildOptions = {},
): Promise<SymbolSummary> {
  const interval = chosenInterval(options);
  const all = await describeSeries(home, symbol);
  if (all.length === 0) throw await unknownSymbol(home, parseSymbol(symbol));
  if (!interval || formatInterval(interval) === all[0].interval) return all[0];
  const stored = all.find((series) => series.interval === formatInterval(interval));
  const built = await readStoredBars(home, symbol, { ...options, from: stored?.to, to: undefined });
  const parts = [...(stored ? [stored] : []), ...(built.bars.length > 0 ? [summarize(built, interval)] : [])];
  if (parts.length === 0) throw await noSeries(home, all[0].symbol, interval);
  return { ...(stored ?? all[0]), interval: formatInterval(interval), ...parts.reduce(joinSummaries) };
}

/** Takes nights, weekends, holidays and breaks out of a series' gaps. `listGaps` adds `allGaps`. */
export async function withoutClosures(
  home: Home,
  summary: SymbolSummary,
  listGaps = false,
): Promise<SymbolSummary & { allGaps?: Gap[] }> {
  const { symbol, to } = summary;
  const interval = parseInterval(summary.interval);
  const series = summary.gaps > 0 && (await summarizeSeries(seriesFolder(home, symbol, interval)));
  const hours = series ? await hoursOf(series) : ALWAYS_OPEN;
  if (isAlwaysOpen(hours) && !listGaps) return { ...summary, hours: formatHours(hours) };
  const { time } = await readBars(home, symbol, { interval, to });
  const gaps = findOutages(time, new Schedule(interval, hours)).map(({ from, to }) => ({ from, to }));
  const described = { ...summary, hours: formatHours(hours), gaps: gaps.length, longestGap: longestOf(gaps) };
  return listGaps ? { ...described, allGaps: gaps } : described;
}

export interface ListOptions {
  /** List every stored interval of each symbol, and not only the finest. */
  everyInterval?: boolean;
  /** With this, a damaged symbol is reported and left out, not thrown. */
  onDamaged?: (error: BarcastError) => void;
}

/** What is held of every symbol, in order. */
export async function listSymbols(
  home: Home,
  { everyInterval, onDamaged }: ListOptions = {},
): Promise<SymbolSummary[]> {
  const listed = [];
  for (const symbol of await symbolNames(home)) {
    try {
      const all = await describeSeries(home, symbol);
      for (const series of everyInterval ? all : all.slice(0, 1))
        listed.push(await withoutClosures(home, series));
    } catch (error) {
      if (!onDamaged || !(error instanceof BarcastError)) throw error;
      onDamaged(error);
    }
  }
  return listed;
}

/**
 * A token that changes whenever any process changes the symbol's bars: with `interval`, those that it is read
 * or built from. It reads no file. Take it before reading the bars that it is to vouch for.
 */
export async function barsVersion(home: Home, symbol: string, options: SeriesOptions = {}): Promise<string> {
  const interval = chosenInterval(options) ?? 0;
  const paths = (await folderIntervals(home, symbol))
    .filter((each) => interval % each === 0)
    .flatMap((each) => [JOURNAL, MANIFEST].map((file) => join(seriesFolder(home, symbol, each), file)));
  // A service asks at every save and request, and a call through the thread pool costs ten times as much.
  const files = paths.map((path) => statSync(path, { throwIfNoEntry: false }));
  return files.map((file) => (file ? `${file.ino}-${file.size}-${file.mtimeMs}` : 'none')).join('/');
}
