import { basename, join } from 'node:path';
import { BarcastError, explainError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { formatTime, MINUTE } from '../../base/time.js';
import { checkNotFuture } from '../bars/future.js';
import { formatInterval } from '../bars/interval.js';
import type { Market } from '../bars/market.js';
import type { Reading, Repairs } from '../readers/containers/reading.js';
import type { Draft } from '../store/bars/draft.js';
import type { WriteOutcome } from '../store/bars/merge.js';
import type { BarSource } from '../store/bars/stored.js';
import { changeBars, openDraft } from '../store/bars/write.js';
import type { Home } from '../store/home.js';
import { restateStored, splitWarnings } from './adjustments.js';
import { keepRejected } from './rejected.js';
import { checkSameMarket, seamWarnings } from './stored-prices.js';
import { disagreementWarnings, exchangeWarnings, marketWarnings } from './warnings.js';

/** One symbol's bars from one table, ready to be stored. */
export interface SymbolReading extends Reading {
  symbol: string;
  warnings: string[];
}

/** One symbol's bars from a file, a zip's entry or a sheet: now stored, unless the run is dry. */
export interface IngestedFile {
  path: string;
  symbol: string;
  /** The series that it went to, such as "1m" or "1d". */
  interval: string;
  /** What it was taken to be, such as "Binance spot trades (CSV, no header, epoch ms)". */
  layout: string;
  /** The column that each role was read from, by its name or its number from 1. */
  columns: Record<string, string | number>;
  /** The columns that have values but no role. */
  unused: (string | number)[];
  source: BarSource;
  market?: Market;
  rows: number;
  /** `added`, `updated` and `unchanged` add up to this. */
  bars: number;
  /** ISO times; `to` is the end of the last bar. */
  from: string;
  to: string;
  added: number;
  updated: number;
  unchanged: number;
  /** Bars on which it and the stored bars disagreed. */
  disagreements: number;
  /** Only those that were needed. */
  repairs: Repairs;
  /** The file in which the rows that were skipped are kept. */
  rejected?: string;
  warnings: string[];
}

/** A file of which nothing was stored. */
export interface FailedFile {
  path: string;
  error: BarcastError;
}

/** Rethrows anything that is not the user's to mend. */
export function failure(path: string, error: unknown): FailedFile {
  const known = explainError(error);
  if (!known) throw error;
  return { path, error: known };
}

function report(reading: SymbolReading, outcome: WriteOutcome, warnings: string[]): IngestedFile {
  const { label, symbol, layout, columns, source, market, rows, bars, interval = MINUTE } = reading;
  return {
    path: label,
    symbol,
    interval: formatInterval(interval),
    layout,
    columns,
    unused: reading.unused,
    source,
    market,
    rows,
    bars: bars.length,
    from: formatTime(bars.time[0]),
    to: formatTime(bars.time[bars.length - 1] + interval),
    ...outcome,
    disagreements: outcome.disagreements.length,
    repairs: Object.fromEntries(Object.entries(reading.repairs).filter(([, count]) => count > 0)),
    warnings: [...reading.warnings, ...warnings],
  };
}

function notStored({ label }: SymbolReading, cause: unknown): FailedFile {
  const { kind, problem, cure } = failure(label, cause).error;
  return {
    path: label,
    error: new BarcastError(kind, `${label} was not stored. ${problem}`, { cure, cause }),
  };
}

type StoreReadings = (readings: readonly SymbolReading[]) => Promise<(IngestedFile | FailedFile)[]>;

/**
 * Gives a function that stores readings in order, with one commit for each series, and says what became of
 * each. A dry run adds them to drafts that are never committed.
 */
export function readingStore(
  home: Home,
  options: TaskOptions & { replace?: boolean; dryRun?: boolean },
): StoreReadings {
  const { replace, dryRun, signal, onProgress } = options;
  const drafts = new Map<string, Draft>();

  async function add(draft: Draft, reading: SymbolReading): Promise<IngestedFile> {
    const { label, symbol, bars, interval = MINUTE } = reading;
    const range = { from: bars.time[0], to: bars.time[bars.length - 1] + 1 };
    const stored = await draft.readAround(range);
    // What "fetch" has downloaded under the symbol's own name is its market, whatever is stored.
    const isFetched =
      label.startsWith(join(home.path, 'downloads')) && basename(label).startsWith(`${symbol}-`);
    if (!replace && !isFetched) checkSameMarket(symbol, stored, bars);
    const adjusted = bars.adjClose && stored.adjClose && (await draft.read({})).bars;
    const rows = dryRun ? undefined : reading.rejected?.();
    const rejected = rows && (await keepRejected(home, reading, rows));
    const marketBefore = draft.market;
    const outcome = await draft.add(reading, replace);
    const warnings = [
      ...marketWarnings(reading.market, marketBefore),
      ...exchangeWarnings(draft.exchange),
      ...disagreementWarnings(outcome, replace),
      ...(adjusted ? await restateStored(draft, adjusted, bars) : []),
    ];
    const merged = await draft.readAround(range);
    warnings.push(...seamWarnings(merged, range), ...splitWarnings(merged, interval));
    return { ...report(reading, outcome, warnings), rejected };
  }

  return async (readings) => {
    const results = new Map<SymbolReading, IngestedFile | FailedFile>();
    const seriesOf = ({ symbol, interval = MINUTE }: SymbolReading) => `${symbol} ${interval}`;
    // Before a series is made for them, which could raise the home's format for nothing.
    const timely = readings.filter((reading) => {
      try {
        checkNotFuture(reading.bars.time[reading.bars.length - 1], reading.interval);
      } catch (error) {
        results.set(reading, notStored(reading, error));
      }
      return !results.has(reading);
    });
    for (const series of new Set(timely.map(seriesOf))) {
      const ofSeries = timely.filter((reading) => seriesOf(reading) === series);
      const { symbol, interval = MINUTE } = ofSeries[0];
      const addAll = async (draft: Draft) => {
        for (const reading of ofSeries) {
          results.set(reading, await add(draft, reading).catch((error) => notStored(reading, error)));
        }
      };
      const rehearse = async () => {
        const draft = drafts.get(series) ?? (await openDraft(home, symbol, interval));
        drafts.set(series, draft);
        await addAll(draft);
      };
      await (dryRun ? rehearse() : changeBars(home, symbol, interval, addAll, { signal, onProgress })).catch(
        (error) => {
          signal?.throwIfAborted();
          for (const reading of ofSeries) results.set(reading, notStored(reading, error));
        },
      );
    }
    return readings.flatMap((reading) => results.get(reading) ?? []);
  };
}
