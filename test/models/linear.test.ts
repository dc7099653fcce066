import regressions from 'ml-regression';
import { expect, test } from 'vitest';
import { prepareNested } from '../../models/linear/fit.js';
import { sliceRows } from '../../models/matrix.js';
import { fitted, largestDifference, predict, simulate, toDataset, toRows } from './support/datasets.js';

/** Columns that are correlated with each other, and differ in level and scale. */
function correlated(rows: number) {
  const { features, targets } = simulate(rows);
  return toDataset(
    toRows(features).map(([a, b, c, d, e]) => [a + b, 10 * b + 3, c - 0.9 * a, d / 10, e + c - 5]),
    targets,
  );
}

// The larger is solved on the Gram matrix, and is not a whole number of its blocks.
test.each([200, 25_001])('least squares on %d rows equals ml-regression on the raw columns', async (rows) => {
  const training = correlated(rows);
  const inputs = toRows(training.features);
  const outputs = Array.from(training.targets, (target) => [target]);
  const oracle = new regressions.MultivariateLinearRegression(inputs, outputs, { statistics: false });
  const predictions = predict(await fitted('linear', training), training.features);
  expect(largestDifference(predictions, oracle.predict(inputs).flat())).toBeLessThan(1e-9);
});

test.each([1e-4, 0.1, 30])('with ridge %d, the penalised mean squared error has no slope', async (ridge) => {
  const training = correlated(503);
  const model = await fitted('linear', training, { ridge });
  const errors = predict(model, training.features).map((value, row) => value - training.targets[row]);
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  expect(mean(errors)).toBeCloseTo(0, 12);
  for (const [column, weight] of model.weights.entries()) {
    const raw = toRows(training.features).map((row) => row[column]);
    const centred = raw.map((value) => value - mean(raw));
    const deviation = Math.sqrt(mean(centred.map((value) => value ** 2)));
    expect(mean(centred.map((value, row) => (value / deviation) * errors[row])) + ridge * weight).toBeCloseTo(
      0,
      12,
    );
  }
});

test('collinear columns share one weight evenly', async () => {
  const xs = [0.1, 0.7, 1.3, 2.9, 4.2];
  const training = toDataset(
    xs.map((x) => [x, 1000 - 7 * x, 42]),
    xs.map((x) => 3 * x + 1),
  );
  const model = await fitted('linear', training);
  expect(model.weights[0]).toBeCloseTo(-model.weights[1], 9);
  expect(model.weights[2]).toBe(0);
  expect(largestDifference(predict(model, training.features), training.targets)).toBeLessThan(1e-9);
});

test('matrices that are prepared together each give their own model, whatever rows follow', async () => {
  const { features, targets } = correlated(7000);
  const fitFirst = async (matrix, rows, together = []) => {
    const nested = together.map((end) => sliceRows(matrix, 0, end));
    await prepareNested(nested);
    const own = nested[together.indexOf(rows)] ?? sliceRows(matrix, 0, rows);
    return fitted('linear', { features: own, targets: targets.subarray(0, rows) }, { ridge: 0.01 });
  };
  const together = await fitFirst(features, 5003, [101, 2500, 5003, 7000]);
  expect(together).toEqual(await fitFirst(features, 5003));
  const changed = { ...features, values: features.values.slice().fill(1e6, 5003 * features.columns) };
  expect(await fitFirst(changed, 5003, [101, 2500, 5003, 7000])).toEqual(together);
});
