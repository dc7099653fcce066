import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withPool } from '../../../base/threads/pool.js';
import { resolveSettings } from '../../../pipelines/runs/settings.js';
import { candidatesFor } from '../../../pipelines/training/selection/candidates.js';
import { bestShrinkage } from '../../../pipelines/training/selection/choose-settings.js';
import { createFitter } from '../../../pipelines/training/selection/fitter.js';
import {
  bestRound,
  runStoppedTrial,
  walkForwardFolds,
} from '../../../pipelines/training/selection/walk-forward.js';
import { simulate } from '../../models/support/datasets.js';

test('no training label reaches a held-out block, and no more rows are purged than must be', () => {
  const steps = fc.array(fc.constantFrom(1, 1, 1, 2, 40), { minLength: 300, maxLength: 400 });
  fc.assert(
    fc.property(steps, fc.integer({ min: 0, max: 15 }), (gaps, horizon) => {
      let minute = 0;
      const minutes = gaps.map((gap) => {
        minute += gap;
        return minute;
      });
      const folds = walkForwardFolds(Int32Array.from(minutes), horizon);
      for (const [index, { trainEnd, start, end }] of folds.entries()) {
        expect(minutes[trainEnd - 1] + horizon).toBeLessThan(minutes[start]);
        expect(minutes[trainEnd] + horizon).toBeGreaterThanOrEqual(minutes[start]);
        expect(end).toBe(folds[index + 1]?.start ?? minutes.length);
      }
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('the stopping point is the best over all folds together', () => {
  const curves = [Float64Array.of(5, 1, 4, 4, 2), Float64Array.of(5, 5, 3, 3, 1)];
  expect(bestRound(curves, 0)).toBe(5);
  expect(bestRound(curves, 2)).toBe(2);
});

test('shrinkage is the least-squares slope, kept between 0.1 and 1', () => {
  const labels = Float64Array.of(1, -2, 3);
  const scaled = (factor) =>
    bestShrinkage(
      labels,
      labels.map((label) => label * factor),
    );
  expect([scaled(4), scaled(0.5), scaled(-1)]).toEqual([0.25, 1, 0.1]);
});

test('the search is seeded and bounded, and never overrides the user', () => {
  const search = (seed) =>
    candidatesFor(
      'boosted',
      5000,
      resolveSettings({ seed, tune: 8, hyperparameters: { boosted: { depth: 3 } } }),
    );
  expect(search(1)).toHaveLength(10);
  expect(search(1)).toEqual(search(1));
  expect(search(1)).not.toEqual(search(2));
  expect(search(1).every(({ depth, rate }) => depth === 3 && rate >= 0.02 && rate <= 0.2)).toBe(true);
});

test('boosting in stages stops early, and chooses what one run of every tree would', () =>
  withPool({}, async (pool) => {
    const { features, targets: labels } = simulate(600);
    const folds = walkForwardFolds(Int32Array.from(labels.keys()), 1);
    const fitter = createFitter(pool, { features, folds, seed: 1, threads: 1 });
    const stages = [];
    const watchFolds = (request, earlier) => {
      stages.push(request.hyperparameters.trees);
      return fitter.watchFolds(request, earlier);
    };
    const setup = { learner: 'boosted', labels, fitter: { ...fitter, watchFolds } };
    const given = { trees: 400, depth: 3, rate: 0.2, rowShare: 0.7 };
    const staged = await runStoppedTrial(setup, given, 'trees');
    expect(stages.length).toBeGreaterThan(2);
    expect(stages.at(-1)).toBeLessThan(400);

    const whole = await fitter.watchFolds({ learner: 'boosted', labels, hyperparameters: given });
    const trees = bestRound(
      whole.map(({ validationLoss }) => validationLoss),
      7,
    );
    expect(staged.hyperparameters).toEqual({ ...given, trees });
    const plain = (
      await fitter.forecastFolds({ learner: 'boosted', labels, hyperparameters: { ...given, trees } })
    ).flatMap((part) => [...part]);
    expect(Math.max(...plain.map((value, row) => Math.abs(value - staged.predictions[row])))).toBeLessThan(
      1e-6,
    );
  }));
