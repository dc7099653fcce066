import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BarcastError } from '../../base/errors.js';
import { createPredictor, featureImportance, firstTrees, parseModel } from '../../models/model.js';
import { fitted, predict, simulate, toMatrix } from './support/datasets.js';
import { builtUrl, runScript } from './support/script.js';

// x0 ≤ 1 → 10; otherwise x1 ≤ 0 → 20, else 30. The second tree is a lone leaf.
const TREES = {
  kind: 'boosted',
  columns: 2,
  base: 100,
  trees: [
    { columns: [0, -1, 1, -1, -1], values: [1, 10, 0, 20, 30], gains: [3, 0, 1, 0, 0] },
    { columns: [-1], values: [0.5], gains: [0] },
  ],
};
const LINEAR = { kind: 'linear', columns: 2, base: 5, means: [1, 2], factors: [0.5, 1], weights: [6, -2] };
const MLP = {
  ...{ kind: 'mlp', columns: 2, base: 10, deviation: 2, means: [0, 0], factors: [1, 1] },
  layers: [
    { weights: [1, 0, -2, 1], biases: [0, 1] },
    { weights: [1, -1], biases: [0.5] },
  ],
};
const ROWS = [
  [1, 5],
  [2, 0],
  [9, 1],
];

test.each([
  [TREES, [110.5, 120.5, 130.5], [0.75, 0.25]],
  [LINEAR, [-1, 12, 31], [0.75, 0.25]],
  // The input 9 is held at 6.
  [MLP, [5, 15, 23], [0.75, 0.25]],
])('a stored $kind model means what the format says', (json, predictions, importance) => {
  const model = parseModel(json);
  expect([...predict(model, toMatrix(ROWS))]).toEqual(predictions);
  expect([...predict(model, toMatrix(Array(50).fill(ROWS).flat()))]).toEqual(
    Array(50).fill(predictions).flat(),
  );
  expect([...featureImportance(model)]).toEqual(importance);
});

const withTree = (columns) => ({ ...TREES, trees: [{ columns, values: columns, gains: columns }] });

test.each([
  [null, 'its top level'],
  [{ ...LINEAR, kind: 'svm' }, 'kind'],
  [{ ...LINEAR, columns: 1.5 }, 'columns'],
  [{ ...LINEAR, weights: [1] }, 'weights'],
  [{ ...LINEAR, means: [1, null] }, 'means'],
  [{ ...MLP, layers: MLP.layers.slice(0, 1) }, 'layers'],
  [withTree([]), 'trees[0]'],
  [withTree([0, -1]), 'trees[0]'],
  [withTree([-1, 0, -1]), 'trees[0]'],
  [withTree([2, -1, -1]), 'trees[0].columns[0]'],
])('a malformed model is refused by field (%#)', (json, field) => {
  expect(() => parseModel(json)).toThrow(expect.objectContaining({ kind: 'damaged', field }));
});

function pathsIn(value, path = []) {
  if (typeof value !== 'object') return [path];
  return [path, ...Object.entries(value).flatMap(([key, item]) => pathsIn(item, [...path, key]))];
}

test.each([TREES, LINEAR, MLP])('a $kind model with any one part replaced is refused or predicts', (json) => {
  const rows = toMatrix(Array(20).fill(ROWS).flat());
  const replacement = fc.oneof(fc.integer({ min: -2, max: 3 }), fc.jsonValue({ maxDepth: 1 }));
  const property = fc.property(fc.constantFrom(...pathsIn(json).slice(1)), replacement, (path, value) => {
    const changed = structuredClone(json);
    path.slice(0, -1).reduce((part, key) => part[key], changed)[path.at(-1)] = value;
    let model;
    try {
      model = parseModel(changed);
    } catch (error) {
      return error instanceof BarcastError;
    }
    return model.columns !== 2 || !predict(model, rows).some(Number.isNaN);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the first trees of a boosted model are the model that fewer trees give', async () => {
  const [training, settings] = [simulate(300), { rowShare: 0.5, columnShare: 0.5 }];
  const model = await fitted('boosted', training, { ...settings, trees: 9 });
  expect(firstTrees(model, 4)).toEqual(await fitted('boosted', training, { ...settings, trees: 4 }));
  expect([...predict(firstTrees(TREES, 0), toMatrix(ROWS))]).toEqual([100, 100, 100]);
  expect(() => firstTrees(model, -1)).toThrow('-1 trees');
  expect(() => firstTrees(LINEAR, 1)).toThrow('Only a boosted model');
});

test('many predictors can be alive, and used in turn', () => {
  const rows = toMatrix(Array(20).fill(ROWS).flat());
  const predictors = Array.from({ length: 20_000 }, (_, base) => createPredictor({ ...TREES, base }));
  expect(predictors.every((predictor, base) => predictor.predict(rows)[0] === base + 10.5)).toBe(true);
});

test('serving needs neither the training libraries nor threads', async () => {
  const { stdout } = await runScript(
    `const { createPredictor, parseModel } = await import(${builtUrl('models/model.js')});
    for (const json of ${JSON.stringify([TREES, LINEAR, MLP])}) {
      console.log(createPredictor(parseModel(json)).predict({ rows: 1, columns: 2, values: Float64Array.of(2, 0) })[0]);
    }`,
    /^(@tensorflow|ml-|node:worker_threads)/,
  );
  expect(stdout).toBe('120.5\n12\n15\n');
});
