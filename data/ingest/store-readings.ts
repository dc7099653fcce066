import { BarcastError, explainError } from '../../base/errors.js';
import type { Repairs } from '../input/reading.js';
import type { Market } from '../market.js';
import type { Draft } from '../store/bars/draft.js';
import type { WriteOutcome } from '../store/bars/merge.js';
import type { BarSource } from '../store/bars/stored.js';
import { changeBars } from '../store/bars/write.js';
import type { Home } from '../store/home.js';
import { formatTime, MINUTE } from '../time.js';
import type { SymbolReading } from './read-file.js';
import { disagreementWarnings, marketWarnings } from './warnings.js';

/** A file, or an entry of a zip with several, whose bars are now stored. */
export interface IngestedFile {
  path: string;
  symbol: string;
  /** What it was taken to be, such as "Binance spot trades (ms, no header)". */
  layout: string;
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
  /** Minutes on which it and the stored bars disagreed. */
  disagreements: number;
  /** Only those that were needed. */
  repairs: Repairs;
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

function report(reading: SymbolReading, outcome: WriteOutcome, marketBefore: Draft['market']): IngestedFile {
  const { label, symbol, layout, source, market, rows, bars } = reading;
  return {
    path: label,
    symbol,
    layout,
    source,
    market,
    rows,
    bars: bars.length,
    from: formatTime(bars.time[0]),
    to: formatTime(bars.time[bars.length - 1] + MINUTE),
    ...outcome,
    disagreements: outcome.disagreements.length,
    repairs: Object.fromEntries(Object.entries(reading.repairs).filter(([, count]) => count > 0)),
    warnings: [
      ...reading.warnings,
      ...marketWarnings(market, marketBefore),
      ...disagreementWarnings(outcome),
    ],
  };
}

function notStored({ label }: SymbolReading, cause: unknown): FailedFile {
  const { kind, problem, cure } = failure(label, cause).error;
  return {
    path: label,
    error: new BarcastError(kind, `${label} was not stored. ${problem}`, { cure, cause }),
  };
}

/** Stores readings in order, with one commit for each symbol, and says what became of each. */
export async function storeReadings(
  home: Home,
  readings: readonly SymbolReading[],
  replace = false,
): Promise<(IngestedFile | FailedFile)[]> {
  const results = new Map<SymbolReading, IngestedFile | FailedFile>();
  for (const symbol of new Set(readings.map((reading) => reading.symbol))) {
    const ofSymbol = readings.filter((reading) => reading.symbol === symbol);
    await changeBars(home, symbol, async (draft) => {
      for (const reading of ofSymbol) {
        const marketBefore = draft.market;
        const result = await draft.add(reading, replace).then(
          (outcome) => report(reading, outcome, marketBefore),
          (error) => notStored(reading, error),
        );
        results.set(reading, result);
      }
    }).catch((error) => {
      for (const reading of ofSymbol) results.set(reading, notStored(reading, error));
    });
  }
  return readings.flatMap((reading) => results.get(reading) ?? []);
}
