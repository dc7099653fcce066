import { expect, test } from 'vitest';
import { breakEvenFeeBps } from '../../../pipelines/evaluation/break-even.js';
import { scoreForecasts } from '../../../pipelines/evaluation/score-forecasts.js';
import { verdictOn } from '../../../pipelines/evaluation/verdict.js';

const floats = (...values) => Float64Array.from(values);

test('the break-even fee is the gain over the turnover', () => {
  const returns = floats(0.001, 0.002, -0.003, 0.001).map(Math.log1p);
  const signs = floats(1, 1, -1, -1);
  // Gains of 10 + 20 + 30 - 10 bp. Buy one, sell two, buy one back: four units traded.
  expect(breakEvenFeeBps(floats(0, 1, 2, 3), returns, signs, 1)).toBeCloseTo(50 / 4, 9);
  // Held for two minutes, each position is followed by its opposite; across gaps, none is carried.
  expect(breakEvenFeeBps(floats(0, 1, 2, 3), returns, signs, 2)).toBeCloseTo(50 / 8, 9);
  expect(breakEvenFeeBps(floats(0, 5, 10, 15), returns, signs, 1)).toBeCloseTo(50 / 8, 9);
  expect(breakEvenFeeBps(floats(0, 1, 2, 3), returns, floats(0, 0, 0, 0), 1)).toBeNaN();
});

test('a worked example of a scored table', () => {
  const model = (name, price) => {
    const [low80, high80, low95, high95] = [-0.5, 0.5, -1.5, 1.5].map((offset) =>
      price.map((value) => value + offset),
    );
    return { model: name, champion: name === 'linear', price, low80, high80, low95, high95 };
  };
  const models = [
    model('last-price', floats(100, 100, 100, 100, 100, 100)),
    model('linear', floats(101, 99, 101, 101, 101, 99)),
    model('forest', floats(99, 101, 99, 101, 99, 101)),
  ];
  const horizon = {
    horizon: 1,
    actual: floats(101, 99, 102, 98, 101, 99),
    volatility: floats(1, 2, 5, 6, 3, 4),
    models,
  };
  const [baseline, linear, forest] = scoreForecasts({ time: floats(0, 1, 2, 3, 4, 5), horizons: [horizon] });

  expect(baseline).toMatchObject({
    rmse: Math.SQRT2,
    rmseVsBaseline: 1,
    pValue: null,
    directionAccuracy: null,
  });
  expect(linear.rmse).toBeCloseTo(Math.sqrt(10 / 6));
  expect(linear.mae).toBeCloseTo(4 / 6);
  expect(linear.r2).toBeCloseTo(1 - 10 / 12);
  expect(linear.rmseVsBaseline).toBeCloseTo(Math.sqrt(10 / 12));
  expect(linear.directionAccuracy).toBeCloseTo(5 / 6);
  expect(linear.coverageByVolatility.map(({ coverage95 }) => coverage95)).toEqual([1, 1, 0.5]);
  expect(linear.intervalScore).toBeCloseTo(3 + (40 * 1.5) / 6);
  expect(linear.uncorrectedPValue).toBeLessThan(1);
  expect(linear.pValue).toBe(Math.min(1, 2 * linear.uncorrectedPValue));
  expect(forest.uncorrectedPValue).toBe(1);
  expect([linear.beatsBaseline, forest.beatsBaseline]).toEqual([false, false]);
});

test('the verdict credits the champion, and nobody else, with the title', () => {
  const result = (model, rest = {}) => ({ horizon: 5, model, rmse: 1, coverage95: 0.948, ...rest });
  const winning = { beatsBaseline: true, rmseVsBaseline: 0.912, pValue: 0.0123 };
  expect(verdictOn([result('last-price', { champion: true }), result('linear')])).toBe(
    'No model beats the last price at 5 minutes; the 95% range held 94.8% of the time.',
  );
  expect(verdictOn([result('last-price'), result('forest', { champion: true, ...winning })])).toBe(
    'The forest model beats the last price at 5 minutes (8.8% lower RMSE, p = 0.012); the 95% range held 94.8% of the time.',
  );
  expect(verdictOn([result('last-price'), result('forest', { champion: true, rmseVsBaseline: 1.016 })])).toBe(
    'The forest model is served at 5 minutes, because it beat the last price in training. In the test its RMSE was 1.6% higher; the 95% range held 94.8% of the time.',
  );
  expect(verdictOn([result('last-price', { champion: true }), result('forest', winning)])).toMatch(
    /training had chosen the last price, which stays champion/,
  );
});
