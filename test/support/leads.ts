import { createRandom } from '../../base/random.js';

/**
 * Simulated values with a planted lead: the one at each bar's time correlates at about 0.5 with the return of
 * the bar after it.
 */
export function leadingValues(bars, seed = 5) {
  const random = createRandom(seed);
  const returns = bars.map(({ close }, at) => Math.log((bars[at + 1] ?? bars[at]).close / close));
  const usual = Math.sqrt(returns.reduce((sum, value) => sum + value ** 2, 0) / bars.length);
  return returns.map((value) => value + 1.7 * usual * random.normal());
}

/** Bars of another symbol whose returns are those values. */
export function leadingBars(bars, seed = 5) {
  let close = 50;
  return leadingValues(bars, seed).map((value, at) => {
    const open = close;
    close *= Math.exp(value);
    return {
      time: bars[at].time,
      open,
      high: Math.max(open, close),
      low: Math.min(open, close),
      close,
      volume: 1,
    };
  });
}

/** Rows of a series that holds them, as the library and the service take rows. */
export const leadingRows = (bars, seed = 6) =>
  leadingValues(bars, seed).map((value, at) => ({ time: bars[at].time, value }));

export const asStored = (rows) => rows.map(({ time, ...values }) => ({ time, values }));
