import type { Matrix } from '../matrix.js';
import { type Scaling, standardiseRow } from '../standardise.js';

/** Rows taken together, so that each cell of the result is read and written once for all of them. */
const BLOCK_ROWS = 4;

/** ZᵀZ ÷ rows, where Z is the standardised features: their correlations, columns × columns. */
export function gramMatrix(features: Matrix, scaling: Scaling): Float64Array {
  const { rows, columns } = features;
  const gram = new Float64Array(columns * columns);
  const block = Array.from({ length: BLOCK_ROWS }, () => new Float64Array(columns));
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    for (let offset = 0; offset < BLOCK_ROWS; offset++) {
      if (start + offset < rows) standardiseRow(features, start + offset, scaling, block[offset]);
      else block[offset].fill(0);
    }
    addProducts(gram, block);
  }
  for (let i = 0; i < columns; i++) {
    for (let j = 0; j <= i; j++) {
      gram[i * columns + j] /= rows;
      gram[j * columns + i] = gram[i * columns + j];
    }
  }
  return gram;
}

/** Fills the lower triangle only. */
function addProducts(gram: Float64Array, [a, b, c, d]: Float64Array[]): void {
  for (let i = 0, start = 0; i < a.length; i++, start += a.length) {
    const ai = a[i];
    const bi = b[i];
    const ci = c[i];
    const di = d[i];
    for (let j = 0; j <= i; j++) gram[start + j] += ai * a[j] + bi * b[j] + ci * c[j] + di * d[j];
  }
}

/** Zᵀ·scores ÷ rows: each column's correlation with the standardised target. */
export function targetCorrelations(
  { rows, columns, values }: Matrix,
  { means, factors }: Scaling,
  scores: Float64Array,
): Float64Array {
  const sums = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    const score = scores[row];
    for (let column = 0; column < columns; column++) {
      sums[column] += (values[row * columns + column] - means[column]) * score;
    }
  }
  return sums.map((sum, column) => (sum * factors[column]) / rows);
}
