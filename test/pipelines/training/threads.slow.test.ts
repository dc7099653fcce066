import { expect, test } from 'vitest';
import { withPool } from '../../../base/threads/pool.js';
import { frameBuilder, inputGrid } from '../../../pipelines/forecasting/fitted.js';
import { listRuns } from '../../../pipelines/runs/registry.js';
import { backtest } from '../../../pipelines/training/backtest.js';
import { splitBars } from '../../../pipelines/training/examples.js';
import { runExperiment } from '../../../pipelines/training/experiment.js';
import { trainingPieces } from '../../../pipelines/training/fit-run.js';
import { computeFrame } from '../../../pipelines/training/frames.js';
import { train } from '../../../pipelines/training/train.js';
import { homeWith, seriesOf, walkBars, withPrices } from '../../support/walk.js';

const bars = walkBars({ count: 7500, signal: 0.3, quiet: 0.02 });
const features = { swing: 'std(ret(close, 1), 20)' };
const hyperparameters = { forest: { trees: 8 }, boosted: { trees: 15, patience: 5 } };
const SETTINGS = { features, hyperparameters, lookback: 30 };

test('a training gives the same models and scores on any number of threads', async () => {
  const series = seriesOf(bars, SETTINGS);
  expect(trainingPieces(bars.length, series.settings)).toBeGreaterThan(2);
  const [alone, shared] = [
    await runExperiment(series, { threads: 1 }),
    await runExperiment(series, { threads: 2 }),
  ];
  expect(JSON.stringify(shared)).toBe(JSON.stringify(alone));
});

test('so does a backtest', async () => {
  const options = { ...SETTINGS, window: '42h', step: '28h' };
  expect(trainingPieces(3 * 42 * 60 * 0.97, seriesOf(bars, options).settings)).toBeGreaterThan(2);
  const home = await homeWith(bars.slice(0, 7400));
  const alone = await backtest(home, 'SIM', { ...options, threads: 1 });
  expect(alone.folds).toHaveLength(3);
  expect(await backtest(home, 'SIM', { ...options, threads: 2 })).toEqual(alone);
});

test('features computed in blocks are those computed at once, across a spike and a split at the seam', async () => {
  const hourly = withPrices(withPrices(bars, 4110, 4112, 3), 4120, Infinity, 0.5).map((bar, at) => ({
    ...bar,
    time: bars[0].time + at * 3_600_000,
    ...(at === 4120 && { split: 2 }),
  }));
  const series = seriesOf(hourly, { features, lookback: 30, interval: '1h' });
  await withPool({}, async (pool) => {
    const { inputs } = (await splitBars(pool, series)).training;
    const grid = inputGrid(series.bars, inputs);
    expect(inputs.profile && grid.adjustments).toBeDefined();
    const [inBlocks, atOnce] = [
      await computeFrame(pool, inputs, grid, grid.ready),
      frameBuilder(inputs)(grid, grid.ready),
    ];
    for (const part of ['priceInputs', 'volatilityInputs'])
      expect(
        inBlocks[part].values.findIndex((value, at) => value !== atOnce[part].values[at]),
        part,
      ).toBe(-1);
  });
});

test.each(['Computing features', 'Fitting models', 'Scoring the test period', 'Writing the report'])(
  'a stop during "%s" ends the training there, and stores nothing',
  async (at) => {
    const home = await homeWith(bars.slice(0, 1000));
    const stopping = new AbortController();
    const stages = new Set();
    // As a real signal does, it arrives through the event loop.
    const onProgress = ({ stage }) => stages.add(stage).has(at) && setImmediate(() => stopping.abort());
    const options = { models: ['linear'], horizons: [1], onProgress, signal: stopping.signal };
    await expect(train(home, 'SIM', options)).rejects.toMatchObject({ name: 'AbortError' });
    expect([...stages].at(-1)).toBe(at);
    expect(await listRuns(home)).toEqual([]);
  },
);
