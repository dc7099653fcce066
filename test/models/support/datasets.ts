import { createRandom } from '../../../base/random.js';
import { fitModel } from '../../../models/fit.js';
import { createPredictor } from '../../../models/model.js';

export function toMatrix(rows: number[][]) {
  return { rows: rows.length, columns: rows[0].length, values: Float64Array.from(rows.flat()) };
}

export function toRows({ rows, columns, values }) {
  return Array.from({ length: rows }, (_, row) => [...values.subarray(row * columns, (row + 1) * columns)]);
}

export function toDataset(rows: number[][], targets: ArrayLike<number>) {
  return { features: toMatrix(rows), targets: Float64Array.from(targets) };
}

/** Simulated rows, uniform on [-1, 1). The target depends on column 1 most, on 0 and 2 a little, and on no other. */
export function simulate(rows: number, { columns = 5, seed = 1, noise = 0.2 } = {}) {
  const random = createRandom(seed);
  const inputs = Array.from({ length: rows }, () =>
    Array.from({ length: columns }, () => 2 * random.uniform() - 1),
  );
  const targets = inputs.map(
    ([a, b, c]) => 2 * b + 0.5 * Math.sin(3 * a) + 0.5 * c * c + noise * random.normal(),
  );
  return toDataset(inputs, targets);
}

export function meanSquaredError(predictions: ArrayLike<number>, targets: Float64Array) {
  return targets.reduce((sum, target, row) => sum + (predictions[row] - target) ** 2, 0) / targets.length;
}

export function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>) {
  return Array.from(a).reduce((most, value, index) => Math.max(most, Math.abs(value - b[index])), 0);
}

export function predict(model, features) {
  return createPredictor(model).predict(features);
}

export async function fitted(name, training, hyperparameters = {}, options = {}) {
  return (await fitModel(name, training, { seed: 1, hyperparameters, ...options })).model;
}
