import { beforeAll, describe, expect, test } from 'vitest';
import { ingest } from '../../data/ingest/ingest.js';
import { openHome } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';

async function trainOn(file, options = {}) {
  const home = await openHome(scratchFolder());
  expect((await ingest(home, marketData(file), { symbol: 'REAL' })).failures).toEqual([]);
  return train(home, 'REAL', options);
}

describe('default training on five months of futures klines', () => {
  const MONTHS = [
    'FILUSDT-1m-2025-04',
    'ALGOUSDT-1m-2025-02',
    'AVAXUSDT-1m-2026-06',
    'LINKUSDT-1m-2023-02',
    'NEARUSDT-1m-2023-09',
  ];
  const months = [];
  beforeAll(async () => {
    for (const month of MONTHS) months.push(await trainOn(`klines/${month}.csv`));
  }, 400_000);
  const champion = ({ results }, minutes) =>
    results.find((result) => result.champion && result.horizon === minutes);
  const mean = (value) => months.reduce((sum, month) => sum + value(month), 0) / months.length;

  test('no champion is much worse than the last price, and the coarse tick is exploited', () => {
    for (const month of months) {
      for (const minutes of [1, 5, 15])
        expect(champion(month, minutes).rmseVsBaseline).toBeLessThanOrEqual(1.002);
    }
    expect(champion(months[4], 1).rmseVsBaseline).toBeLessThanOrEqual(0.93);
    expect(months[4].notes.join()).toMatch(/tick is coarse/);
  });

  // The bounds are the means of an independent implementation: a regression on volatility, range and trade
  // count, with quantiles of the scaled return.
  test('volatility and intervals beat the reference', () => {
    expect(mean(({ horizons }) => horizons[2].volatility.harR2)).toBeCloseTo(0.35, 2);
    expect(mean(({ horizons }) => horizons[2].volatility.r2)).toBeGreaterThan(0.388);
    expect(mean((month) => champion(month, 1).intervalScoreVsConstant)).toBeLessThan(0.8896);
    expect(mean((month) => champion(month, 15).intervalScoreVsConstant)).toBeLessThan(0.8978);
  });

  test.each([0, 1, 2])('the ranges of horizon %d beat those of EWMA and GARCH', (index) => {
    for (const rival of [0, 1])
      expect(mean(({ horizons }) => horizons[index].rivals[rival].championVsRival)).toBeLessThan(1);
  });

  test.each([
    [0.01, 0.005],
    [0.25, 0.02],
    [0.75, 0.02],
    [0.99, 0.005],
  ])('the %d quantile holds within %d', (level, tolerance) => {
    for (const index of [0, 1, 2]) {
      const below = mean(
        ({ horizons }) => horizons[index].distribution.quantiles.find((each) => each.level === level).below,
      );
      expect(Math.abs(below - level)).toBeLessThan(tolerance);
    }
  });

  test('the chances of a touch come true, and beat a constant', () => {
    for (const index of [0, 1, 2]) {
      const touch = ({ horizons }) => horizons[index].distribution.touch;
      expect(mean((month) => touch(month).brier / touch(month).constantBrier)).toBeLessThan(0.97);
      const points = months.flatMap((month) => touch(month).reliability);
      const total = (value) => points.reduce((sum, point) => sum + point.count * value(point), 0);
      expect(total(({ chance, observed }) => Math.abs(chance - observed)) / total(() => 1)).toBeLessThan(
        0.04,
      );
    }
  });

  test('adapting halves the miss of the 80% range at 15 and 60 minutes', async () => {
    const misses = { false: [0, 0], true: [0, 0] };
    for (const month of MONTHS) {
      for (const adapt of [false, true]) {
        const run = await trainOn(`klines/${month}.csv`, { horizons: [15, 60], models: ['linear'], adapt });
        for (const [index, minutes] of [15, 60].entries())
          misses[adapt][index] += Math.abs(champion(run, minutes).coverage80 - 0.8);
      }
    }
    for (const index of [0, 1]) expect(misses.true[index]).toBeLessThan(misses.false[index] / 2);
  }, 400_000);

  test.each([
    [1, 0.015],
    [15, 0.03],
  ])('coverage at %d minutes is within %d of nominal', (minutes, tolerance) => {
    expect(Math.abs(mean((month) => champion(month, minutes).coverage80) - 0.8)).toBeLessThan(tolerance);
    expect(Math.abs(mean((month) => champion(month, minutes).coverage95) - 0.95)).toBeLessThan(tolerance);
  });
});

test('the same-minute recipe gives the shuffled R² that scikit-learn and XGBoost do', async () => {
  const trained = await trainOn('klines/FILUSDT-1m-2025-04.csv', {
    recipe: 'same-minute',
    to: '2025-04-14',
  });
  const [baseline, ...learners] = trained.results;
  for (const [index, r2] of [0.8, 0.4, 0.97].entries()) {
    expect(Math.abs(learners[index].shuffled.r2 - r2)).toBeLessThan(0.02);
    expect(learners[index].r2).toBeLessThan(0);
  }
  expect(baseline.r2).toBeGreaterThan(0.99);
});

test('one day of trades trains, for both targets', async () => {
  for (const target of ['close', 'avg']) {
    const trained = await trainOn('trades/BTCUSDT-trades-2019-04-01.csv.gz', { target });
    expect(trained.data).toMatchObject({ bars: 1429, ...(target === 'avg' && { average: 'trades' }) });
    for (const { rmseVsBaseline } of trained.results) expect(rmseVsBaseline).toBeLessThan(1.1);
  }
});

test('mark-price klines train without their volume features', async () => {
  const trained = await trainOn('troubled/ADAUSDT-1m-2021-05.csv', { to: '2021-05-04' });
  expect(trained.features.filter((name) => /volume|vwap|taker|size/.test(name))).toEqual([]);
});

test.each(['Bitcoin_Historical_Data.csv', 'btc_data.xlsx'])('%s trains with no options', async (file) => {
  const { interval, results } = await trainOn(`longer-bars/${file}`);
  expect(interval).toBe('1d');
  for (const { rmseVsBaseline } of results.filter(({ champion }) => champion))
    expect(rmseVsBaseline).toBeLessThanOrEqual(1.01);
});

test('20 daily bars are too few, and the message says how many would do', () =>
  expect(trainOn('longer-bars/aapl.us.txt')).rejects.toThrow('takes 157 bars'));
