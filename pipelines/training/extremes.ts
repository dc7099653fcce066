import type { Grid } from '../dataset/features/grid.js';

/**
 * How far the highs rose above each position's close, and the lows fell below it, over the next `horizon` bars,
 * which must all be there. Both are adjusted log returns of at least 0.
 */
export function extremeReturns(
  { bars: { high, low, close }, adjustments }: Grid,
  positions: Int32Array,
  horizon: number,
) {
  const [rises, falls] = [new Float64Array(positions.length), new Float64Array(positions.length)];
  positions.forEach((position, row) => {
    let highest = close[position];
    let lowest = close[position];
    for (let bar = position + 1, level = 1; bar <= position + horizon; bar++) {
      if (adjustments) level *= adjustments[bar];
      if (high[bar] * level > highest) highest = high[bar] * level;
      if (low[bar] * level < lowest) lowest = low[bar] * level;
    }
    rises[row] = Math.log(highest / close[position]);
    falls[row] = Math.log(close[position] / lowest);
  });
  return { rises, falls };
}
