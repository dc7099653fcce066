// Variance recursions over a series of returns: GARCH(1,1) with Student's t errors, and its special case EWMA.
import { nelderMead } from './minimise.js';

/** variance[t + 1] = omega + alpha × return[t]² + beta × variance[t], for returns with a mean of zero. */
export interface Garch {
  omega: number;
  alpha: number;
  beta: number;
}

export interface GarchFit extends Garch {
  /** Degrees of freedom of the errors. */
  freedom: number;
  logLikelihood: number;
}

/** RiskMetrics' exponentially weighted moving average of squared returns. */
export const ewma = (decay: number): Garch => ({ omega: 0, alpha: 1 - decay, beta: decay });

/** The variance before the first return: a mean of the first squares, weighted as Python's `arch` weights them. */
function startingVariance(returns: Float64Array): number {
  let [sum, total] = [0, 0];
  for (const [index, value] of returns.subarray(0, 75).entries()) {
    sum += 0.94 ** index * value ** 2;
    total += 0.94 ** index;
  }
  return sum / total;
}

/** After each return, the forecast variance of the sum of the next `steps`. */
export function forecastVariances(
  { omega, alpha, beta }: Garch,
  returns: Float64Array,
  steps = 1,
): Float64Array {
  // The variance k steps ahead is a constant plus a multiple of the next one, and so is their sum.
  let [constant, multiple, drift, weight] = [0, 0, 0, 1];
  for (let step = 0; step < steps; step++) {
    [constant, multiple] = [constant + drift, multiple + weight];
    [drift, weight] = [omega + (alpha + beta) * drift, (alpha + beta) * weight];
  }
  let variance = omega + (alpha + beta) * startingVariance(returns);
  return returns.map((value) => {
    variance = omega + alpha * value ** 2 + beta * variance;
    return constant + multiple * variance;
  });
}

/** By Stirling's series, after stepping up to where it is exact to double precision. */
function logGamma(x: number): number {
  if (x < 15) return logGamma(x + 1) - Math.log(x);
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series;
}

/** Logarithms are the main cost, so one is taken of the product of this many terms. */
const TERMS_A_LOG = 8;

function logLikelihood(
  { omega, alpha, beta }: Garch,
  freedom: number,
  returns: Float64Array,
  start: number,
): number {
  let variance = omega + (alpha + beta) * start;
  let logVariances = 0;
  let logKernels = 0;
  for (let first = 0; first < returns.length; first += TERMS_A_LOG) {
    let variances = 1;
    let kernels = 1;
    for (let index = first, end = Math.min(returns.length, first + TERMS_A_LOG); index < end; index++) {
      const square = returns[index] * returns[index];
      variances *= variance;
      kernels *= 1 + square / (variance * (freedom - 2));
      variance = omega + alpha * square + beta * variance;
    }
    logVariances += Math.log(variances);
    logKernels += Math.log(kernels);
  }
  const constant =
    logGamma((freedom + 1) / 2) - logGamma(freedom / 2) - Math.log(Math.PI * (freedom - 2)) / 2;
  return returns.length * constant - logVariances / 2 - ((freedom + 1) / 2) * logKernels;
}

const logistic = (x: number) => 1 / (1 + Math.exp(-x));

/** The bounds are `arch`'s: alpha + beta ≤ 1, 2.05 to 500 degrees of freedom, and an omega that is never zero. */
function parametersAt([level, persistence, share, tail]: number[]) {
  const [alpha, beta] = [logistic(share), 1 - logistic(share)].map((part) => part * logistic(persistence));
  return { omega: 1e-8 + Math.exp(level), alpha, beta, freedom: 2.05 + 497.95 * logistic(tail) };
}

/** Fits by maximum likelihood. */
export function fitGarch(returns: Float64Array): GarchFit {
  const unit = returns.reduce((sum, value) => sum + value ** 2, 0) / returns.length;
  if (!(unit > 0)) return { omega: 0, alpha: 0, beta: 0, freedom: 500, logLikelihood: Infinity };
  const scaled = returns.map((value) => value / Math.sqrt(unit));
  const start = startingVariance(scaled);
  const loss = (point: number[]) => {
    const parameters = parametersAt(point);
    const value = logLikelihood(parameters, parameters.freedom, scaled, start);
    return Number.isFinite(value) ? -value : Infinity;
  };
  // From omega 0.02, alpha 0.08, beta 0.9 and 7 degrees of freedom.
  const best = nelderMead(loss, [-4, 4, -2.4, -4.6], 1e-4);
  const fit = parametersAt(best);
  return {
    ...fit,
    omega: fit.omega * unit,
    logLikelihood: -loss(best) - (returns.length * Math.log(unit)) / 2,
  };
}
