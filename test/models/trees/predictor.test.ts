import { expect, test } from 'vitest';
import { fitted, predict, simulate, toRows } from '../support/datasets.js';

/** Follows the stored format as it is documented. */
function walk({ columns, values }, row: number[]) {
  let node = 0;
  while (columns[node] >= 0) {
    const earlierSplits = columns.slice(0, node).filter((column) => column >= 0).length;
    node = 2 * earlierSplits + (row[columns[node]] <= values[node] ? 1 : 2);
  }
  return values[node];
}

// The first is walked in TypeScript, the others by the kernel: in one block, and in several.
test.each([5, 37, 1003])('%d rows get the sum of their leaves in deep, lopsided trees', async (rows) => {
  const model = await fitted('forest', simulate(300, { columns: 40 }), { trees: 5, depth: 20, minLeaf: 1 });
  const { features } = simulate(rows, { columns: 40, seed: 2 });
  const expected = toRows(features).map(
    (row) => model.trees.reduce((sum, tree) => sum + walk(tree, row), 0) + model.base,
  );
  expect([...predict(model, features)]).toEqual(expected);
});
