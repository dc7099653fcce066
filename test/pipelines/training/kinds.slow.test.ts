// Training and forecasting on every kind of series, from the store to the report.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { formatTime } from '../../../base/time.js';
import { simulateBars } from '../../../data/simulate/bars.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { openHome } from '../../../data/store/home.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { loadForecaster } from '../../../pipelines/library.js';
import { pruneRuns } from '../../../pipelines/maintenance/prune.js';
import { compareRuns } from '../../../pipelines/reports/compare/compare.js';
import { listRuns, loadRun, rollback } from '../../../pipelines/runs/registry.js';
import { runFolder } from '../../../pipelines/runs/run-folder.js';
import { backtest } from '../../../pipelines/training/backtest.js';
import { runExperiment } from '../../../pipelines/training/experiment.js';
import { train } from '../../../pipelines/training/train.js';
import { scratchFolder } from '../../support/scratch.js';
import { homeWith, seriesOf, walkBars } from '../../support/walk.js';

const NEW_YORK = { hours: '09:30-16:00', timezone: 'America/New_York' };
const QUICK = { models: ['linear'] };
const closesOnly = ({ time, close }) => ({ time, open: close, high: close, low: close, close });

const KINDS = {
  'daily bars of every day': { interval: '1d', days: 600 },
  'daily bars of weekdays': { interval: '1d', days: 800, ...NEW_YORK },
  'daily closes': { interval: '1d', days: 800, ...NEW_YORK, change: closesOnly },
  'weekly bars': { interval: '1w', days: 2100 },
  'hourly bars': { interval: '1h', days: 40 },
  'hourly bars from 09:30': { interval: '1h', days: 200, ...NEW_YORK },
  'minutes with a lunch break': {
    interval: '1m',
    days: 12,
    hours: '09:30-11:30,13:00-15:00',
    timezone: 'Asia/Shanghai',
  },
};

async function homeOf(bars, interval) {
  const home = await openHome(scratchFolder());
  await writeBars(home, 'SIM', bars, { interval });
  return home;
}

describe.each(Object.entries(KINDS))('%s', (_, { change = (bar) => bar, ...kind }) => {
  const bars = simulateBars({ ...kind, seed: 3 }).map(change);
  const { interval } = kind;

  test('a forecast from just its lookback is the one that was tested, and names the bar that came', async () => {
    const home = await homeOf(bars, interval);
    const run = await train(home, 'SIM', QUICK);
    expect(run.interval).toBe(interval);
    const { time, horizons } = await readTestForecasts(home, run.run);
    const forecaster = await loadForecaster(home, 'SIM');
    let onTarget = 0;
    const rows = [...time.keys()].filter((row) => row % 5 === 0);
    for (const row of rows) {
      const end = bars.findIndex((bar) => bar.time === time[row]) + 1;
      const { forecasts, lastPrice } = forecaster.latest(bars.slice(end - run.lookback, end));
      const { price, low80, high95 } = horizons[0].models[1];
      expect(forecasts[1]).toMatchObject({
        price: price[row],
        low80: low80[row],
        high95: high95[row],
        interval,
      });
      expect([lastPrice, horizons[0].actual[row]]).toEqual([bars[end - 1].close, bars[end].close]);
      onTarget += Number(forecasts[1].targetTime === formatTime(bars[end].time));
    }
    // No forecast knows of a holiday.
    expect(onTarget).toBeGreaterThanOrEqual(rows.length - 1);
    const [newest] = (await predict(home, 'SIM')).forecasts;
    expect(newest).toEqual({
      time: formatTime(bars.at(-1).time),
      ...forecaster.latest(bars).forecasts[0],
      actual: null,
    });
    expect(readFileSync(join(runFolder(home, run.run), 'report.html'), 'utf8')).not.toMatch(
      /NaN|undefined[^,]|Infinity/,
    );
  });

  test('later bars change nothing earlier', async () => {
    const options = { ...QUICK, interval };
    const original = await runExperiment(seriesOf(bars, options));
    const others = simulateBars({ ...kind, seed: 4 }).map(change);
    const seam = bars.findIndex(({ time }) => time === original.forecasts.time[10]);
    const factor = bars[seam].close / others[seam].close;
    const rescaled = (bar) => ({
      ...bar,
      open: bar.open * factor,
      high: bar.high * factor,
      low: bar.low * factor,
      close: bar.close * factor,
    });
    const swapped = await runExperiment(
      seriesOf(
        bars.map((bar, index) => (index > seam ? rescaled(others[index]) : bar)),
        options,
      ),
    );
    expect(swapped.fitted).toEqual(original.fitted);
    const [before, after] = [original, swapped].map(
      ({ forecasts }) => forecasts.horizons[0].models[1].high95,
    );
    expect(after.subarray(0, 11)).toEqual(before.subarray(0, 11));
    expect(after[11]).not.toBe(before[11]);
  });
});

test('a year of daily bars trains, with shorter defaults and a caution', async () => {
  const home = await homeOf(simulateBars({ interval: '1d', days: 365, ...NEW_YORK }), '1d');
  const run = await train(home, 'SIM', QUICK);
  expect(run.settings).toMatchObject({ horizons: [1, 5], lookback: 30 });
  expect(run.notes.join()).toMatch(
    /only 4\d independent outcomes at 1 trading day and 9 at 5 trading days.*caution/,
  );
  expect(run.horizons[1].verdict).toContain('at 5 trading days');
  expect(run.command).toContain('--interval 1d --horizons 1,5');
});

test('outcomes that overlap count as one', async () => {
  const { metrics } = await runExperiment(
    seriesOf(walkBars({ count: 8000 }), { ...QUICK, horizons: [1, 240] }),
  );
  expect(metrics.notes.join()).toMatch(/only 6 independent outcomes at 240 minutes\. That is too few/);
});

test.each([
  [{ interval: '1h', days: 9 }, ['4h', '1d', '1w', 2], [2, 4, 24, 168]],
  [{ interval: '1d', days: 90, ...NEW_YORK }, ['1d', '2w'], [1, 10]],
  [{ interval: '5m', days: 9, ...NEW_YORK }, ['1h', '1d'], [12, 78]],
])('lengths of time become trading bars: %o', (kind, horizons, expected) => {
  expect(seriesOf(simulateBars(kind), { ...kind, horizons }).settings.horizons).toEqual(expected);
});

test('a length that is not whole bars is refused', () => {
  const options = { interval: '1h', horizons: ['90m'] };
  expect(() => seriesOf(simulateBars({ interval: '1h' }), options)).toThrow('"horizons" cannot be "90m"');
});

test('given hours leave the other bars out, and hours that no bar is in are refused', async () => {
  const home = await homeOf(simulateBars({ interval: '15m', days: 30 }), '15m');
  const run = await train(home, 'SIM', { ...QUICK, ...NEW_YORK });
  expect(run.horizons[0].coverageByTime.map(({ from }) => from)).toEqual(
    '09:30 10:00 10:30 11:00 11:30 12:00 12:30 13:00 13:30 14:00 14:30 15:00 15:30'.split(' '),
  );
  expect(run.command).toContain('--hours 09:30-16:00 --timezone America/New_York');
  const closed = await homeOf(simulateBars({ interval: '15m', days: 30, ...NEW_YORK }), '15m');
  await expect(train(closed, 'SIM', { hours: '01:00-05:00', timezone: 'UTC' })).rejects.toThrow(
    '"hours" cannot be',
  );
});

test('hours in a zone are noted as wrong for local times that were stored as UTC', async () => {
  const notesOn = async (kind) => {
    const home = await homeOf(simulateBars({ ...kind, interval: '5m', days: 35 }), '5m');
    return (await train(home, 'SIM', { ...QUICK, ...NEW_YORK, horizons: [1] })).notes.join();
  };
  expect(await notesOn({ hours: NEW_YORK.hours })).toMatch('their times look local');
  expect(await notesOn(NEW_YORK)).not.toMatch('look local');
});

test('each interval has its own promoted run, on bars built from minutes', async () => {
  const home = await homeWith(walkBars({ count: 3003 }));
  const options = { ...QUICK, interval: '5m' };
  const first = await train(home, 'SIM', options);
  // The last three minutes are a bar still forming.
  expect(first).toMatchObject({ promoted: true, data: { bars: 600 } });
  expect((await predict(home, 'SIM')).run).toBe(first.run);
  await expect(predict(home, 'SIM', { interval: '1m' })).rejects.toThrow('SIM at 1m has no trained run');
  const minutes = await train(home, 'SIM', QUICK);
  const second = await train(home, 'SIM', { ...options, promote: true });
  expect((await loadRun(home, 'SIM')).run).toBe(minutes.run);
  expect((await predict(home, 'SIM', { interval: '5m' })).run).toBe(second.run);
  await expect(predict(home, 'SIM', { run: minutes.run, interval: '5m' })).rejects.toThrow(
    'on 1m bars, not 5m',
  );
  expect((await listRuns(home, { interval: '5m' })).map(({ promoted }) => promoted)).toEqual([true, false]);
  expect((await compareRuns(home, [first.run, 'SIM'])).warnings.join()).toContain('The intervals differ');
  expect((await pruneRuns(home, { keep: 0 })).runs).toEqual([]);
  expect((await rollback(home, 'SIM', { interval: '5m' })).run).toBe(first.run);
  expect((await predict(home, 'SIM')).run).toBe(minutes.run);
});

test('daily bars can be backtested', async () => {
  const home = await homeOf(simulateBars({ interval: '1d', days: 900, ...NEW_YORK }), '1d');
  const { folds, interval, champions } = await backtest(home, 'SIM', { ...QUICK, horizons: ['1w'] });
  expect([interval, folds.length]).toEqual(['1d', 5]);
  expect(champions[0].verdict).toContain('at 5 trading days');
});
