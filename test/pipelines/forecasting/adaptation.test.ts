import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { adaptationFactors } from '../../../pipelines/forecasting/adaptation.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { loadForecaster } from '../../../pipelines/library.js';
import { runExperiment } from '../../../pipelines/training/experiment.js';
import { train } from '../../../pipelines/training/train.js';
import { carryingBars, homeWith, seriesOf, walkBars } from '../../support/walk.js';

const OPTIONS = { models: ['linear'], horizons: [1, 15], lookback: 60, adapt: true };

test('the factors are those of a slow twin, which reads only moves that have ended', () => {
  const { normal, uniform } = createRandom(2);
  const positions = Int32Array.from({ length: 300 }, (_, position) => position).filter(() => uniform() < 0.9);
  const moves = Float64Array.from(positions, () => (uniform() < 0.05 ? Number.NaN : normal() ** 3));
  const [bars, horizon, meanSize] = [44, 5, 0.9];
  const factors = adaptationFactors({ bars, meanSize }, horizon, { positions, moves }, positions);
  positions.forEach((position, row) => {
    const meanRatio = (span) => {
      let sum = 0;
      for (let made = position - horizon; made > position - horizon - span; made--)
        sum += Math.min(5, Math.abs(moves[positions.indexOf(made)]) / meanSize) || 1;
      return sum / span;
    };
    expect(factors[row]).toBeCloseTo(((meanRatio(40) + meanRatio(10)) / 2) ** 0.8, 5);
  });
});

test('a forecast from just the stated lookback is the one that was tested, across an outage too', async () => {
  const bars = walkBars({ count: 2600 }).toSpliced(2150, 100);
  const home = await homeWith(bars);
  const run = await train(home, 'SIM', OPTIONS);
  expect(run.lookback).toBeGreaterThan(900);
  expect(run.command).toContain('--adapt');
  const { time, horizons } = await readTestForecasts(home, run.run);
  const forecaster = await loadForecaster(home, 'SIM');
  for (let row = 0; row < time.length; row += 23) {
    const end = bars.findIndex((bar) => bar.time === time[row]) + 1;
    const { forecasts } = forecaster.latest(bars.slice(end - forecaster.lookback, end));
    expect([forecasts[0].low80, forecasts[3].high95]).toEqual([
      horizons[0].models[0].low80[row],
      horizons[1].models[1].high95[row],
    ]);
  }
  const [newest] = (await predict(home, 'SIM')).forecasts;
  expect(newest.high95).toBe(forecaster.latest(bars).forecasts[0].high95);
  expect(() => forecaster.latest(bars.slice(0, run.lookback - 1))).toThrow(
    `needs the last ${run.lookback} minutes`,
  );
});

test('the ranges hold after moves start to carry on, which no feature of volatility shows', async () => {
  const bars = carryingBars(20_000, 4, (minute) => (minute < 10_000 ? 0 : 0.4));
  const missed = async (adapt) => {
    const { metrics } = await runExperiment(seriesOf(bars, { ...OPTIONS, horizons: [15], test: 0.5, adapt }));
    return 0.8 - metrics.results[0].coverage80;
  };
  const [plain, adapted] = [await missed(false), await missed(true)];
  expect(plain).toBeGreaterThan(0.12);
  expect(Math.abs(adapted)).toBeLessThan(plain / 2);
});
