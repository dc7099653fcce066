import type { BarSeries } from '../../../data/bars/bar.js';
import { type MinuteGrid, minuteReturn } from './minute-grid.js';

/** The price that is forecast: the bar's close, or its average. */
export type Target = 'close' | 'avg';

/** The mean trade price; failing that, the VWAP; NaN if the bar gives neither. */
export function averagePrice(bars: BarSeries, index: number): number {
  if (!Number.isNaN(bars.avgPrice[index])) return bars.avgPrice[index];
  if (Number.isNaN(bars.quoteVolume[index])) return Number.NaN;
  return bars.volume[index] === 0 || bars.quoteVolume[index] === 0
    ? bars.close[index]
    : bars.quoteVolume[index] / bars.volume[index];
}

/** The price `horizon` minutes after the minute at `position`; NaN if an outage or the end comes first. */
export function outcome(grid: MinuteGrid, position: number, horizon: number, target: Target): number {
  if (grid.after[position] < horizon) return Number.NaN;
  const { minutes } = grid;
  // A minute without trades has no average of its own to explain.
  if (horizon === 0 && minutes.trades[position] === 0) return Number.NaN;
  return target === 'close' ? minutes.close[position + horizon] : averagePrice(minutes, position + horizon);
}

export function outcomes(
  grid: MinuteGrid,
  positions: Int32Array,
  horizon: number,
  target: Target,
): Float64Array {
  return new Float64Array(positions).map((position) => outcome(grid, position, horizon, target));
}

/**
 * The last close before the forecast minute, which is the baseline's forecast. The average is measured
 * from it too: from the last average, even a random walk would look predictable (Working, 1960).
 */
export function lastPrices(grid: MinuteGrid, positions: Int32Array, horizon: number): Float64Array {
  return new Float64Array(positions).map(
    (position) => grid.minutes.close[horizon > 0 ? position : position - 1],
  );
}

/** A minute's variance, estimated from the minute at a position. */
export type VarianceEstimate = (grid: MinuteGrid, position: number) => number;

export const squaredReturn: VarianceEstimate = (grid, position) => minuteReturn(grid, position) ** 2;

/** The mean of the squared return and Parkinson's high-low estimate, which is far less noisy. */
export const returnAndRange: VarianceEstimate = (grid, position) => {
  const range = Math.log(grid.minutes.high[position] / grid.minutes.low[position]);
  return (squaredReturn(grid, position) + range ** 2 / (4 * Math.LN2)) / 2;
};

export interface VolatilitySpan {
  /** The `span` minutes that end `offset` minutes after each position: the past at 0, the future at `span`. */
  span: number;
  offset: number;
  noiseFloor: number;
}

/** The log of the realised volatility a minute. */
export function logRealisedVolatility(
  grid: MinuteGrid,
  positions: Int32Array,
  { span, offset, noiseFloor }: VolatilitySpan,
  variance = squaredReturn,
): Float64Array {
  const totals = new Float64Array(grid.minutes.length + 1);
  for (let position = 0; position < grid.minutes.length; position++) {
    totals[position + 1] = totals[position] + variance(grid, position);
  }
  return new Float64Array(positions).map((position) => {
    const end = position + offset + 1;
    return Math.log((totals[end] - totals[end - span]) / span + noiseFloor ** 2) / 2;
  });
}
