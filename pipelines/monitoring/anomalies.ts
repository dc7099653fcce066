// Minutes whose volume, trade count or move is far beyond what that time of the week has seen.

import { DAY, formatMinute, HOUR, MINUTE } from '../../base/time.js';
import { formatCount } from '../../base/wording.js';
import type { BarSeries } from '../../data/bars/bar.js';
import { weekdayOf } from '../dataset/features/calendar.js';
import type { Finding } from './finding.js';

/** How far back the usual values are taken from. */
export const USUAL_SPAN_MS = 8 * 7 * DAY;
/** A comparison needs this many minutes. With fewer, a wider one is used. */
const LEAST_MINUTES = 100;
const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

interface Measure {
  /** NaN where the bar does not tell. */
  of(bars: BarSeries, index: number): number;
  /** Anomalous beyond this multiple of the usual 99th percentile. Volume has the heaviest tail. */
  multiple: number;
  describe(value: number): string;
}

const plain = (value: number) => (value >= 1000 ? formatCount(value) : Number(value.toPrecision(3)));

const MEASURES: Record<string, Measure> = {
  volume: {
    of: (bars, index) => bars.volume[index],
    multiple: 5,
    describe: (value) => `volume of ${plain(value)}`,
  },
  trades: {
    of: (bars, index) => bars.trades[index],
    multiple: 4,
    describe: (value) => `${plain(value)} trades`,
  },
  move: {
    of({ time, open, close }, index) {
      const before = time[index] - time[index - 1] === MINUTE ? close[index - 1] : open[index];
      return Math.abs(close[index] / before - 1);
    },
    multiple: 3,
    describe: (value) => `a move of ${plain(value * 100)}%`,
  },
};

const hourOf = (time: number) => Math.floor((time % DAY) / HOUR);

/** Groups of comparable minutes, the closest first. */
const GROUPINGS = [
  {
    keyOf: (time: number) => weekdayOf(time) * 24 + hourOf(time),
    name: (time: number) => `for this hour on a ${WEEKDAYS[weekdayOf(time) - 1]}`,
  },
  { keyOf: hourOf, name: () => 'for this hour of the day' },
  { keyOf: () => 0, name: () => 'so far' },
];

/** The 99th percentile of a measure in each group that has enough minutes. */
function usualHighs(history: BarSeries, measure: Measure, keyOf: (time: number) => number) {
  const groups = new Map<number, number[]>();
  history.time.forEach((time, index) => {
    const value = measure.of(history, index);
    if (Number.isNaN(value)) return;
    const key = keyOf(time);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(value);
  });
  const highs = new Map<number, number>();
  for (const [key, values] of groups) {
    if (values.length < LEAST_MINUTES) continue;
    highs.set(key, Float64Array.from(values).sort()[Math.floor(0.99 * (values.length - 1))]);
  }
  return highs;
}

/** Learns what is usual from `history`, and returns a test of one later bar. */
export function learnAnomalies(symbol: string, history: BarSeries) {
  const learned = Object.entries(MEASURES).map(([name, measure]) => ({
    name,
    measure,
    groupings: GROUPINGS.map((grouping) => ({
      ...grouping,
      highs: usualHighs(history, measure, grouping.keyOf),
    })),
  }));
  return (bars: BarSeries, index: number): Finding[] =>
    learned.flatMap(({ name, measure, groupings }): Finding[] => {
      const time = bars.time[index];
      const value = measure.of(bars, index);
      const grouping = groupings.find(({ highs, keyOf }) => highs.has(keyOf(time)));
      const expected = grouping?.highs.get(grouping.keyOf(time));
      if (!expected || !(value > measure.multiple * expected)) return [];
      const message = `${symbol} had ${measure.describe(value)} at ${formatMinute(time)} UTC, ${(value / expected).toFixed(1)} times the 99th percentile ${grouping?.name(time)}.`;
      return [{ symbol, kind: 'anomaly', measure: name, time, message, value, expected }];
    });
}
