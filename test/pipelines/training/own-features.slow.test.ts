import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { collectRows } from '../../../base/tables/table.js';
import { toSeries } from '../../../data/bars/bar.js';
import { ingestSeries } from '../../../data/ingest/outside-series.js';
import { simulateBars } from '../../../data/simulate/bars.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { evaluate } from '../../../pipelines/dataset/expressions/evaluate.js';
import { parseExpression } from '../../../pipelines/dataset/expressions/parse.js';
import { featureTable } from '../../../pipelines/explore/exports/features.js';
import { forecasterFromJSON } from '../../../pipelines/forecasting/portable.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { backtest } from '../../../pipelines/training/backtest.js';
import { fit as fitBars } from '../../../pipelines/training/fit.js';
import { train } from '../../../pipelines/training/train.js';
import { leadingBars, leadingRows } from '../../support/leads.js';
import { scratchFolder } from '../../support/scratch.js';
import { homeWith, walkBars } from '../../support/walk.js';
import { expressionsOver } from '../dataset/expressions/arbitrary.js';

const QUICK = { models: ['linear'], horizons: [1], lookback: 30, threads: 1 };
const bars = walkBars({ count: 2500 });

const found = ({ results, ownFeatures }) => [results[1].beatsBaseline, ownFeatures[0].helped];

describe('a planted lead', () => {
  let home;
  const file = join(scratchFolder(), 'news.csv');
  beforeAll(async () => {
    home = await homeWith(bars);
    await writeBars(home, 'OTHER', leadingBars(bars));
    const lines = leadingRows(bars).map(({ time, value }) => `${new Date(time).toISOString()},${value}`);
    writeFileSync(file, ['time,Mood Score', ...lines].join('\n'));
  });

  test('in another symbol is found, and is not once it is late', async () => {
    const run = await train(home, 'SIM', { ...QUICK, with: ['other'] });
    expect(found(run)).toEqual([true, true]);
    expect(run.notes.join()).toMatch(/mostly through "other_\w+_1". That is too good to be true/);
    expect(found(await train(home, 'SIM', { ...QUICK, with: ['OTHER'], delay: { OTHER: '1m' } }))).toEqual([
      false,
      false,
    ]);
  });

  test('in an outside series is found, also by a backtest, and is not once it is late', async () => {
    const options = { ...QUICK, features: { mood: 'news.mood_score', idle: 'rank(volume, 9)' } };
    await ingestSeries(home, file, 'news');
    const run = await train(home, 'SIM', options);
    expect(found(run)).toEqual([true, true]);
    const { mood, idle } = run.ownFeatures[0].importance;
    expect([mood > 0.1, Math.abs(idle) < 0.01]).toEqual([true, true]);
    expect((await backtest(home, 'SIM', options)).champions[0].beatsBaseline).toBe(true);
    await ingestSeries(home, file, 'news', { delay: '1m' });
    expect(found(await train(home, 'SIM', options))).toEqual([false, false]);
  });

  test('many different tries on one test period get a warning', async () => {
    const { notes } = await train(home, 'SIM', { ...QUICK, seed: 2 });
    expect(notes.at(-1)).toMatch(/^5 runs with different settings .* up to 23%/);
  });
});

test('the error without the features is that of a run without them, given the same settings', async () => {
  const fixed = { ...QUICK, shrink: false, hyperparameters: { linear: { ridge: 0.1 } } };
  const [own, plain] = await Promise.all(
    [{ r: 'ret(close, 7)' }, {}].map((features) => fitBars(bars, { ...fixed, features })),
  );
  expect(own.ownFeatures[0].rmse).toBeCloseTo(own.results[1].rmse, 12);
  expect(own.ownFeatures[0].rmseWithout).toBeCloseTo(plain.results[1].rmse, 12);
});

test('features can replace the built-in ones, and feed the volatility model', async () => {
  // The range of the bar to come, which is a leak that only the volatility model can use.
  const ahead = bars
    .slice(1)
    .map(({ high, low }, at) => ({ time: bars[at].time, range: Math.log(high / low) }));
  const { features, ownFeatures } = await fitBars(bars, {
    ...QUICK,
    builtIn: false,
    features: { r: 'ret(close)' },
    volatilityFeatures: { next: 'log(ahead.range)' },
    inputs: { ahead },
  });
  expect(features).toEqual(['r']);
  expect(ownFeatures.map(({ subject, helped }) => [subject, helped])).toEqual([
    ['price', false],
    ['volatility', true],
  ]);
});

test('ranges that adapt are the same from the inputs that a forecaster asks for, and refuse fewer', async () => {
  const own = simulateBars({ interval: '1h', days: 60 });
  const OTHER = leadingBars(own);
  for (const volatilityFeatures of [{}, { v: 'abs(ret(OTHER.close))' }]) {
    const options = { ...QUICK, adapt: true, with: ['OTHER'], volatilityFeatures, inputs: { OTHER } };
    const { forecaster } = await fitBars(own, options);
    const from = (count) =>
      forecaster.latest(own.slice(-forecaster.lookback), { inputs: { OTHER: OTHER.slice(-count) } });
    const [{ history }] = forecaster.inputs;
    expect(history).toBe(volatilityFeatures.v ? forecaster.lookback : 30);
    expect(from(history)).toEqual(forecaster.latest(own, { inputs: { OTHER } }));
    expect(() => from(history - 1)).toThrow('OTHER');
  }
});

test('a long window raises the lookback, and the export and the warnings name each feature', async () => {
  const home = await homeWith(bars.slice(0, 900));
  const features = {
    far: 'close / mean(close, 100)',
    level: 'atr(3)',
    holey: 'log(close - open)',
    flat: 'close > 0',
  };
  const run = await train(home, 'SIM', { ...QUICK, features });
  expect([run.lookback, run.settings.lookback]).toEqual([100, 30]);
  expect(run.command).toContain(`--feature 'far=close / mean(close, 100)'`);
  expect(
    run.notes.filter((note) => note.startsWith('Feature')).map((note) => note.split(' ', 4).join(' ')),
  ).toEqual([
    'Feature "level" follows the',
    'Feature "holey" follows the',
    'Feature "holey" has no',
    'Feature "flat" never changes',
  ]);
  const [first] = await collectRows((await featureTable(home, 'SIM', {})).table);
  const mean = bars.slice(140, 240).reduce((sum, { close }) => sum + close, 0) / 100;
  expect([first.time, first.far]).toEqual([bars[239].time, expect.closeTo(bars[239].close / mean, 12)]);
  expect(JSON.parse(JSON.stringify(await predict(home, 'SIM'))).forecasts).toHaveLength(2);
});

test.each([
  [{ features: { hour: 'close / open' } }, 'taken by a built-in column'],
  [{ features: { x: 'volumen' } }, 'Did you mean "volume"?'],
  [{ features: { x: 'log(-close)' } }, 'no value on any training row'],
  [{ features: { 'a b': 'close' } }, 'cannot name a feature'],
  [{ builtIn: false }, 'have none to read'],
  [{ delay: { '*': '1m' } }, 'no feature reads one'],
  [{ with: ['X'], delay: { X: '-1m' }, inputs: { X: bars } }, 'before its own time'],
  [{ with: ['X'], inputs: { X: bars.slice(0, 100) } }, 'X has no bar after'],
  [{ recipe: 'same-minute', horizons: [0], lookback: 2, features: { x: 'close' } }, 'fixes its features'],
])('case %# is refused', async (options, message) => {
  await expect(fitBars(bars.slice(0, 700), { ...QUICK, ...options })).rejects.toThrow(message);
});

test('20 random walks with noise features claim skill at most twice', async () => {
  const claims = [];
  for (let seed = 1; seed <= 20; seed++) {
    const [walk, other] = [seed, seed + 100].map((each) => walkBars({ count: 1200, seed: each }));
    const { results, ownFeatures } = await fitBars(walk, {
      ...QUICK,
      horizons: [1, 5],
      with: ['OTHER'],
      features: {
        a: 'rsi(close, 3)',
        b: 'noise.value',
        c: 'zscore(noise.value, 20)',
        d: 'corr(ret(close), volume, 20)',
      },
      inputs: { OTHER: other, noise: leadingRows(other, seed) },
    });
    if (results.some(({ beatsBaseline }) => beatsBaseline) || ownFeatures.some(({ helped }) => helped))
      claims.push(seed);
  }
  expect(claims.length).toBeLessThanOrEqual(2);
});

const withSplit = (given, at) =>
  given.map((bar, index) => {
    const prices = ['open', 'high', 'low', 'close'].map((field) => [
      field,
      bar[field] / (index >= at ? 3 : 1),
    ]);
    return { ...bar, ...Object.fromEntries(prices), ...(index === at && { split: 3 }) };
  });

test.each([
  ['thin minutes', (seed) => walkBars({ count: 900, seed, quiet: 0.05 })],
  [
    'a market with hours',
    (seed) =>
      simulateBars({ interval: '30m', hours: '09:30-16:00', timezone: 'America/New_York', days: 100, seed }),
  ],
  [
    'days with splits',
    (seed) =>
      withSplit(simulateBars({ interval: '1d', hours: '09:30-16:00', days: 1200, seed }), 740 + 5 * seed),
  ],
])('with random expressions on %s, live equals batch and later data changes nothing', async (_, simulate) => {
  const [own, other] = [1, 2].map(simulate);
  const rows = leadingRows(own).filter((__, at) => at % 3 !== 1);
  const columns = toSeries(own);
  const moods = Float64Array.from(own, (__, at) => rows[Math.floor((2 * at) / 3)].value);
  const varies = (text) => {
    const values = evaluate(
      parseExpression({ name: 'f', text }),
      own.length,
      ({ column }) => columns[column] ?? moods,
    );
    return values.filter(Number.isFinite).length > 0.7 * own.length && new Set(values).size > 20;
  };
  const arbitrary = expressionsOver(['close', 'volume', 'OTHER.close', 'OTHER.volume', 'news.value']).filter(
    varies,
  );
  const sampled = fc.sample(arbitrary, { seed: 15, numRuns: 30 });
  const texts = sampled.map((text, at) => [`f${at}`, text]);
  const inputs = { OTHER: other, news: rows };
  const features = Object.fromEntries(texts);
  const { forecaster } = await fitBars(own, { ...QUICK, features, volatilityFeatures: features, inputs });
  const batch = [...forecaster.over(own, { inputs })];
  const travelled = forecasterFromJSON(JSON.stringify(forecaster));
  let compared = 0;
  for (let at = 730; at < 780; at += 3) {
    const { time } = own[at];
    const known = (all, count) => all.filter((row) => row.time <= time).slice(-count);
    // Until a later bar shows that the other symbol was quiet, live waits.
    if (known(other, 1)[0].time !== time) continue;
    const given = {
      OTHER: known(other, forecaster.lookback + 1),
      news: known(rows, forecaster.lookback + 1),
    };
    const live = travelled.latest(known(own, forecaster.lookback), { inputs: given });
    const expected = batch
      .filter((row) => row.time === live.time)
      .map(({ time: _time, actual: _actual, targetTime: _target, ...row }) => row);
    expect(live.forecasts).toMatchObject(expected);
    compared += expected.length;
  }
  expect(compared).toBeGreaterThan(25);
});
