import type { Matrix } from '../matrix.js';
import { storedNumber, storedNumbers } from '../stored.js';

/** Predicts `base + Σ weights[c] * (x[c] - means[c]) * factors[c]`. */
export interface LinearModel {
  readonly kind: 'linear';
  readonly columns: number;
  readonly base: number;
  readonly means: number[];
  /** One over each column's standard deviation; 0 for a constant column. */
  readonly factors: number[];
  /** The change in the target for one standard deviation of each column. */
  readonly weights: number[];
}

export function parseLinear(stored: Record<string, unknown>, columns: number): LinearModel {
  return {
    kind: 'linear',
    columns,
    base: storedNumber(stored.base, 'base'),
    means: storedNumbers(stored.means, 'means', columns),
    factors: storedNumbers(stored.factors, 'factors', columns),
    weights: storedNumbers(stored.weights, 'weights', columns),
  };
}

export function linearPredictor(model: LinearModel): (features: Matrix) => Float64Array {
  const { base, columns } = model;
  const means = Float64Array.from(model.means);
  const slopes = Float64Array.from(model.weights, (weight, column) => weight * model.factors[column]);
  return ({ rows, values }) => {
    const predictions = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let column = 0; column < columns; column++) {
        sum += slopes[column] * (values[row * columns + column] - means[column]);
      }
      predictions[row] = base + sum;
    }
    return predictions;
  };
}

export function linearImportance({ weights }: LinearModel): Float64Array {
  return Float64Array.from(weights, Math.abs);
}
