import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { parseModel } from '../../../models/model.js';
import { fitted, predict, simulate, toMatrix, toRows } from '../support/datasets.js';

/** Follows the stored format as it is documented. */
function walkAll(model, rows: number[][]) {
  const sums = rows.map(() => 0);
  for (const { columns, values } of model.trees) {
    let splits = 0;
    const firstChild = columns.map((column) => column >= 0 && 2 * splits++ + 1);
    for (const [index, row] of rows.entries()) {
      let node = 0;
      while (columns[node] >= 0) node = firstChild[node] + (row[columns[node]] <= values[node] ? 0 : 1);
      sums[index] += values[node];
    }
  }
  return sums.map((sum) => sum + model.base);
}

/** Trees of any shape over three of four columns, and rows that often equal a threshold. */
function inventModel(leafCounts: number[], distinct: number, rowCount: number, seed: number) {
  const random = createRandom(seed);
  const value = () => (random.below(distinct) - (distinct >> 1)) * (random.below(2) ? 0.1 : -0.1);
  const trees = leafCounts.map((leaves) => {
    const columns = [];
    for (let open = 1, splitsLeft = leaves - 1; open > 0; ) {
      const splits = splitsLeft > 0 && (open === 1 || random.uniform() < 0.7);
      columns.push(splits ? 1 + random.below(3) : -1);
      open += splits ? 1 : -1;
      splitsLeft -= Number(splits);
    }
    const values = columns.map((column) => (column < 0 ? random.normal() : value()));
    return { columns, values, gains: columns.map(() => 0) };
  });
  const rows = Array.from({ length: rowCount }, () => Array.from({ length: 4 }, value));
  return { model: parseModel({ kind: 'forest', columns: 4, base: 0.3, trees }), rows };
}

// The first is walked in TypeScript, the others by the kernel: in one block, and in several.
test.each([5, 57, 1003])('%d rows get the sum of their leaves in deep, lopsided trees', async (rows) => {
  const model = await fitted('forest', simulate(300, { columns: 40 }), { trees: 5, depth: 20, minLeaf: 1 });
  const { features } = simulate(rows, { columns: 40, seed: 2 });
  expect([...predict(model, features)]).toEqual(walkAll(model, toRows(features)));
});

test('trees of any shape give the sum of their leaves', () => {
  const leaves = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constantFrom(255, 256, 257, 700));
  const rowCounts = fc.constantFrom(32, 255, 256, 257, 600);
  const shapes = [fc.array(leaves, { maxLength: 4 }), fc.integer({ min: 1, max: 255 }), rowCounts, fc.nat()];
  const property = fc.property(...shapes, (...shape) => {
    const { model, rows } = inventModel(...shape);
    expect([...predict(model, toMatrix(rows))]).toEqual(walkAll(model, rows));
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  [16_384, 255],
  [16_385, 9],
  [4000, 257],
])(
  'so does a tree of %d leaves with %d thresholds a column, at the limits of the kernel',
  (leaves, distinct) => {
    const { model, rows } = inventModel([leaves, 3], distinct, 2000, 1);
    expect([...predict(model, toMatrix(rows))]).toEqual(walkAll(model, rows));
  },
);
