// The contract that every learner keeps.
import { beforeAll, describe, expect, test } from 'vitest';
import { fitModel } from '../../models/fit.js';
import { HYPERPARAMETERS, LEARNER_NAMES } from '../../models/hyperparameters.js';
import { createMatrix, sliceRows } from '../../models/matrix.js';
import { createPredictor, featureImportance, parseModel } from '../../models/model.js';
import {
  fitted,
  largestDifference,
  meanSquaredError,
  predict,
  simulate,
  toDataset,
  toRows,
} from './support/datasets.js';

/** Settings that fit in a moment, where the defaults do not. */
const QUICK = {
  forest: { trees: 20, columnShare: 0.6 },
  boosted: { trees: 40, rowShare: 0.8, columnShare: 0.6 },
  mlp: { epochs: 8, units: 16, layers: 1, batch: 128, rate: 0.03, l2: 0.003 },
};
/** Learners that draw nothing at random. */
const UNSEEDED = ['linear'];
const training = simulate(1000);
const held = simulate(301, { seed: 2 });

describe.each(LEARNER_NAMES)('%s', (name) => {
  const learn = (data = training, options = {}) => fitted(name, data, QUICK[name], options);
  let usual;
  beforeAll(async () => {
    usual = await learn();
  });

  test('finds a planted signal and the column that carries it', () => {
    // The target's variance is about 1.5.
    expect(meanSquaredError(predict(usual, held.features), held.targets)).toBeLessThan(0.15);
    const importance = featureImportance(usual);
    expect(importance.indexOf(Math.max(...importance))).toBe(1);
    expect(importance.reduce((sum, share) => sum + share)).toBeCloseTo(1, 12);
  });

  test('gives the same bytes for a seed, even with other fits under way', async () => {
    const alone = JSON.stringify(usual);
    const [first, reseeded, , second] = await Promise.all([
      learn(),
      learn(training, { seed: 2 }),
      learn(held),
      learn(simulate(1000)),
    ]);
    expect(JSON.stringify(first)).toBe(alone);
    expect(JSON.stringify(second)).toBe(alone);
    expect(JSON.stringify(reseeded) === alone).toBe(UNSEEDED.includes(name));
  });

  test('survives JSON, and predicts the same bits for a row alone as in a batch', () => {
    const loaded = parseModel(JSON.parse(JSON.stringify(usual)));
    expect(loaded).toStrictEqual(usual);
    const predictor = createPredictor(loaded);
    const alone = held.targets.map((_, row) => predictor.predict(sliceRows(held.features, row, row + 1))[0]);
    expect(alone).toEqual(predict(usual, held.features));
    expect(predictor.predict(createMatrix(0, 5))).toHaveLength(0);
  });

  test.each([
    [60_000, 50],
    [9e-6, 1e-8],
    [-1e100, 1e97],
  ])('learns the same at a level of %d ± %d', async (level, spread) => {
    const move = (values) => values.map((value) => level + spread * value);
    const features = { ...training.features, values: move(training.features.values) };
    const model = await learn({ features, targets: move(training.targets) });
    const movedBack = predict(model, features).map((value) => (value - level) / spread);
    const expected = predict(usual, training.features);
    expect(meanSquaredError(movedBack, expected)).toBeLessThan(1e-6);
  });

  test.each([0, 0.1, 60_000.01])(
    'predicts a constant target of %d exactly, using no column',
    async (value) => {
      const model = await learn({ ...held, targets: held.targets.map(() => value) });
      expect(new Set(predict(model, training.features))).toEqual(new Set([value]));
      expect([...featureImportance(model)]).toEqual([0, 0, 0, 0, 0]);
      expect(parseModel(JSON.parse(JSON.stringify(model)))).toStrictEqual(model);
    },
  );

  test('takes no notice of a constant column, and survives copies of a column', async () => {
    const rows = toRows(training.features).map(([a, b]) => [0.1, b, b, -3 * b, a]);
    const data = toDataset(rows, training.targets);
    const model = await learn(data);
    const predictions = predict(model, data.features);
    expect(meanSquaredError(predictions, data.targets)).toBeLessThan(0.15);
    expect(featureImportance(model)[0]).toBe(0);
    const changed = toDataset(
      rows.map((row) => row.with(0, 1e6)),
      [],
    );
    expect(largestDifference(predict(model, changed.features), predictions)).toBe(0);
  });

  test.each([1, 2, 3])('fits %d rows of more columns than that', async (rows) => {
    const { features, targets } = simulate(rows);
    const model = await learn({ features, targets });
    const spread = Math.max(...targets) - Math.min(...targets);
    expect(largestDifference(predict(model, features), targets)).toBeLessThanOrEqual(spread);
    expect(predict(model, held.features).every(Number.isFinite)).toBe(true);
  });

  test.each(['min', 'max'])(
    'runs with every hyper-parameter that does not set its size at %s',
    async (end) => {
      const rules = Object.entries(HYPERPARAMETERS[name]);
      const extremes = rules.filter(([key]) => end === 'min' || !['trees', 'epochs', 'units'].includes(key));
      const settings = {
        ...QUICK[name],
        ...Object.fromEntries(extremes.map(([key, rule]) => [key, rule[end]])),
      };
      const model = await fitted(name, simulate(50), settings, { validation: held });
      expect(predict(model, held.features).every(Number.isFinite)).toBe(true);
    },
  );

  test('names the value that is not finite', async () => {
    const values = training.features.values.with(17, Number.NaN);
    const spoiled = { ...training, features: { ...training.features, values } };
    await expect(learn(spoiled)).rejects.toMatchObject({
      kind: 'bad-data',
      problem: 'Column 2 of training row 3 is NaN.',
    });
    const validation = { ...held, targets: held.targets.with(9, -Infinity) };
    await expect(learn(training, { validation })).rejects.toThrow(
      'The target of validation row 9 is -Infinity.',
    );
    expect(() => predict(usual, spoiled.features)).toThrow('Column 2 of input row 3 is NaN.');
  });

  test('refuses shapes that do not fit together', async () => {
    const wide = simulate(10, { columns: 6 });
    await expect(learn({ features: createMatrix(0, 5), targets: new Float64Array() })).rejects.toThrow(
      'no training rows',
    );
    await expect(learn({ ...held, features: createMatrix(301, 0) })).rejects.toThrow('no columns');
    await expect(learn({ ...training, targets: held.targets })).rejects.toThrow('1,000 rows but 301 targets');
    await expect(learn(training, { validation: wide })).rejects.toThrow('6 columns, but the model takes 5');
    await expect(learn(training, { threads: 0 })).rejects.toMatchObject({ field: 'threads' });
    expect(() => predict(usual, wide.features)).toThrow('6 columns, but the model takes 5');
    expect(() => predict(usual, { ...held.features, rows: 400 })).toThrow('400 × 5 but holds 1,505 values');
  });

  test('reports progress up to 1, and heeds a signal', async () => {
    const seen = [];
    await learn(training, { onProgress: (done) => seen.push(done) });
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toBe(1);
    await expect(learn(training, { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow(
      'enough',
    );
  });
});

describe.each([
  ['boosted', 'trees', { trees: 60, depth: 6, minLeaf: 1, rate: 0.3, rowShare: 0.7 }],
  ['mlp', 'epochs', { epochs: 60, batch: 50, rate: 0.03, l2: 0 }],
])('early stopping of %s', (name, roundsKey, settings) => {
  const noisy = simulate(150, { noise: 1.5 });
  const validation = simulate(300, { noise: 1.5, seed: 2 });
  const run = (patience) =>
    fitModel(name, noisy, { seed: 1, validation, hyperparameters: { ...settings, patience } });
  const lossOf = (model) => meanSquaredError(predict(model, validation.features), validation.targets);

  test('keeps every round when patience is 0', async () => {
    const { model, validationLoss } = await run(0);
    expect(validationLoss).toHaveLength(60);
    expect(lossOf(model)).toBeCloseTo(validationLoss[59], 10);
  });

  test('stops `patience` rounds after the best, and returns the model of that round', async () => {
    const { model, validationLoss } = await run(4);
    const best = validationLoss.indexOf(Math.min(...validationLoss));
    expect(validationLoss).toHaveLength(best + 5);
    expect(lossOf(model)).toBeCloseTo(validationLoss[best], 10);
    expect(model).toEqual(await fitted(name, noisy, { ...settings, [roundsKey]: best + 1 }));
  });
});
