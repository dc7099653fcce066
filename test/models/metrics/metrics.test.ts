import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import {
  correlation,
  meanAbsoluteError,
  rootMeanSquaredError,
  rSquared,
  signAccuracy,
  squaredErrors,
} from '../../../models/metrics/accuracy.js';
import { conformalRadii, coverage, intervalScore } from '../../../models/metrics/intervals.js';
import {
  autocovarianceLags,
  dieboldMariano,
  holm,
  studentTail,
} from '../../../models/metrics/significance.js';

const series = (length, value) => Float64Array.from({ length }, (_, index) => value(index));
const actual = series(500, (i) => Math.sin(i * i * 0.37) + 0.6 * Math.sin(i / 9));
const predicted = series(500, (i) => 0.08 * actual[i] + 0.35 * Math.cos(i * i * 0.11));

// Expected values are from scikit-learn, SciPy 1.17 and statsmodels 0.15, on the series above.
describe('against outside libraries', () => {
  test('errors, R² and correlation', () => {
    expect(rootMeanSquaredError(actual, predicted)).toBeCloseTo(0.8148009711700872, 12);
    expect(meanAbsoluteError(actual, predicted)).toBeCloseTo(0.6813917514948541, 12);
    expect(rSquared(actual, predicted)).toBeCloseTo(0.08759477059037457, 12);
    expect(correlation(actual, predicted)).toBeCloseTo(0.2971018111672337, 12);
  });

  // t.sf(√(1 - 1/blocks) × t-value, ⌊blocks⌋ - 1) for OLS(loss difference ~ 1).fit(cov_type='HAC', maxlags=lags)
  test.each([
    [0, 0.00017722496864236813],
    [4, 0.00014854575748008997],
    [30, 0.001209814245253471],
  ])('Diebold-Mariano with %d lags', (lags, pValue) => {
    const [loss, rivalLoss] = [predicted, new Float64Array(500)].map((values) =>
      squaredErrors(actual, values),
    );
    expect(dieboldMariano(loss, rivalLoss, lags) / pValue).toBeCloseTo(1, 8);
    expect(dieboldMariano(rivalLoss, loss, lags)).toBeCloseTo(1 - pValue, 12);
  });

  test.each([
    [-3, 1, 0.8975836176504333],
    [0, 2, 0.5],
    [0.5, 2, 0.33333333333333337],
    [2, 3, 0.06966298427942152],
    [2, 10, 0.03669401738537018],
    [3.5, 41, 0.0005680766502770303],
    [5, 20000, 2.89075707382903e-7],
  ])('the tail beyond %d with %d degrees of freedom', (t, freedom, tail) => {
    expect(studentTail(t, freedom)).toBeCloseTo(tail, 11);
  });

  test('Holm', () => {
    const expected = [0.15, 0.006, 0.15, 1, 0.15, 1].map((value) => expect.closeTo(value, 12));
    expect(holm([0.04, 0.001, 0.03, 0.5, 0.03, 0.9])).toEqual(expected);
  });

  test('the interval score is 2/α times the two pinball losses', () => {
    const [low, high] = [-1, 0.8].map((offset) => predicted.map((value) => value + offset));
    expect(intervalScore(actual, low, high, 0.95)).toBeCloseTo(6.000665665444105, 10);
  });
});

test('undefined scores are NaN, and equal losses are no evidence', () => {
  const constant = new Float64Array(500).fill(0.1);
  expect(rSquared(constant, predicted)).toBeNaN();
  expect(correlation(actual, constant)).toBeNaN();
  expect(signAccuracy(actual, new Float64Array(500))).toBeNaN();
  expect(dieboldMariano(constant, constant, 3)).toBe(1);
});

test('direction leaves out the cases with no move', () => {
  expect(signAccuracy(Float64Array.of(1, -2, 0, 3, 4), Float64Array.of(5, -1, 1, -1, 0))).toBeCloseTo(2 / 3);
});

test('coverage includes the ends', () => {
  expect(
    coverage(Float64Array.of(1, 2, 3, 0), new Float64Array(4).fill(1), new Float64Array(4).fill(2)),
  ).toBe(0.5);
});

test('the conformal radius takes the finite-sample rank', () => {
  // A 20th error is equally likely to take each of 20 ranks, and 16 of those are at or below the 16th of 19.
  const errors = series(19, (i) => (19 - i) * (-1) ** i);
  expect(conformalRadii(errors, [0.8, 0.95, 0.99])).toEqual([16, 19, 19]);
});

test('on overlapping errors, the test keeps its size only with the lags', () => {
  const random = createRandom(5);
  const rejections = { withLags: 0, without: 0 };
  for (let trial = 0; trial < 300; trial++) {
    const steps = series(1014, random.normal);
    const gains = series(1000, (i) => steps.subarray(i, i + 15).reduce((sum, step) => sum + step));
    const rejects = (lags) => Number(dieboldMariano(new Float64Array(1000), gains, lags) < 0.05);
    rejections.withLags += rejects(autocovarianceLags(1000, 15));
    rejections.without += rejects(0);
  }
  expect(rejections.withLags / 300).toBeLessThan(0.1);
  expect(rejections.without / 300).toBeGreaterThan(0.25);
});

test('a short test at a long horizon does not find skill in a random walk', () => {
  const random = createRandom(6);
  let claims = 0;
  for (let trial = 0; trial < 500; trial++) {
    const walk = series(670, random.normal);
    for (let i = 1; i < walk.length; i++) walk[i] += walk[i - 1];
    const moves = series(550, (i) => walk[i + 120] - walk[i + 60]);
    const reverting = series(550, (i) => -0.02 * (walk[i + 60] - walk[i]));
    const [loss, rivalLoss] = [reverting, new Float64Array(550)].map((values) =>
      squaredErrors(moves, values),
    );
    claims += Number(dieboldMariano(loss, rivalLoss, autocovarianceLags(550, 60)) < 0.01);
  }
  expect(claims / 500).toBeLessThan(0.02);
});
