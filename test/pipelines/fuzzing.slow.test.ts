// Whatever is wrong with a user's file or expression, the result is sound or the refusal is clear.
// FUZZ_SEED and FUZZ_SCALE give other and more cases.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { formatTime } from '../../base/time.js';
import { ingestSeries } from '../../data/ingest/outside-series.js';
import { simulateBars } from '../../data/simulate/bars.js';
import { readOutsideSeries } from '../../data/store/outside/read.js';
import { fit as fitInMemory, forecasterFromJSON, score } from '../../index.js';
import { readConfig } from '../../pipelines/training/config.js';
import { scratchFile, scratchHome } from '../data/support.js';
import { crashesOf, mangled, spoilt } from '../support/mangle.js';
import { homeWith, walkBars } from '../support/walk.js';
import { expressionsOver } from './dataset/expressions/arbitrary.js';

const seed = Number(process.env.FUZZ_SEED ?? 1);
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const sample = (arbitrary, count) => fc.sample(arbitrary, { seed, numRuns: count * SCALE });
const described = (texts) => texts.map((text) => [JSON.stringify(text.slice(0, 120)), text]);
const some = (cases, count) =>
  count * SCALE >= cases.length ? cases : sample(fc.constantFrom(...cases), count);

const daily = simulateBars({ interval: '1d', hours: '09:30-16:00', days: 1300 });
const inputs = { rates: daily.map(({ time }, day) => ({ time, rate: 2 + Math.sin(day) })) };
const QUICK = { models: ['linear'], horizons: [1], lookback: 30, threads: 1 };
const isSound = ({ price, low95, high95, volatility }) =>
  [price, low95, high95, volatility].every(Number.isFinite) && low95 <= price && price <= high95;

let exported;
beforeAll(async () => {
  const features = { rsi: 'rsi(close, 2)', rate: 'rates.rate' };
  const hyperparameters = { boosted: { trees: 2, depth: 2, patience: 0 } };
  const options = { ...QUICK, models: ['linear', 'boosted'], adapt: true, features, hyperparameters, inputs };
  exported = (await fitInMemory(daily, options)).forecaster.toJSON();
});

test('an exported model is refused if any field is spoilt, but not if its members are reordered', async () => {
  const recent = daily.slice(-forecasterFromJSON(exported).lookback);
  const forecastOf = (json) => forecasterFromJSON(json).latest(recent, { inputs }).forecasts;
  const expected = forecastOf(exported);
  const reversed = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
  expect(forecastOf(JSON.stringify(exported, reversed))).toEqual(expected);
  const use = (json) => expect(forecastOf(json)).toEqual(expected);
  expect(await crashesOf(some(spoilt(exported), 200), use)).toEqual([]);
});

test('a config file with a spoilt setting is refused, or training begins', async () => {
  const config = {
    ...{ ...QUICK, from: '2020-01-01', to: '2099-01-01', interval: '1d', hours: 'auto', timezone: 'UTC' },
    ...{ test: 0.2, seed: 1, outage: 2, tune: 0, adapt: true, hyperparameters: { linear: { ridge: 1 } } },
    ...{ features: { a: 'rates.rate' }, with: ['rates'], delay: { rates: '1h' }, maxAge: { '*': '9d' } },
  };
  let begun = 0;
  const use = async (json) => {
    const stop = new AbortController();
    const onProgress = ({ stage }) => /^Fitting/.test(stage) && stop.abort();
    const settings = await readConfig(scratchFile('config.json', JSON.stringify(json)));
    await fitInMemory(daily, { ...settings, inputs, onProgress, signal: stop.signal }).catch((error) => {
      if (error.name !== 'AbortError') throw error;
      begun++;
    });
  };
  expect(await crashesOf(some(spoilt(config), 100), use)).toEqual([]);
  expect(begun).toBeGreaterThan(0);
});

test('any expression is refused, or trains a model whose export forecasts alike', async () => {
  const bars = walkBars({ count: 900 });
  let trained = 0;
  const use = async (text) => {
    const { forecaster } = await fitInMemory(bars, {
      ...QUICK,
      features: { a: text },
      volatilityFeatures: { a: text },
    });
    const latest = forecaster.latest(bars);
    expect(latest.forecasts.every(isSound)).toBe(true);
    expect(forecasterFromJSON(JSON.stringify(forecaster)).latest(bars)).toEqual(latest);
    trained++;
  };
  expect(await crashesOf(described(sample(expressionsOver(['close', 'volume', 'trades']), 6)), use)).toEqual(
    [],
  );
  expect(trained).toBeGreaterThan(0);
});

const minutes = walkBars({ count: 400 });
const forecasts = minutes.slice(200, 260).map(({ time, close }) => {
  const [price, low95, high95] = [1, 0.99, 1.01].map((factor) => Number((factor * close).toFixed(4)));
  return { time: formatTime(time), horizon: 1, model: 'mine', price, low95, high95 };
});
const TABLES = [
  [Object.keys(forecasts[0]), ...forecasts.map(Object.values)].join('\n'),
  JSON.stringify(forecasts),
];

test('a mangled file of forecasts is refused, or gets finite scores', async () => {
  const home = await homeWith(minutes);
  let scored = 0;
  const use = async (text) => {
    const { results } = await score(home, 'SIM', scratchFile('forecasts.txt', text));
    if (!results.every(({ rmse, mae }) => Number.isFinite(rmse + mae)))
      throw new Error('A score is not finite.');
    scored++;
  };
  const fields = some(spoilt(forecasts), 30).map(([place, rows]) => [place, JSON.stringify(rows)]);
  expect(await crashesOf([...described(sample(mangled(TABLES), 60)), ...fields], use)).toEqual([]);
  expect(scored).toBeGreaterThan(0);
});

test('a mangled series is refused, or stored in order and without infinities', async () => {
  let stored = 0;
  const use = async (text) => {
    const home = scratchHome();
    await ingestSeries(home, scratchFile('series.txt', text), 'mine');
    const { time, columns } = await readOutsideSeries(home, 'mine');
    expect(time.every((one, row) => one > (time[row - 1] ?? -1))).toBe(true);
    for (const values of columns.values()) expect(values.map(Math.abs)).not.toContain(Infinity);
    stored++;
  };
  expect(await crashesOf(described(sample(mangled(TABLES), 40)), use)).toEqual([]);
  expect(stored).toBeGreaterThan(0);
});
