import type { BarSeries } from '../../../data/bars/bar.js';
import { barReturn, type Grid, openingReturn, previousClose } from './grid.js';
import { expectedVariances, type VarianceProfile } from './profile.js';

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

/** The time of the bar that holds the outcome; NaN if an outage, a suspected split or the end comes first. */
export function outcomeTime({ bars, after }: Grid, position: number, horizon: number): number {
  return after[position] < horizon ? Number.NaN : bars.time[position + horizon];
}

/** The price `horizon` bars after the bar at `position`, in that bar's level; NaN where `outcomeTime` is. */
export function outcome(grid: Grid, position: number, horizon: number, target: Target): number {
  if (grid.after[position] < horizon) return Number.NaN;
  const { bars, adjustments } = grid;
  // A bar without trades has no average of its own to explain.
  if (horizon === 0 && bars.trades[position] === 0) return Number.NaN;
  let price = target === 'close' ? bars.close[position + horizon] : averagePrice(bars, position + horizon);
  for (let ahead = 1; adjustments && ahead <= horizon; ahead++) price *= adjustments[position + ahead];
  return price;
}

export function outcomes(grid: Grid, positions: Int32Array, horizon: number, target: Target): Float64Array {
  return new Float64Array(positions).map((position) => outcome(grid, position, horizon, target));
}

/**
 * The last close before the forecast bar, which is the baseline's forecast. The average is measured
 * from it too: from the last average, even a random walk would look predictable (Working, 1960).
 */
export function lastPrices(grid: Grid, positions: Int32Array, horizon: number): Float64Array {
  return new Float64Array(positions).map((position) =>
    horizon > 0 ? grid.bars.close[position] : previousClose(grid, position),
  );
}

/** A bar's variance, estimated from the bar at a position. */
export type VarianceEstimate = (grid: Grid, position: number) => number;

export const squaredReturn: VarianceEstimate = (grid, position) => barReturn(grid, position) ** 2;

/** The mean of the squared return and of Parkinson's high-low estimate with the opening gap, which is far less noisy. */
export const returnAndRange: VarianceEstimate = (grid, position) => {
  const range = Math.log(grid.bars.high[position] / grid.bars.low[position]);
  return (
    (squaredReturn(grid, position) + range ** 2 / (4 * Math.LN2) + openingReturn(grid, position) ** 2) / 2
  );
};

export interface VolatilitySpan {
  /** The `span` bars that end `offset` bars after each position: the past at 0, the future at `span`. */
  span: number;
  offset: number;
  noiseFloor: number;
  profile?: VarianceProfile;
}

/** The log of the realised volatility of an average bar: each bar counts against what the profile expects of it. */
export function logRealisedVolatility(
  grid: Grid,
  positions: Int32Array,
  { span, offset, noiseFloor, profile }: VolatilitySpan,
  variance = squaredReturn,
): Float64Array {
  const expected = profile && expectedVariances(grid, profile).whole;
  const totals = new Float64Array(grid.bars.length + 1);
  for (let position = 0; position < grid.bars.length; position++) {
    totals[position + 1] = totals[position] + variance(grid, position) / (expected?.[position] ?? 1);
  }
  return new Float64Array(positions).map((position) => {
    const end = position + offset + 1;
    return Math.log((totals[end] - totals[end - span]) / span + noiseFloor ** 2) / 2;
  });
}
