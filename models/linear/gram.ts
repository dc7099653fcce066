import type { Matrix } from '../matrix.js';
import { columnMeans, type Scaling, scalingOf } from '../standardise.js';

/** What some rows add up to. Those of two sets of rows give those of both, with no second look at the rows. */
export interface Moments {
  readonly rows: number;
  readonly means: Float64Array;
  /** Sums of the products of two columns' differences from their means: columns × columns, the lower triangle. */
  readonly products: Float64Array;
}

/** Rows taken together, so that each cell of the result is read and written once for all of them. */
const BLOCK_ROWS = 8;

/** `block` is columns × BLOCK_ROWS. */
function addProducts(products: Float64Array, block: Float64Array, columns: number): void {
  for (let i = 0; i < columns; i++) {
    const at = i * BLOCK_ROWS;
    const a = block[at];
    const b = block[at + 1];
    const c = block[at + 2];
    const d = block[at + 3];
    const e = block[at + 4];
    const f = block[at + 5];
    const g = block[at + 6];
    const h = block[at + 7];
    for (let j = 0, cell = i * columns; j <= at; j += BLOCK_ROWS, cell++) {
      const first = a * block[j] + b * block[j + 1] + (c * block[j + 2] + d * block[j + 3]);
      products[cell] += first + (e * block[j + 4] + f * block[j + 5] + (g * block[j + 6] + h * block[j + 7]));
    }
  }
}

export function momentsOf(features: Matrix): Moments {
  const { rows, columns, values } = features;
  const means = columnMeans(features);
  const products = new Float64Array(columns * columns);
  const block = new Float64Array(columns * BLOCK_ROWS);
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    if (start + BLOCK_ROWS > rows) block.fill(0);
    for (let row = start; row < Math.min(rows, start + BLOCK_ROWS); row++) {
      for (let column = 0; column < columns; column++)
        block[column * BLOCK_ROWS + row - start] = values[row * columns + column] - means[column];
    }
    addProducts(products, block, columns);
  }
  return { rows, means, products };
}

/** By the update of Chan, Golub and LeVeque, which subtracts no large sums from each other. */
export function joinMoments(first: Moments, second: Moments): Moments {
  const rows = first.rows + second.rows;
  const shifts = second.means.map((mean, column) => mean - first.means[column]);
  const weight = (first.rows * second.rows) / rows;
  const columns = shifts.length;
  return {
    rows,
    means: first.means.map((mean, column) => mean + shifts[column] * (second.rows / rows)),
    products: first.products.map(
      (sum, cell) =>
        sum + second.products[cell] + weight * shifts[Math.floor(cell / columns)] * shifts[cell % columns],
    ),
  };
}

/** How to standardise the rows, and then ZᵀZ ÷ rows: the columns' correlations, columns × columns. */
export function gramMatrix({ rows, means, products }: Moments): { scaling: Scaling; gram: Float64Array } {
  const columns = means.length;
  const squares = means.map((_, column) => products[column * columns + column]);
  const scaling = scalingOf(means, squares, rows);
  const gram = new Float64Array(columns * columns);
  for (let i = 0; i < columns; i++) {
    for (let j = 0; j <= i; j++) {
      // A factor is also 0 where the squares overflow, and 0 × Infinity is NaN.
      gram[i * columns + j] =
        (products[i * columns + j] / rows) * scaling.factors[i] * scaling.factors[j] || 0;
      gram[j * columns + i] = gram[i * columns + j];
    }
  }
  return { scaling, gram };
}

/** Zᵀ·scores ÷ rows: each column's correlation with the standardised target. */
export function targetCorrelations(
  { rows, columns, values }: Matrix,
  { means, factors }: Scaling,
  scores: Float64Array,
): Float64Array {
  const sums = new Float64Array(columns);
  // Four rows at a time, so that each sum is read and written once for all of them.
  const whole = rows - (rows % 4);
  for (let row = 0; row < whole; row += 4) {
    const a = scores[row];
    const b = scores[row + 1];
    const c = scores[row + 2];
    const d = scores[row + 3];
    for (let column = 0, at = row * columns; column < columns; column++, at++) {
      const mean = means[column];
      const first = a * (values[at] - mean) + b * (values[at + columns] - mean);
      sums[column] += first + (c * (values[at + 2 * columns] - mean) + d * (values[at + 3 * columns] - mean));
    }
  }
  return sums.map((sum, column) => {
    let total = sum;
    for (let row = whole; row < rows; row++)
      total += scores[row] * (values[row * columns + column] - means[column]);
    return (total * factors[column]) / rows;
  });
}
