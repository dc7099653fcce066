import { HOUR, monthOf, type TimeRange } from '../../../base/time.js';
import {
  type Bar,
  type BarSeries,
  barAt,
  concatSeries,
  indexAtOrAfter,
  sliceSeries,
  toSeries,
} from '../../bars/bar.js';
import { type Interval, isDated } from '../../bars/interval.js';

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

/**
 * The period whose file holds the bar at `time`: a month, a year for bars of an hour or more, or a decade for
 * daily and weekly bars. `key` is its first month, such as "2025-04".
 */
export function filePeriod(time: number, interval: Interval): { key: string; to: number } {
  const months = isDated(interval) ? 120 : interval >= HOUR ? 12 : 1;
  const date = new Date(time);
  const first = Math.floor(((date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth()) / months) * months;
  return { key: monthOf(Date.UTC(1970, first)), to: Date.UTC(1970, first + months) };
}

export function splitByPeriod(stored: StoredBars, interval: Interval): Map<string, StoredBars> {
  const periods = new Map<string, StoredBars>();
  const { time } = stored.bars;
  for (let start = 0; start < time.length; ) {
    const { key, to } = filePeriod(time[start], interval);
    const end = indexAtOrAfter(time, to);
    periods.set(key, sliceStored(stored, start, end));
    start = end;
  }
  return periods;
}
