import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { formatDay, formatTime } from '../../../base/time.js';
import { simulateBars } from '../../../data/simulate/bars.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { score } from '../../../pipelines/library.js';
import { renderScoresPage } from '../../../pipelines/scoring/report.js';
import { scoreOutside } from '../../../pipelines/scoring/score.js';
import { train } from '../../../pipelines/training/train.js';
import { scratchFolder } from '../../support/scratch.js';
import { homeWith, walkBars } from '../../support/walk.js';

const bars = walkBars({ count: 4000, signal: 0.15 });
const close = (at) => bars[at].close;
const random = createRandom(3);
const noise = (size) => Math.exp(size * random.normal());

let home;
beforeAll(async () => {
  home = await homeWith(bars);
});

const made = (priceAt, horizon = 1) =>
  bars.slice(200, -200).map(({ time }, row) => ({ time, horizon, price: priceAt(200 + row) }));

/** What the simulation itself expects of the next bar. */
const honest = (at) =>
  close(at) * Math.exp(0.00015 * Math.sign(2 * bars[at].takerBuyVolume - bars[at].volume));

function fileOf(...lines) {
  const path = join(scratchFolder(), 'forecasts.csv');
  writeFileSync(path, lines.join('\n'));
  return path;
}

test("a run's own test forecasts get the run's scores", async () => {
  const run = await train(home, 'SIM', {
    models: ['linear', 'boosted'],
    horizons: [1, 5],
    lookback: 30,
    threads: 1,
  });
  const { results, test: period } = await score(
    home,
    'SIM',
    (await predict(home, 'SIM', run.test)).forecasts,
  );
  const shared = [
    'horizon',
    'model',
    'count',
    'rmse',
    'mae',
    'rmseVsBaseline',
    'pValue',
    'directionAccuracy',
  ];
  const pick = (result) =>
    [...shared, ...(result.model === 'last-price' ? [] : ['coverage95', 'intervalScore'])].map(
      (name) => result[name],
    );
  expect(results.map(pick)).toEqual(run.results.map(pick));
  expect(period).toEqual(run.test);
});

test('an honest edge wins, noise does not, and the baseline has ranges where the model has none', async () => {
  const forecasts = [
    ...made(honest).map((forecast) => ({ ...forecast, model: 'edge' })),
    ...made((at) => close(at) * noise(0.0002)).map((forecast) => ({ ...forecast, model: 'noise' })),
  ];
  const { results, mistakes, horizons } = await score(home, 'SIM', forecasts);
  expect(results.map(({ model, beatsBaseline, coverage95 }) => [model, beatsBaseline, coverage95])).toEqual([
    ['last-price', false, expect.closeTo(0.95, 1)],
    ['edge', true, null],
    ['noise', false, null],
  ]);
  expect(mistakes).toEqual([]);
  expect(horizons[0].verdict).toMatch(/^The edge model beats the last price at 1 minute/);
});

test.each([
  ['repeats-last-price', 'merely repeats', close, 1],
  ['repeats-last-price', 'merely repeats', (at) => close(at) * noise(0.00001), 5],
  ['shifted', 'shifted by 1 bar', (at) => honest(at - 1), 1],
  ['shifted', 'shifted by 5 bars', (at) => honest(at - 5), 5],
  ['shifted', 'shifted by 120 bars', (at) => honest(at + 120), 1],
  ['shifted', 'has seen the future', (at) => honest(at + 1), 5],
  ['seen-outcome', 'seen its outcome', (at) => close(at + 1), 1],
  [
    'seen-outcome',
    'seen its outcome',
    (at) => close(at) * (close(at + 5) / close(at)) ** 0.2 * noise(0.0006),
    5,
  ],
  ['wrong-level', 'about 0.01 times', (at) => honest(at) / 100, 1],
])('%s is caught (case %#)', async (kind, words, priceAt, horizon) => {
  const { mistakes, horizons } = await score(home, 'SIM', made(priceAt, horizon));
  expect(mistakes).toMatchObject([{ kind, message: expect.stringContaining(words) }]);
  expect(horizons[0].verdict).toMatch(/^No /);
});

test('a file of dates counts trading days, and says what it leaves out', async () => {
  const days = simulateBars({ interval: '1d', hours: '09:30-16:00', days: 30 });
  await writeBars(home, 'DAILY', days);
  const lines = days.map(({ time, close: last }) => `${formatDay(time)},${last * 1.01}`);
  const { results, notes } = await score(home, 'DAILY', fileOf('Date,yhat', ...lines, '2001-01-01,5'), {
    horizon: '2d',
  });
  const errors = days.slice(2).map((day, at) => Math.abs(day.close - days[at].close * 1.01));
  expect(results[1]).toMatchObject({
    horizon: 2,
    count: errors.length,
    mae: expect.closeTo(errors.reduce((a, b) => a + b) / errors.length, 9),
  });
  expect(notes.join()).toMatch(/1 whose time starts no 1d bar.*2 whose outcome is not among the bars/);
});

const TIME = formatTime(bars[300].time);

test.each([
  [['time,horizon,value', `${TIME},1,100`], 'no column of numbers called "price"'],
  [['time,price', `${TIME},100`], 'give --horizon'],
  [['time,horizon,price', `${TIME},1,100`, `${TIME},1,-0.002`], /line 3.*turn a log return/],
  [['time,horizon,price', `${TIME},1,100`, `${TIME},1,101`], /line 3.*already has another forecast/],
  [['time,horizon,price', `${TIME},0,100`], 'not a count of bars ahead'],
  [['time,horizon,price,low95,high95', `${TIME},1,100,101,99`], 'low95 is above high95'],
  [['time,horizon,price', '2024-01-01T05:00:30Z,1,100'], 'check --interval and --timezone'],
])('%j is refused', async (lines, message) => {
  await expect(score(home, 'SIM', fileOf(...lines))).rejects.toThrow(message);
});

test("a model's name stays text in the report", async () => {
  const page = renderScoresPage(
    await scoreOutside(
      home,
      'SIM',
      made(honest).map((row) => ({ ...row, model: '<script>x' })),
    ),
  );
  expect([page.includes('<script>'), page.includes('&#60;script')]).toEqual([false, true]);
});
