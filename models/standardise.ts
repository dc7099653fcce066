import type { Matrix } from './matrix.js';

/** `(value - means[c]) * factors[c]` has mean 0 and variance 1. The factor of a constant column is 0. */
export interface Scaling {
  readonly means: Float64Array;
  readonly factors: Float64Array;
}

/** A column whose values differ by less than this share of their size holds only rounding error. */
const ROUNDING = 4 * Number.EPSILON;
/** Squares of smaller numbers underflow. */
const SMALLEST_DEVIATION = 1e-150;

/** Sums run over differences, so a large offset such as a price level costs no digits. */
export function columnMeans({ rows, columns, values }: Matrix): Float64Array {
  const sums = new Float64Array(columns);
  for (let start = 0; start < values.length; start += columns) {
    for (let column = 0; column < columns; column++) sums[column] += values[start + column] - values[column];
  }
  return sums.map((sum, column) => values[column] + sum / rows);
}

/** `squares` are the sums of each column's squared differences from its mean. */
export function scalingOf(means: Float64Array, squares: Float64Array, rows: number): Scaling {
  const factors = squares.map((square, column) => {
    const deviation = Math.sqrt(square / rows);
    return deviation > Math.max(ROUNDING * Math.abs(means[column]), SMALLEST_DEVIATION) ? 1 / deviation : 0;
  });
  return { means, factors };
}

export function measureColumns(matrix: Matrix): Scaling {
  const { rows, columns, values } = matrix;
  const means = columnMeans(matrix);
  const squares = new Float64Array(columns);
  for (let start = 0; start < values.length; start += columns) {
    for (let column = 0; column < columns; column++) {
      const difference = values[start + column] - means[column];
      squares[column] += difference * difference;
    }
  }
  return scalingOf(means, squares, rows);
}

/** Writes one standardised row to `output`, from `offset` on. */
export function standardiseRow(
  { columns, values }: Matrix,
  row: number,
  { means, factors }: Scaling,
  output: Float64Array | Float32Array,
  offset = 0,
): void {
  for (let column = 0; column < columns; column++) {
    output[offset + column] = (values[row * columns + column] - means[column]) * factors[column];
  }
}

/** Learners fit `scores`; a target is `mean + deviation * score`. Both are 0 for a constant target. */
export interface StandardTargets {
  readonly mean: number;
  readonly deviation: number;
  readonly scores: Float64Array;
}

export function standardiseTargets(targets: Float64Array): StandardTargets {
  const { means, factors } = measureColumns({ rows: targets.length, columns: 1, values: targets });
  const [mean, factor] = [means[0], factors[0]];
  const scores = new Float64Array(targets.length);
  for (let row = 0; row < scores.length; row++) scores[row] = (targets[row] - mean) * factor;
  return { mean, deviation: factor && 1 / factor, scores };
}
