import { centred, mean } from './accuracy.js';

/** A difference counts as real below this p-value. */
export const SIGNIFICANCE = 0.05;

/** P(T > t) for Student's T with whole degrees of freedom, by its finite series (Abramowitz and Stegun 26.7). */
export function studentTail(t: number, freedom: number): number {
  const angle = Math.atan(t / Math.sqrt(freedom));
  const cosine = Math.cos(angle);
  const odd = freedom % 2;
  let series = 0;
  for (let power = odd, term = cosine ** odd; power <= freedom - 2; power += 2) {
    series += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  const within = odd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series;
  return Math.max(0, Math.min(1, (1 - within) / 2));
}

/**
 * Autocovariance lags for errors of forecasts `steps` ahead. They overlap up to lag `steps - 1`, and
 * Bartlett weights fade towards the last lag, so take twice that, or Newey and West's rule if it is more.
 */
export function autocovarianceLags(count: number, steps: number): number {
  return Math.min(count - 1, Math.max(2 * steps, Math.floor(4 * (count / 100) ** (2 / 9))));
}

/**
 * The one-sided Diebold-Mariano p-value for "`loss` is lower than `rivalLoss`": the mean difference over
 * its Newey-West standard error. Both hold one loss a time step, in time order.
 *
 * That error rests on about `length / (lags + 1)` independent blocks. With few of them the normal
 * distribution finds skill in noise several times too often, so it is treated as a t-test on that many.
 */
export function dieboldMariano(loss: Float64Array, rivalLoss: Float64Array, lags: number): number {
  const gains = loss.map((value, index) => rivalLoss[index] - value);
  const deviations = centred(gains);
  let longRunSum = 0;
  for (let lag = 0; lag <= lags; lag++) {
    let products = 0;
    for (let index = lag; index < gains.length; index++)
      products += deviations[index] * deviations[index - lag];
    longRunSum += lag === 0 ? products : 2 * (1 - lag / (lags + 1)) * products;
  }
  const blocks = gains.length / (lags + 1);
  const statistic = (mean(gains) / (Math.sqrt(longRunSum) / gains.length)) * Math.sqrt(1 - 1 / blocks);
  return blocks < 2 || Number.isNaN(statistic) ? 1 : studentTail(statistic, Math.floor(blocks) - 1);
}

/** Holm's step-down correction for testing several hypotheses at once, in the order given. */
export function holm(pValues: readonly number[]): number[] {
  const ascending = [...pValues.keys()].sort((a, b) => pValues[a] - pValues[b]);
  const corrected = [...pValues];
  let highest = 0;
  for (const [rank, index] of ascending.entries()) {
    highest = Math.max(highest, Math.min(1, pValues[index] * (pValues.length - rank)));
    corrected[index] = highest;
  }
  return corrected;
}
