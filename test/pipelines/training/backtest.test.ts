import { expect, test } from 'vitest';
import { backtest } from '../../../pipelines/training/backtest.js';
import { train } from '../../../pipelines/training/train.js';
import { homeWith, WALK_START, walkBars } from '../../support/walk.js';

const SETTINGS = { horizons: [1], models: ['linear'] };
const bars = walkBars({ count: 3001, signal: 0.5 });

test('a fold scores what `train` would have on the same bars', async () => {
  const home = await homeWith(bars);
  const { folds } = await backtest(home, 'SIM', { ...SETTINGS, window: '1500m', step: '500m' });
  expect(folds.map(({ test }) => (Date.parse(test.from) - WALK_START) / 60_000)).toEqual([1500, 2000, 2500]);
  const run = await train(home, 'SIM', { ...SETTINGS, from: bars[1000].time, test: 500 / (2001 - 240) });
  expect(run).toMatchObject({ train: folds[2].train, test: folds[2].test });
  expect(run.results).toMatchObject(folds[2].results);
});

test('pooled scores are those of the folds end to end', async () => {
  const { folds, results, champions } = await backtest(await homeWith(bars), 'SIM', SETTINGS);
  expect(folds).toHaveLength(5);
  const pooled = (pick) => {
    const picked = folds.map((fold) => fold.results.find(pick));
    const total = (value) => picked.reduce((sum, result) => sum + value(result) * result.count, 0);
    return Math.sqrt(total(({ rmse }) => rmse ** 2) / total(() => 1));
  };
  expect(results[1].rmse).toBeCloseTo(
    pooled(({ model }) => model === 'linear'),
    12,
  );
  expect(champions[0].rmse).toBeCloseTo(
    pooled(({ champion }) => champion),
    12,
  );
  expect(champions[0].verdict).toMatch(/^The folds' champions beat the last price at 1 minute/);
});

test('a fold lost to an outage is named, and an impossible schedule is explained', async () => {
  const home = await homeWith(bars.toSpliced(2000, 480));
  const { notes } = await backtest(home, 'SIM', { ...SETTINGS, window: '1500m', step: '500m' });
  expect(notes[0]).toMatch(/fold from 2024-01-02T09:20:00Z is left out/);
  await expect(backtest(home, 'SIM', { window: '9d' })).rejects.toThrow(/leaves nothing to test on/);
  await expect(backtest(home, 'SIM', { window: '5h' })).rejects.toThrow(/A window needs 554 bars/);
});
