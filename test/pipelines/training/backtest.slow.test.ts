import { expect, test } from 'vitest';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { renderBacktestPage } from '../../../pipelines/reports/backtest/page.js';
import { backtest, runBacktest } from '../../../pipelines/training/backtest.js';
import { train } from '../../../pipelines/training/train.js';
import { carryingBars, homeWith, WALK_START, walkBars } from '../../support/walk.js';

const SETTINGS = { horizons: [1], models: ['linear'] };
const bars = walkBars({ count: 3001, signal: 0.5 });

test('each fold is served what retraining would have served', async () => {
  const home = await homeWith(bars);
  const { folds } = await backtest(home, 'SIM', { ...SETTINGS, window: '1500m', step: '500m' });
  expect(folds.map(({ test }) => (Date.parse(test.from) - WALK_START) / 60_000)).toEqual([1500, 2000, 2500]);
  const run = await train(home, 'SIM', {
    ...SETTINGS,
    from: bars[1000].time,
    to: bars[2500].time,
    refit: true,
  });
  const rows = [...(await predict(home, 'SIM', { ...folds[2].test, model: 'linear' })).forecasts];
  const squares = rows.reduce((sum, { price, actual }) => sum + (price - actual) ** 2, 0);
  expect(folds[2].promoted).toBe(true);
  expect(folds[2].train.from).toBe(run.train.from);
  expect(folds[2].results[1].rmse).toBeCloseTo(Math.sqrt(squares / rows.length), 12);
});

test('new models that are clearly worse do not take over', async () => {
  // Moves carry on in the first and third stretch, and turn back in the second.
  const turning = carryingBars(3600, 3, (minute) => (minute < 1200 || minute >= 2200 ? 0.6 : -0.6));
  const options = { ...SETTINGS, lookback: 30, window: '1200m', step: '1200m' };
  const { folds } = await backtest(await homeWith(turning), 'SIM', options);
  expect(folds.map(({ promoted }) => promoted)).toEqual([true, false]);
  expect(folds[1].train).toEqual(folds[0].train);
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

test('a window too short to hold bars back is still fitted whole, with a note', async () => {
  const { folds, notes } = await backtest(await homeWith(bars), 'SIM', {
    models: ['linear'],
    window: '554m',
  });
  expect(folds.map(({ train }) => train.rows)).toEqual([300, 300, 300, 300, 300]);
  expect(notes).toContainEqual(expect.stringContaining('too short to hold bars back'));
});

test('a fee trades on the forecasts that were served, and the page shows it', async () => {
  const home = await homeWith(bars);
  const options = { ...SETTINGS, window: '1500m', step: '750m' };
  const { backtest: result, forecasts, curves } = await runBacktest(home, 'SIM', { ...options, fee: 2 });
  const rows = [...forecasts].filter(({ model }) => model === 'linear');
  const growth = rows.reduce((capital, { time, price, lastPrice }) => {
    const [entry, exit] = bars.slice((Date.parse(time) - WALK_START) / 60_000 + 1);
    return capital * (1 + Math.sign(price - lastPrice) * ((exit?.open ?? entry.close) / entry.open - 1));
  }, 1);
  const linear = result.trading.results.find(({ model }) => model === 'linear');
  expect(rows).toHaveLength(1500);
  expect(linear.returnBeforeFees).toBeCloseTo(growth - 1, 10);
  expect(Math.log((1 + linear.totalReturn) / growth) / linear.turnover).toBeCloseTo(-2e-4, 5);
  expect(renderBacktestPage(result, curves)).toContain('with a fee of 2 basis points');
  await expect(backtest(home, 'SIM', { ...options, fee: -1 })).rejects.toThrow('"fee" cannot be -1');
});
