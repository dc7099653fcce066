// The part of a home that views show, and which series of each symbol that is.
import type { BarcastError } from '../../../base/errors.js';
import { MINUTE, type TimeRange } from '../../../base/time.js';
import { ADJUSTMENT_FIELDS } from '../../../data/bars/bar.js';
import { ALWAYS_OPEN, type MarketHours } from '../../../data/bars/hours/hours.js';
import { type Interval, parseInterval } from '../../../data/bars/interval.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { hoursOf } from '../../../data/store/bars/built.js';
import { describeSeries, describeSymbol, type SymbolSummary } from '../../../data/store/bars/read.js';
import { seriesFolder, symbolNames } from '../../../data/store/bars/series.js';
import { summarizeSeries } from '../../../data/store/bars/snapshot.js';
import type { Home } from '../../../data/store/home.js';
import { instant } from '../database/quote.js';

export interface Scope extends TimeRange {
  home: Home;
  /** In their stored form; all of them if absent. */
  symbols?: string[];
  /** Each symbol's finest by default. */
  interval?: Interval;
  /** With this, a damaged run is reported and left out rather than thrown. */
  onDamaged?: (error: BarcastError) => void;
}

/** The bars that views show of one symbol. */
export interface Series {
  symbol: string;
  interval: Interval;
  /** The stored series that they are, or are built from. */
  source: SymbolSummary;
}

export interface View {
  query: string;
  /** Columns that say nothing of 1-minute bars. `SELECT *` leaves them out, and so gives what it did in 1.0. */
  optional: string[];
}

export function parseSymbols(texts: readonly string[] = []): string[] | undefined {
  return texts.length === 0 ? undefined : [...new Set(texts.map(parseSymbol))];
}

const hasAdjustments = ({ source }: Series) =>
  ADJUSTMENT_FIELDS.some((field) => source.columns.includes(field));

/** Whether it has nothing that version 1.0's columns cannot show. */
export const isPlain = (series: Series) => series.interval === MINUTE && !hasAdjustments(series);

/** Of the stored series that make up bars of this length, the one that spans the most time. */
export function longestPart(stored: SymbolSummary[], length: number): SymbolSummary | undefined {
  const parts = stored.filter(({ interval }) => length % parseInterval(interval) === 0);
  return parts.sort((a, b) => b.to - b.from - (a.to - a.from))[0];
}

/**
 * A series for each symbol in scope. One that has no bars of the interval is refused if it was named, and
 * otherwise left out. Without an interval, `choose` may pick another stored series than the finest.
 */
export async function seriesIn(
  { home, symbols, interval }: Scope,
  choose?: (stored: SymbolSummary[]) => SymbolSummary | undefined,
): Promise<Series[]> {
  const found = [];
  for (const symbol of symbols ?? (await symbolNames(home))) {
    const stored = await describeSeries(home, symbol);
    const source = interval
      ? (stored.find((series) => parseInterval(series.interval) === interval) ??
        longestPart(stored, interval))
      : (choose?.(stored) ?? stored[0]);
    if (source) found.push({ symbol, interval: interval ?? parseInterval(source.interval), source });
    // The store says why there is none.
    else if (symbols) await describeSymbol(home, symbol, { interval });
  }
  return found;
}

export async function hoursOfSeries(home: Home, { symbol, source }: Series): Promise<MarketHours> {
  const stored = await summarizeSeries(seriesFolder(home, symbol, parseInterval(source.interval)));
  return stored ? hoursOf(stored) : ALWAYS_OPEN;
}

/** A condition on the column `time`. */
export function withinRange({ from, to }: TimeRange): string {
  const bounds = [
    from !== undefined && `time >= ${instant(from)}`,
    to !== undefined && `time < ${instant(to)}`,
  ];
  return bounds.filter(Boolean).join(' AND ') || 'true';
}
