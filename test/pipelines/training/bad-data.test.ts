import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { MINUTE } from '../../../base/time.js';
import { toSeries } from '../../../data/bars/bar.js';
import { ALWAYS_OPEN } from '../../../data/bars/hours/hours.js';
import { createForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { runExperiment } from '../../../pipelines/training/experiment.js';
import { seriesOf, WALK_START, walkBars, withPrices } from '../../support/walk.js';

async function fitOn(bars) {
  const experiment = await runExperiment(seriesOf(bars, { models: ['linear'], horizons: [1, 15] }), {
    threads: 1,
  });
  const run = { symbol: 'SIM', run: 'run', interval: '1m', hours: ALWAYS_OPEN };
  return { ...experiment, forecaster: createForecaster(run, experiment.fitted) };
}

/** The share of outcomes that the linear model's 95% range held, at each horizon, from bar `from` on. */
function coverage({ forecaster }, bars, from, to) {
  const { horizons } = forecaster.over(toSeries(bars), { from: bars[from].time, to: bars[to].time });
  return horizons.map(
    ({ actual, models: [, { low95, high95 }] }) =>
      actual.filter((price, row) => price >= low95[row] && price <= high95[row]).length / actual.length,
  );
}

const bars = walkBars({ count: 3000, tick: 0.1 });
const clean = await fitOn(bars.slice(0, 2500));

test('after a close × 1000, forecasts are near those without it, and say so', () => {
  const spiked = withPrices(bars, 2600, 2601, 1000);
  const latest = (some, last) => clean.forecaster.latest(toSeries(some.slice(0, last + 1)));
  expect(latest(spiked, 2600).warnings).toEqual([expect.stringContaining('If it is a bad tick')]);
  for (const last of [2601, 2620, 2700, 2837, 2838, 2839, 2840]) {
    const [got, expected] = [latest(spiked, last), latest(bars, last)];
    expect(got.warnings?.join() ?? '').toMatch(last < 2839 ? '2024-01-02T19:20:00Z (× 1,00' : /^$/);
    for (const [index, { price, volatility }] of expected.forecasts.entries()) {
      expect(Math.abs(got.forecasts[index].price / price - 1)).toBeLessThan(volatility / 2);
      expect(got.forecasts[index].volatility / volatility).toBeCloseTo(1, 0.3);
    }
  }
});

test('spikes in the training and test bars change neither the noise floor nor the scores, and are noted', async () => {
  const { fitted, metrics } = await fitOn(
    withPrices(withPrices(bars, 900, 901, 10), 2300, 2301, 0.5).slice(0, 2500),
  );
  expect(fitted.inputs.noiseFloor / clean.fitted.inputs.noiseFloor).toBeCloseTo(1, 2);
  for (const [index, { rmse }] of metrics.results.entries())
    expect(rmse / clean.metrics.results[index].rmse).toBeCloseTo(1, 1);
  expect(metrics.notes.join()).toMatch(
    /spikes at 2024-01-01T15:00:00Z \(× 10\) and 2024-01-02T14:20:00Z \(-/,
  );
  expect(clean.metrics.notes.join()).not.toMatch('spikes');
});

test('a real crash counts in the scores and widens the range', async () => {
  const crashed = withPrices(bars, 2300, 3000, 0.7);
  const { metrics, forecaster } = await fitOn(crashed.slice(0, 2500));
  expect(metrics.results[0].rmse).toBeGreaterThan(5 * clean.metrics.results[0].rmse);
  const volatility = (last) =>
    forecaster.latest(toSeries(crashed.slice(0, last + 1))).forecasts[0].volatility;
  expect(volatility(2305)).toBeGreaterThan(5 * volatility(2299));
});

test.each([0.5, 0.03, 0])(
  'the ranges of a peg that moves in %d of its minutes hold once it breaks',
  async (moving) => {
    const random = createRandom(1);
    const peg = Array.from({ length: 2500 }, (_, minute) => {
      const close = random.uniform() < moving ? 100.01 : 100;
      return { time: WALK_START + minute * MINUTE, open: close, high: close, low: close, close };
    });
    const broken = walkBars({ count: 700, seed: 2 }).map((bar) => ({
      ...bar,
      time: bar.time + 2500 * MINUTE,
    }));
    for (const held of coverage(await fitOn(peg), [...peg, ...broken], 2500, 3100))
      expect(held).toBeGreaterThan(0.85);
  },
);
