import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { ewma, fitGarch, forecastVariances } from '../../../models/volatility/garch.js';

/** Simulated returns in percent: GARCH(1,1) with Student's t errors of 5 degrees of freedom. */
function garchReturns(length, seed, { omega, alpha, beta }) {
  const { normal } = createRandom(seed);
  let variance = 1;
  return Float64Array.from({ length }, () => {
    const spread = Math.hypot(normal(), normal(), normal(), normal(), normal()) / Math.sqrt(3);
    const value = (Math.sqrt(variance) * normal()) / spread;
    variance = omega + alpha * value ** 2 + beta * variance;
    return value;
  });
}

// From Python's arch 9.0: arch_model(returns, mean='Zero', dist='t').fit(), and its forecast(horizon=5).
const CASES = [
  {
    length: 3000,
    seed: 1,
    truth: { omega: 0.03, alpha: 0.09, beta: 0.88 },
    arch: {
      omega: 0.03339112459400504,
      alpha: 0.08465918027519927,
      beta: 0.878284333645158,
      freedom: 4.762846744209159,
      logLikelihood: -3688.5040352210867,
      fiveSteps: 3.6038325041182295,
    },
  },
  {
    length: 400,
    seed: 2,
    truth: { omega: 0.2, alpha: 0.2, beta: 0.6 },
    arch: {
      omega: 0.11487956041151799,
      alpha: 0.11353820249968365,
      beta: 0.7147488474019987,
      freedom: 5.34884946567779,
      logLikelihood: -462.29638616095764,
      fiveSteps: 2.944770494549134,
    },
  },
  {
    length: 8000,
    seed: 3,
    truth: { omega: 0.002, alpha: 0.04, beta: 0.958 },
    arch: {
      omega: 0.0027547515078531733,
      alpha: 0.04721817787672767,
      beta: 0.951662811360638,
      freedom: 4.76965433694545,
      logLikelihood: -9549.116140057406,
      fiveSteps: 3.732822850129976,
    },
  },
];

test.each(CASES)('a fit to $length returns is that of arch', ({ length, seed, truth, arch }) => {
  const returns = garchReturns(length, seed, truth);
  const fit = fitGarch(returns);
  expect(fit.logLikelihood).toBeCloseTo(arch.logLikelihood, 2);
  for (const name of ['omega', 'alpha', 'beta']) expect(fit[name]).toBeCloseTo(arch[name], 2);
  expect(fit.freedom).toBeCloseTo(arch.freedom, 1);
  expect(forecastVariances(arch, returns, 5).at(-1)).toBeCloseTo(arch.fiveSteps, 8);
  expect(forecastVariances(fit, returns, 5).at(-1) / arch.fiveSteps).toBeCloseTo(1, 2);
});

test('the unit of the returns changes only omega', () => {
  const returns = garchReturns(1000, 1, CASES[0].truth);
  const [percent, tiny] = [returns, returns.map((value) => value / 1e6)].map(fitGarch);
  expect(tiny.alpha).toBeCloseTo(percent.alpha, 6);
  expect(tiny.omega * 1e12).toBeCloseTo(percent.omega, 6);
});

test('EWMA follows its recursion, and grows in step with the horizon', () => {
  const returns = Float64Array.of(...Array(75).fill(2), 0, 6);
  const [afterCalm, afterJump] = forecastVariances(ewma(0.9), returns, 3).subarray(-2);
  expect(afterCalm).toBeCloseTo(3 * 3.6, 12);
  expect(afterJump).toBeCloseTo(3 * (0.9 * 3.6 + 3.6), 12);
});

test('a price that never moves has no variance', () => {
  const returns = new Float64Array(50);
  expect(forecastVariances(fitGarch(returns), returns)).toEqual(returns);
});
