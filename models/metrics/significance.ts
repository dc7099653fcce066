import { centred, mean } from './accuracy.js';

/** P(Z > z) for a standard normal Z, to about 1e-13 of its value. */
export function normalTail(z: number): number {
  if (z < 0) return 1 - normalTail(-z);
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z < 2) {
    // Φ(z) − ½ = φ(z) (z + z³/3 + z⁵/15 + …)
    let sum = 0;
    for (let term = z, odd = 3; term > 1e-18; term *= (z * z) / odd, odd += 2) sum += term;
    return 0.5 - density * sum;
  }
  // Laplace's continued fraction, which keeps its precision far into the tail.
  let denominator = z;
  for (let step = 200; step > 0; step--) denominator = z + step / denominator;
  return density / denominator;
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
  const statistic = mean(gains) / (Math.sqrt(longRunSum) / gains.length);
  return Number.isNaN(statistic) ? 1 : normalTail(statistic);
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
