import { ADJUSTMENT_FIELDS, BAR_FIELDS, type Bar } from '../../bars/bar.js';
import type { Interval } from '../../bars/interval.js';
import { BAR_SOURCES, type BarSource, type StoredBars } from './stored.js';

const FIELDS = [...BAR_FIELDS, ...ADJUSTMENT_FIELDS];

/** Time without a bar: `from` the end of one, `to` the start of the next. */
export interface Gap {
  from: number;
  to: number;
}

export interface BarSummary {
  bars: number;
  /** The time of the first bar. */
  from: number;
  /** The end of the last bar: its time plus the interval. */
  to: number;
  /** The fields that at least one bar has. */
  columns: (keyof Bar)[];
  sources: BarSource[];
  /** How many bars are marked incomplete. */
  incomplete: number;
  gaps: number;
  longestGap?: Gap;
}

function findGaps(times: Float64Array, interval: Interval): Gap[] {
  const gaps = [];
  for (let index = 1; index < times.length; index++) {
    if (times[index] - times[index - 1] > interval)
      gaps.push({ from: times[index - 1] + interval, to: times[index] });
  }
  return gaps;
}

export function longestOf(gaps: readonly (Gap | undefined)[]): Gap | undefined {
  const length = (gap?: Gap) => (gap ? gap.to - gap.from : 0);
  return gaps.reduce((best, gap) => (length(gap) > length(best) ? gap : best), undefined);
}

/** There must be at least one bar. */
export function summarize({ bars, source, coverage }: StoredBars, interval: Interval): BarSummary {
  const gaps = findGaps(bars.time, interval);
  return {
    bars: bars.length,
    from: bars.time[0],
    to: bars.time[bars.length - 1] + interval,
    columns: FIELDS.filter((field) => bars[field]?.some((value) => !Number.isNaN(value))),
    sources: BAR_SOURCES.filter((kind) => source.includes(kind)),
    incomplete: coverage.filter((value) => value === 'incomplete').length,
    gaps: gaps.length,
    longestGap: longestOf(gaps),
  };
}

/** The summary of two stretches of bars, one wholly before the other. */
export function joinSummaries(earlier: BarSummary, later: BarSummary): BarSummary {
  const between = later.from > earlier.to ? { from: earlier.to, to: later.from } : undefined;
  return {
    bars: earlier.bars + later.bars,
    from: earlier.from,
    to: later.to,
    columns: FIELDS.filter((field) => earlier.columns.includes(field) || later.columns.includes(field)),
    sources: BAR_SOURCES.filter((kind) => earlier.sources.includes(kind) || later.sources.includes(kind)),
    incomplete: earlier.incomplete + later.incomplete,
    gaps: earlier.gaps + later.gaps + (between ? 1 : 0),
    longestGap: longestOf([earlier.longestGap, between, later.longestGap]),
  };
}
