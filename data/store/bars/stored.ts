import type { TimeRange } from '../../../base/time.js';
import {
  type Bar,
  type BarSeries,
  barAt,
  concatSeries,
  indexAtOrAfter,
  sliceSeries,
  toSeries,
} from '../../bars/bar.js';
import type { Interval } from '../../bars/interval.js';
import { periodOf } from './series.js';

/** What a bar was made from, most trusted first. `klines` are the exchange's own bars; `bars`, anyone's. */
export const BAR_SOURCES = ['trades', 'aggTrades', 'klines', 'bars', 'live'] as const;

export type BarSource = (typeof BAR_SOURCES)[number];

/**
 * How much of its interval a bar is known to hold, best first. An `edge` is the first or last minute of a file
 * of trades, to which another file may add. An `incomplete` bar is known to lack something.
 */
export const COVERAGES = ['whole', 'edge', 'incomplete'] as const;

export type Coverage = (typeof COVERAGES)[number];

export interface StoredBar {
  bar: Bar;
  source: BarSource;
  coverage: Coverage;
}

/** Bars with the source and coverage of each. */
export interface StoredBars {
  bars: BarSeries;
  source: BarSource[];
  coverage: Coverage[];
}

export function toStoredBars(rows: readonly StoredBar[]): StoredBars {
  return {
    bars: toSeries(rows.map(({ bar }) => bar)),
    source: rows.map(({ source }) => source),
    coverage: rows.map(({ coverage }) => coverage),
  };
}

export function storedBarAt({ bars, source, coverage }: StoredBars, index: number): StoredBar {
  return { bar: barAt(bars, index), source: source[index], coverage: coverage[index] };
}

export function sliceStored({ bars, source, coverage }: StoredBars, start: number, end?: number): StoredBars {
  return {
    bars: sliceSeries(bars, start, end),
    source: source.slice(start, end),
    coverage: coverage.slice(start, end),
  };
}

export function storedBetween(
  stored: StoredBars,
  { from = -Infinity, to = Infinity }: TimeRange,
): StoredBars {
  return sliceStored(stored, indexAtOrAfter(stored.bars.time, from), indexAtOrAfter(stored.bars.time, to));
}

export function concatStored(parts: readonly StoredBars[]): StoredBars {
  return {
    bars: concatSeries(parts.map(({ bars }) => bars)),
    source: ([] as BarSource[]).concat(...parts.map(({ source }) => source)),
    coverage: ([] as Coverage[]).concat(...parts.map(({ coverage }) => coverage)),
  };
}

export function splitByPeriod(stored: StoredBars, interval: Interval): Map<string, StoredBars> {
  const periods = new Map<string, StoredBars>();
  const { time } = stored.bars;
  for (let start = 0; start < time.length; ) {
    const { key, to } = periodOf(time[start], interval);
    const end = indexAtOrAfter(time, to);
    periods.set(key, sliceStored(stored, start, end));
    start = end;
  }
  return periods;
}
