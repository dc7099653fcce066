import { RandomForestRegression } from 'ml-random-forest';
import { expect, test } from 'vitest';
import { fitted, meanSquaredError, predict, simulate, toDataset, toRows } from '../support/datasets.js';

test('predicts like ml-random-forest', async () => {
  const [training, held] = [simulate(200, { columns: 3 }), simulate(1000, { columns: 3, seed: 2 })];
  const oracle = new RandomForestRegression({
    nEstimators: 30,
    maxFeatures: 1,
    replacement: false,
    useSampleBagging: true,
    noOOB: true,
    seed: 1,
    treeOptions: { maxDepth: 6, minNumSamples: 1 },
  });
  oracle.train(toRows(training.features), [...training.targets]);
  const theirs = Float64Array.from(oracle.predict(toRows(held.features)));
  const settings = { trees: 30, depth: 6, minLeaf: 1, columnShare: 1, bins: 256 };
  const ours = predict(await fitted('forest', training, settings), held.features);
  // The target's variance is about 1.5, and the two draw different bootstraps.
  expect(meanSquaredError(ours, theirs)).toBeLessThan(0.015);
  expect(meanSquaredError(ours, held.targets)).toBeLessThan(1.05 * meanSquaredError(theirs, held.targets));
});

test.each([
  [1, 1 - Math.exp(-1)],
  [0.25, 1 - Math.exp(-0.25)],
])('a bootstrap of %d × the rows holds %d of them', async (rowShare, expected) => {
  const rows = Array.from({ length: 250 }, (_, row) => [row]);
  // Grown to the end, a tree has one leaf for each distinct row that was drawn.
  const settings = { trees: 100, depth: 32, minLeaf: 1, bins: 256, rowShare };
  const { trees } = await fitted('forest', toDataset(rows, rows.flat()), settings);
  const leaves = trees.flatMap(({ columns }) => columns.filter((column) => column < 0));
  expect(Math.abs(leaves.length / 100 / 250 - expected)).toBeLessThan(0.01);
});

test.each([
  [0.01, 1],
  [0.21, 3],
  [0.7, 7],
])('a column share of %d draws %d of 10 columns for each node', async (columnShare, drawn) => {
  const settings = { trees: 2000, depth: 2, columnShare };
  const { trees } = await fitted('forest', simulate(200, { columns: 10 }), settings);
  // Column 1 wins the root whenever it is drawn.
  const others = trees.filter(({ columns }) => columns[0] !== 1);
  expect(Math.abs(1 - others.length / 2000 - drawn / 10)).toBeLessThan(0.035);
  expect(others.some(({ columns }) => columns.includes(1))).toBe(true);
});

test('a matrix that is used again with other bins is binned again', async () => {
  const training = simulate(500);
  await fitted('forest', training, { trees: 2, bins: 64 });
  const settings = { trees: 2, bins: 4 };
  expect(await fitted('forest', training, settings)).toEqual(await fitted('forest', simulate(500), settings));
});
