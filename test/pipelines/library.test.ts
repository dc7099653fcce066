import { beforeAll, expect, test } from 'vitest';
import { toSeries } from '../../data/bars/bar.js';
import { appendBars, writeBars } from '../../data/store/bars/write.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { compareRuns, loadForecaster, train } from '../../pipelines/library.js';
import { backtest } from '../../pipelines/training/backtest.js';
import { barcastJson } from '../support/cli.js';
import { homeWith, walkBars } from '../support/walk.js';

const QUICK = { horizons: [1], models: ['linear'] };
const bars = walkBars();
let home;
let run;
let forecaster;
beforeAll(async () => {
  home = await homeWith(bars);
  run = await train(home, 'SIM', QUICK);
  forecaster = await loadForecaster(home, 'SIM', { run: run.run });
});

test('`train` and `compareRuns` give what the CLI prints', async () => {
  const printed = await barcastJson(['compare', 'SIM', '--home', home.path]);
  expect(await compareRuns(home, ['SIM'])).toEqual(printed);
  expect(run).toEqual(printed.runs[0]);
});

test('a forecaster takes bars as objects or columns, and agrees with `predict`', async () => {
  expect(forecaster).toMatchObject({ symbol: 'SIM', run: run.run, lookback: 240 });
  expect(forecaster.latest(bars.slice(-240))).toEqual(forecaster.latest(toSeries(bars)));
  const range = { from: '2024-01-02T00:30Z' };
  const rows = [...forecaster.over(bars, range)];
  expect(rows).toHaveLength(30 * 2);
  expect(rows).toEqual([...(await predict(home, 'SIM', range)).forecasts]);
});

test.each([
  ['newest first', bars.toReversed(), 'bars[1]'],
  ['repeated', bars.toSpliced(7, 0, bars[6]), 'bars[7]'],
  ['without a close', bars.with(9, { ...bars[9], close: undefined }), 'bars[9]'],
  ['timed in seconds', bars.map((bar) => ({ ...bar, time: bar.time / 1000 })), 'bars[0]'],
])('bars that are %s are refused', (_, given, field) => {
  const refusal = expect.objectContaining({ kind: 'bad-data', field });
  expect(() => forecaster.latest(given)).toThrow(refusal);
  expect(() => forecaster.over(given)).toThrow(refusal);
});

test('a single value where a list belongs is refused', async () => {
  await expect(train(home, 'SIM', { horizons: 5 })).rejects.toMatchObject({
    kind: 'usage',
    field: 'horizons',
  });
});

test('simulated and incomplete bars are pointed out wherever they are used', async () => {
  await writeBars(home, 'SIMUSDT', bars.slice(0, -2));
  await appendBars(home, 'SIMUSDT', bars.slice(-2), { incomplete: true });
  const incomplete = expect.stringMatching(/^2 of the bars are marked incomplete/);
  for (const { notes } of [await train(home, 'SIMUSDT', QUICK), await backtest(home, 'SIMUSDT', QUICK)]) {
    expect(notes.slice(0, 2)).toEqual([expect.stringMatching(/simulated/), incomplete]);
  }
  expect((await predict(home, 'SIMUSDT')).warnings).toEqual([incomplete]);
  expect((await predict(home, 'SIMUSDT', { from: bars[1400].time, to: bars[1498].time })).warnings).toEqual(
    [],
  );
  expect((await compareRuns(home, ['SIMUSDT'])).warnings).toEqual([expect.stringMatching(/simulated/)]);
  expect(run.notes.join()).not.toMatch(/simulated|incomplete/);
});
