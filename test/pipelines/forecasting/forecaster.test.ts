import { beforeAll, expect, test } from 'vitest';
import { formatTime } from '../../../base/time.js';
import { toSeries } from '../../../data/bars/bar.js';
import { RECIPES } from '../../../pipelines/dataset/recipes/recipes.js';
import { forecastRows } from '../../../pipelines/forecasting/forecast-table.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { train } from '../../../pipelines/training/train.js';
import { homeWith, walkBars, without } from '../../support/walk.js';

const bars = walkBars({ signal: 0.3, quiet: 0.15 });
let home;
let trained;
let forecaster;
beforeAll(async () => {
  home = await homeWith(bars);
  trained = await train(home, 'sim');
  forecaster = await loadForecaster(home, 'SIM');
});

test('test forecasts, `predict` and a forecast from the last 240 bars agree to the bit', async () => {
  const scored = [...forecastRows(await readTestForecasts(home, trained.run))];
  expect(scored).toHaveLength(trained.test.rows * 3 * 4);
  const { forecasts: rows, warnings } = await predict(home, 'SIM', trained.test);
  expect([...rows]).toEqual(scored);
  expect(warnings).toEqual([]);

  const first = bars.findIndex(({ time }) => formatTime(time) === trained.test.from);
  for (let row = 0; row < trained.test.rows; row += 7) {
    const { time, forecasts } = forecaster.latest(toSeries(bars.slice(first + row - 239, first + row + 1)));
    const expected = scored.slice(row * 12, row * 12 + 12).map(({ actual: _, ...forecast }) => forecast);
    expect(forecasts.map((forecast) => ({ time, ...forecast }))).toEqual(expected);
  }
});

test('changing later bars never changes an earlier forecast', () => {
  const changed = bars.map((bar, index) =>
    index < 1000 ? bar : { ...bar, close: bar.high * 2, high: bar.high * 2 },
  );
  const upTo = (given, index) =>
    [...forecastRows(forecaster.over(toSeries(given), { from: bars[990].time, to: bars[index].time }))].map(
      ({ actual: _, ...forecast }) => forecast,
    );
  expect(upTo(changed, 1000)).toEqual(upTo(bars, 1000));
  expect(upTo(changed, 1001)).not.toEqual(upTo(bars, 1001));
});

test('with no range, `predict` forecasts from the newest bar, whose outcome is unknown', async () => {
  const rows = [...(await predict(home, 'SIM')).forecasts];
  expect(rows).toHaveLength(12);
  expect(rows.every(({ time, actual }) => time === formatTime(bars.at(-1).time) && actual === null)).toBe(
    true,
  );
  expect(rows.filter(({ champion }) => champion).map(({ horizon }) => horizon)).toEqual([1, 5, 15]);
});

test('`predict` warns of bars that the run was fitted on, and of bars it cannot forecast from', async () => {
  const { warnings } = await predict(home, 'SIM', { from: bars[0].time });
  expect(warnings).toEqual([
    expect.stringMatching(/was fitted on/),
    expect.stringMatching(/No forecast for \d+ bars/),
  ]);
  const refitted = await train(home, 'SIM', { refit: true, models: ['linear'] });
  const after = await predict(home, 'SIM', { from: trained.test.from, run: refitted.run });
  expect(after.warnings).toEqual([expect.stringMatching(/was fitted on/)]);
  await expect(predict(home, 'SIM', { from: '2030-01-01' })).rejects.toThrow(/Its bars run from 2024-01-01/);
  await expect(predict(home, 'SIM', { to: bars[10].time })).rejects.toThrow(/needs the last 240 minutes/);
});

test('bars that fall short are told what is needed', () => {
  const whole = walkBars({ count: 400 });
  const latest = (given) => () => forecaster.latest(toSeries(given));
  expect(latest(whole.slice(0, 240))).not.toThrow();
  expect(latest(whole.slice(0, 239))).toThrow(/cover 239 minutes\. Provide 1 more minute/);
  expect(latest([])).toThrow(/Provide 240 more minutes/);
  expect(latest(whole.toSpliced(200, 100))).toThrow(
    /100 minutes since an outage that ended at 2024-01-01T05:00/,
  );
  expect(latest(without(whole, 'trades'))).toThrow(expect.objectContaining({ field: 'bars[399].trades' }));
  expect(latest(without(whole, 'avgPrice', 'makerShare'))).not.toThrow();
});

test.each(['takerBuyVolume', 'quoteVolume', 'volume', 'trades', 'high'])(
  'a wild %s gives finite forecasts',
  (field) => {
    const { forecasts } = forecaster.latest(toSeries(bars.with(-1, { ...bars.at(-1), [field]: 8e15 })));
    for (const { model: _, champion: __, interval, targetTime, ...numbers } of forecasts) {
      expect(Object.values(numbers).filter((value) => !Number.isFinite(value))).toEqual([]);
    }
  },
);

test.each(Object.keys(RECIPES))('the %s recipe turns any label into a price', (recipe) => {
  for (const label of [-Infinity, -1e300, 0, 1e300, Infinity, Number.NaN]) {
    expect(RECIPES[recipe].toPrice(label, 100, 0.001)).toSatisfy((price) => price > 0 && price < Infinity);
  }
});

test('a same-minute run forecasts at horizon 0, as it was scored', async () => {
  const run = await train(home, 'SIM', { recipe: 'same-minute', models: ['linear'] });
  const rows = [...(await predict(home, 'SIM', { ...run.test, run: run.run })).forecasts];
  expect(rows).toEqual([...forecastRows(await readTestForecasts(home, run.run))]);
  expect(rows.at(-2)).toMatchObject({ horizon: 0, price: bars.at(-2).close, actual: bars.at(-1).avgPrice });
});
