import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { fitModel } from '../../../models/fit.js';
import { firstTrees } from '../../../models/model.js';
import {
  fitted,
  largestDifference,
  meanSquaredError,
  predict,
  simulate,
  toDataset,
} from '../support/datasets.js';
import { boostExactly } from '../support/exact-trees.js';

test('equals exact boosting when every value has a bin of its own', async () => {
  const rules = fc.record({
    trees: fc.integer({ min: 1, max: 4 }),
    depth: fc.integer({ min: 1, max: 6 }),
    minLeaf: fc.integer({ min: 1, max: 12 }),
    rate: fc.constantFrom(0.1, 0.7),
    l1: fc.constantFrom(0, 0.8),
    l2: fc.constantFrom(0, 2.5),
  });
  const shape = fc.tuple(fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 11 }), fc.nat());
  const property = fc.asyncProperty(rules, shape, async (settings, [rows, columns, seed]) => {
    const random = createRandom(seed);
    const inputs = Array.from({ length: rows }, () =>
      Array.from({ length: columns }, () => random.below(13) - 6),
    );
    const targets = inputs.map((row) => 50 + Math.abs(row.at(-1)) + 2 * random.normal());
    const training = toDataset(inputs, targets);
    const predictions = predict(await fitted('boosted', training, settings), training.features);
    expect(largestDifference(predictions, boostExactly(inputs, targets, settings))).toBeLessThan(1e-8);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

// Trees of up to 256 leaves are swept over the rows, and larger ones route lists of them.
test.each([
  [{ depth: 5, rowShare: 0.5 }, 2, 32],
  [{ depth: 8, rowShare: 1, minLeaf: 1, bins: 256 }, 49, 256],
  [{ depth: 14, rowShare: 1, minLeaf: 1, l2: 0 }, 257, 900],
  [{ depth: 14, rowShare: 0.8, minLeaf: 1, l2: 0 }, 257, 900],
])(
  'with %o, the validation loss is that of the first trees, round by round',
  async (settings, least, most) => {
    const validation = simulate(333, { seed: 2 });
    const hyperparameters = { trees: 6, patience: 0, ...settings };
    const { model, validationLoss } = await fitModel('boosted', simulate(900), {
      seed: 1,
      validation,
      hyperparameters,
    });
    const leaves = (model.trees[0].columns.length + 1) / 2;
    expect(leaves).toBeGreaterThanOrEqual(least);
    expect(leaves).toBeLessThanOrEqual(most);
    const expected = model.trees.map((_, index) =>
      meanSquaredError(predict(firstTrees(model, index + 1), validation.features), validation.targets),
    );
    expect(largestDifference(expected, validationLoss)).toBeLessThan(1e-12);
  },
);

test.each([
  [3, 0.3],
  [8, 0.6],
  [9, 0.6],
  [9, 1],
])('a full tree of depth %d is taken off all residuals, with a row share of %d', async (depth, rowShare) => {
  const inputs = Array.from({ length: 25 * 2 ** depth }, (_, row) =>
    Array.from({ length: depth }, (_, bit) => (row >> bit) % 2),
  );
  const training = toDataset(
    inputs,
    inputs.map((_, row) => row % 2 ** depth),
  );
  // The first tree is exact, so the others must find nothing left to do.
  const model = await fitted('boosted', training, { trees: 3, depth, rate: 1, l2: 0, minLeaf: 1, rowShare });
  expect(largestDifference(predict(model, training.features), training.targets)).toBeLessThan(1e-7);
});

test('one huge target does not blur the rest', async () => {
  const inputs = Array.from({ length: 5000 }, (_, row) => [row === 0 ? 2 : row % 2]);
  const training = toDataset(
    inputs,
    inputs.map(([x]) => (x === 2 ? 1e12 : x)),
  );
  const model = await fitted('boosted', training, { trees: 80, rate: 0.5, l2: 0, minLeaf: 1 });
  expect(largestDifference(predict(model, training.features), training.targets)).toBeLessThan(1e-3);
});

test('settings that diverge are named', async () => {
  const settings = { trees: 5000, rate: 1, l2: 0, minLeaf: 1, depth: 12, rowShare: 0.1 };
  await expect(fitted('boosted', simulate(500), settings)).rejects.toThrow(/diverged.*Lower boosted.rate/);
});
