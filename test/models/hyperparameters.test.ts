import { expect, test } from 'vitest';
import { HYPERPARAMETERS, LEARNER_NAMES, resolveHyperparameters } from '../../models/hyperparameters.js';

test.each(LEARNER_NAMES)('the defaults of %s keep their own rules', (name) => {
  const defaults = resolveHyperparameters(name, {});
  expect(Object.keys(defaults)).toEqual(Object.keys(HYPERPARAMETERS[name]));
  expect(resolveHyperparameters(name, defaults)).toEqual(defaults);
});

test('overrides are laid over the defaults', () => {
  expect(resolveHyperparameters('forest', { depth: 3 })).toMatchObject({ depth: 3, trees: 100 });
});

test.each([
  ['svm', {}, 'There is no model "svm". Choose linear, forest, boosted or mlp.'],
  ['linear', { depth: 3 }, 'The linear model has no hyper-parameter "depth". It has ridge.'],
  ['linear', { toString: 3 }, 'The linear model has no hyper-parameter "toString". It has ridge.'],
  ['forest', { bins: 257 }, 'forest.bins cannot be 257. Give a whole number from 2 to 256.'],
  ['forest', { depth: 2.5 }, 'forest.depth cannot be 2.5. Give a whole number from 1 to 32.'],
  ['boosted', { rowShare: Number.NaN }, 'boosted.rowShare cannot be NaN. Give a number from 0.001 to 1.'],
])('%s with %o is a usage error', (name, overrides, message) => {
  expect(() => resolveHyperparameters(name, overrides)).toThrow(
    expect.objectContaining({ kind: 'usage', message }),
  );
});
