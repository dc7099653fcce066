import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { pinball, reliabilityCurve } from '../../../models/metrics/probability.js';
import { CURVE_SHARES, fitCurve, shareUpTo, sizeAt, studentCurve } from '../../../models/metrics/sizes.js';
import { distributionOf } from '../../../pipelines/forecasting/distribution.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { loadForecaster } from '../../../pipelines/library.js';
import { train } from '../../../pipelines/training/train.js';
import { frozenHome, RUNS, SYMBOL } from '../../formats/frozen.js';
import { homeWith, walkBars } from '../../support/walk.js';

const floats = (...values) => Float64Array.from(values);

test('the curve of normal errors gives the normal quantiles, and that of Student those of SciPy', () => {
  const { normal } = createRandom(1);
  const curve = fitCurve(Float64Array.from({ length: 200_000 }, () => Math.abs(normal())));
  for (const [share, size] of [
    [0.5, 0.6745],
    [0.75, 1.1503],
    [0.98, 2.3263],
  ]) {
    expect(sizeAt(curve, share)).toBeCloseTo(size, 1);
    expect(shareUpTo(curve, size)).toBeCloseTo(share, 2);
  }
  // t.ppf(0.975, 5) over the mean of |T|.
  expect(studentCurve()[CURVE_SHARES.indexOf(0.95)]).toBeCloseTo(2.570582 / 0.949017, 4);
});

test('worked examples of the scores', () => {
  expect([pinball(10, 8, 0.9), pinball(8, 10, 0.75)]).toEqual([1.8, 0.5]);
  const [happened, chances] = [floats(1, 0, 1, 1), floats(0.25, 0.25, 0.5, 1)];
  expect(reliabilityCurve(happened, chances)).toEqual([
    { chance: 0.25, observed: 0.5, count: 2 },
    { chance: 0.5, observed: 1, count: 1 },
    { chance: 1, observed: 1, count: 1 },
  ]);
});

test('for any errors and ranges, quantiles never cross, pass through the ranges and agree with the chances', () => {
  const sizes = fc.array(fc.integer({ min: 0, max: 30 }), { minLength: 20, maxLength: 400 });
  const reach = fc.double({ min: 0.01, max: 80, noNaN: true });
  fc.assert(
    fc.property(sizes, reach, reach, (errors, inner, extra) => {
      const curve = fitCurve(Float64Array.from(errors)).map((size, index) =>
        CURVE_SHARES[index] < 0.8 ? size : Math.max(size, 0.01),
      );
      const [high80, high95] = [100 + inner, 100 + inner + extra];
      const forecast = { price: 100, high80, high95, low80: 200 - high80, low95: Math.max(0, 200 - high95) };
      const { quantile, above, below } = distributionOf(forecast, curve);
      const levels = [1e-6, ...Array.from({ length: 399 }, (_, step) => (step + 1) / 400), 1 - 1e-6];
      const prices = levels.map(quantile);
      expect(prices.every((price, index) => index === 0 || price >= prices[index - 1] - 1e-9)).toBe(true);
      expect([0.025, 0.1, 0.5, 0.9, 0.975].map(quantile)).toEqual([
        forecast.low95,
        forecast.low80,
        100,
        high80,
        high95,
      ]);
      // A curve may hold one size many times, so a quantile's level lies between the chances either side of it.
      const agrees = (price, index) =>
        price === 0 ||
        (below(price - 1e-7) <= levels[index] + 1e-6 && 1 - above(price + 1e-7) >= levels[index] - 1e-6);
      expect(prices.every(agrees)).toBe(true);
    }),
    { seed: 1, numRuns: 60 },
  );
});

describe('on a simulated random walk', async () => {
  const bars = walkBars({ count: 16_000, seed: 5 });
  const home = await homeWith(bars);
  const run = await train(home, 'SIM', { models: ['linear'], horizons: [1, 5], test: 0.4 });

  test('the scores are those of the answers that predict gives, and the answers hold', async () => {
    const questions = {
      model: 'champion',
      horizon: '5m',
      quantiles: [0.01, 0.25],
      above: '+0.1%',
      touch: '-0.2%',
    };
    const rows = [...(await predict(home, 'SIM', { ...run.test, ...questions })).forecasts];
    expect(rows).toHaveLength(run.test.rows);
    const mean = (value) => rows.reduce((sum, row, index) => sum + value(row, index), 0) / rows.length;
    const { quantiles, pit, above, touch } = run.horizons[1].distribution;
    for (const level of questions.quantiles) {
      const below = mean((row) => row.actual < row[`q${level}`]);
      expect(quantiles.find((each) => each.level === level).below).toBeCloseTo(below, 12);
      expect(Math.abs(below - level)).toBeLessThan(level / 10 + 0.004);
    }
    const first = bars.findIndex(({ time }) => time === Date.parse(run.test.from));
    const touched = (row, index) =>
      bars.slice(first + index + 1, first + index + 6).some(({ low }) => low <= row.lastPrice * 0.998);
    expect(Math.abs(mean(touched) - mean((row) => row.p_touch))).toBeLessThan(0.02);
    expect(
      Math.abs(mean((row) => row.actual > row.lastPrice * 1.001) - mean((row) => row.p_above)),
    ).toBeLessThan(0.02);
    for (const share of pit) expect(Math.abs(share - 0.1)).toBeLessThan(0.02);
    for (const { brier, constantBrier } of [above, touch]) expect(brier).toBeLessThan(constantBrier);
  });

  test('the library answers as predict does, and a level is touched at least as often as it is passed', async () => {
    const forecaster = await loadForecaster(home, 'SIM');
    const last = bars.at(-1).close;
    for (const level of [last, last * 1.0001, last * 1.003, last * 2]) {
      const questions = { above: level, touch: level, quantiles: [0.3] };
      const { time, forecasts } = forecaster.latest(bars.slice(-240), questions);
      expect([...(await predict(home, 'SIM', questions)).forecasts]).toEqual(
        forecasts.map((one) => ({ time, ...one, actual: null })),
      );
      for (const one of forecasts)
        expect(one.p_touch).toBeGreaterThanOrEqual(level === last ? 1 : one.p_above);
    }
  });

  test('the chance of a touch comes with a warning where the bars have only closes', async () => {
    const flat = ({ time, close, volume }) => ({ time, open: close, high: close, low: close, close, volume });
    const closes = await homeWith(bars.slice(0, 2000).map(flat));
    await train(closes, 'SIM', { models: ['linear'], horizons: [1] });
    const warningsOf = async (where, questions) => (await predict(where, 'SIM', questions)).warnings.join();
    expect(await warningsOf(closes, { touch: '-1%' })).toContain('counts only closes');
    expect(await warningsOf(closes, { above: '-1%' })).not.toContain('only closes');
    expect(await warningsOf(home, { touch: '-1%' })).not.toContain('only closes');
  });

  test('every horizon has both rivals, whose ranges hold too', () => {
    for (const { horizon, rivals } of run.horizons) {
      const { intervalScore } = run.results.find((result) => result.champion && result.horizon === horizon);
      expect(rivals.map(({ name }) => name)).toEqual(['ewma', 'garch']);
      for (const rival of rivals) {
        expect(Math.abs(rival.coverage95 - 0.95)).toBeLessThan(0.015);
        expect(rival.championVsRival).toBeCloseTo(intervalScore / rival.intervalScore, 12);
      }
    }
    // Only the run sees the highs, lows and trades, which tell much of this walk's volatility.
    expect(
      run.horizons[0].rivals.map(({ championVsRival, pValue }) => championVsRival < 1 && pValue < 0.05),
    ).toEqual([true, true]);
  });

  test.each([
    [{ quantiles: [5] }, '"quantiles" cannot be 5'],
    [{ above: '0.5%' }, 'a signed share'],
    [{ touch: '-0.5' }, '"touch" cannot be "-0.5"'],
    [{ touch: '-100%' }, '"touch" cannot be'],
    [{ model: 'forest' }, '"model" cannot be "forest"'],
    [{ horizon: 15 }, 'forecasts 1 and 5 bars ahead'],
  ])('%o is refused', (questions, message) =>
    expect(predict(home, 'SIM', questions)).rejects.toThrow(message),
  );
});

test('a run of version 1.0 gives the quantiles that it kept, and says what it cannot give', async () => {
  const home = frozenHome();
  const [row] = (await predict(home, SYMBOL, { run: RUNS[0], quantiles: [0.025, 0.5] })).forecasts;
  expect([row['q0.025'], row['q0.5']]).toEqual([row.low95, row.price]);
  for (const questions of [{ quantiles: [0.01] }, { above: 1 }, { touch: '+1%' }]) {
    await expect(predict(home, SYMBOL, { run: RUNS[0], ...questions })).rejects.toThrow(
      /from barcast 1\.0.*Train again/s,
    );
  }
});
