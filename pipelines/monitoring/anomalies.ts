// Bars whose volume, trade count or move is far beyond what that time of the week has seen.

import { DAY, formatMinute, HOUR, MINUTE } from '../../base/time.js';
import { formatCount } from '../../base/wording.js';
import { type BarSeries, indexAtOrAfter } from '../../data/bars/bar.js';
import { isoWeekday, Schedule } from '../../data/bars/hours/schedule.js';
import { formatInterval, isDated } from '../../data/bars/interval.js';
import { adjustedReturn } from '../../data/bars/splits.js';
import type { Finding } from './finding.js';

/** How far back the usual values are taken from. */
export const usualSpan = ({ interval }: Schedule) => Math.max(8 * 7 * DAY, 1500 * interval);
/** A comparison needs this many bars. With fewer, a wider one is used. */
const LEAST_BARS = 100;
/** The key of a group is a byte. */
const MOST_GROUPS = 256;
const WEEKDAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];

interface Measure {
  /** Never negative; NaN where the bar does not tell. */
  of(bars: BarSeries, index: number, schedule: Schedule): number;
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
    of(bars, index, { interval }) {
      const follows = bars.time[index] - bars.time[index - 1] === interval;
      return Math.abs(
        follows ? Math.expm1(adjustedReturn(bars, index)) : bars.close[index] / bars.open[index] - 1,
      );
    },
    multiple: 3,
    describe: (value) => `a move of ${plain(value * 100)}%`,
  },
};

const hourOf = (time: number) => Math.floor((time % DAY) / HOUR);

/** Groups of comparable bars, the closest first. Times are on the market's clock. */
const GROUPINGS = [
  {
    keyOf: (clock: number) => isoWeekday(clock) * 24 + hourOf(clock),
    name: (clock: number, dated: boolean) =>
      `for ${dated ? '' : 'this hour on '}a ${WEEKDAYS[isoWeekday(clock) - 1]}`,
  },
  { keyOf: hourOf, name: (_: number, dated: boolean) => (dated ? 'so far' : 'for this hour of the day') },
  { keyOf: () => 0, name: () => 'so far' },
];

/** The 99th percentile of `values` in each group that has enough of them. `keys` are their groups. */
function usualHighs(values: Float64Array, keys: Uint8Array): Map<number, number> {
  const counts = new Int32Array(MOST_GROUPS);
  for (let index = 0; index < values.length; index++) if (values[index] >= 0) counts[keys[index]]++;
  // Each group's values from that percentile up, ascending. Few values enter, so this is quicker than a sort.
  const tops = Array.from(counts, (count) => new Float64Array(count - Math.floor(0.99 * (count - 1))));
  for (let index = 0; index < values.length; index++) {
    const [value, top] = [values[index], tops[keys[index]]];
    if (!(value > top[0])) continue;
    const above = indexAtOrAfter(top, value);
    top.copyWithin(0, 1, above)[above - 1] = value;
  }
  return new Map(tops.flatMap((top, key) => (counts[key] < LEAST_BARS ? [] : [[key, top[0]]])));
}

function learnMeasures(history: BarSeries, schedule: Schedule) {
  const clocks = history.time.map((time) => schedule.clock(time));
  const keys = GROUPINGS.map(({ keyOf }) => new Uint8Array(clocks.map(keyOf)));
  return Object.entries(MEASURES).map(([name, measure]) => {
    const values = clocks.map((_, index) => measure.of(history, index, schedule));
    const groupings = GROUPINGS.map((grouping, at) => ({ highs: usualHighs(values, keys[at]), ...grouping }));
    return { name, measure, groupings };
  });
}

/** Learns what is usual from `history`, and returns a test of one later bar. The test keeps none of the history. */
export function learnAnomalies(symbol: string, history: BarSeries, schedule = new Schedule(MINUTE)) {
  const [interval, dated] = [formatInterval(schedule.interval), isDated(schedule.interval)];
  const learned = learnMeasures(history, schedule);
  return (bars: BarSeries, index: number): Finding[] =>
    learned.flatMap(({ name, measure, groupings }): Finding[] => {
      const time = bars.time[index];
      const clock = schedule.clock(time);
      const value = measure.of(bars, index, schedule);
      const grouping = groupings.find(({ highs, keyOf }) => highs.has(keyOf(clock)));
      const expected = grouping?.highs.get(grouping.keyOf(clock));
      if (!expected || !(value > measure.multiple * expected)) return [];
      const when = dated ? `on ${formatMinute(time).slice(0, 10)}` : `at ${formatMinute(time)} UTC`;
      const message = `${symbol} had ${measure.describe(value)} ${when}, ${(value / expected).toFixed(1)} times the 99th percentile ${grouping?.name(clock, dated)}.`;
      return [{ symbol, interval, kind: 'anomaly', measure: name, time, message, value, expected }];
    });
}
