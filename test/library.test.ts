// The package's functions as a program without types may call them.
import { expect, test, vi } from 'vitest';
import * as barcast from '../index.js';
import { homeWith, walkBars } from './support/walk.js';

const { BarcastError, forecasterFromJSON, loadForecaster, train } = barcast;
const QUICK = { models: ['linear', 'boosted'], horizons: [1], lookback: 30, threads: 1 };
const bars = walkBars({ count: 600 });
const asArrays = bars.map(({ time, open, high, low, close, volume }) => [
  time,
  open,
  high,
  low,
  close,
  volume,
]);

const failureOf = async (call) => {
  try {
    await call();
  } catch (error) {
    return error;
  }
};

test('`fit` gives the scores and forecasts of `train`, and so does its forecaster after a trip through JSON', async () => {
  const home = await homeWith(bars);
  const [run, { forecaster, results }] = await Promise.all([
    train(home, 'SIM', QUICK),
    barcast.fit(bars, QUICK),
  ]);
  expect(results).toEqual(run.results);
  const stored = await loadForecaster(home, 'SIM');
  for (const copy of [
    forecaster,
    forecasterFromJSON(JSON.stringify(stored)),
    forecasterFromJSON(forecaster.toJSON()),
  ]) {
    expect(JSON.stringify(copy.over(bars))).toBe(JSON.stringify([...stored.over(bars)]));
  }
});

test("`fit` takes ccxt's arrays, and builds longer bars", async () => {
  const { forecaster, features } = await barcast.fit(asArrays, QUICK);
  expect([forecaster.columns, features.includes('volume_1')]).toEqual([['volume'], true]);
  expect(forecaster.latest(asArrays)).toEqual(forecaster.latest(bars));
  const longer = await barcast.fit(bars, { ...QUICK, interval: '2m', lookback: 10 });
  expect([longer.forecaster.interval, longer.data.bars]).toEqual(['2m', 300]);
});

test('JSON that is not a whole forecaster is refused', async () => {
  const json = (await barcast.fit(bars, QUICK)).forecaster.toJSON();
  const text = JSON.stringify(json);
  const damaged = [undefined, 5, '{', {}, { ...json, version: 99 }, { ...json, fitted: {} }];
  damaged.push(text.replace('"multiplier"', '"m"'), text.replace('"return_1"', '"unheard_of"'));
  for (const given of damaged)
    expect(await failureOf(() => forecasterFromJSON(given))).toBeInstanceOf(BarcastError);
});

test('an unknown option gets a warning with the nearest name', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  await barcast.fit(bars, { ...QUICK, horizon: 5, lookBack: 60, seed: null });
  expect(warnings.mock.calls.map(([text]) => text)).toEqual([
    'fit() has no option "horizon", and ignores it. Did you mean "horizons"?',
    'fit() has no option "lookBack", and ignores it. Did you mean "lookback"?',
  ]);
  warnings.mockRestore();
});

test('a wrong argument is a BarcastError, in every function and place', async () => {
  const home = await homeWith(bars.slice(0, 5));
  const functions = Object.entries(barcast).filter(([name]) => /^[a-z]/.test(name));
  const wrong = [5, [null], Promise.resolve(home), () => {}];
  const leading = [[], [home], [home, 'SIM'], [home, 'SIM', 'x']];
  // With its options missing or harmless, these would start a service or write files.
  const acting = /^(serve|simulate|fetchArchive)/;
  for (const [name, call] of functions) {
    for (const args of leading.flatMap((start) => wrong.map((value) => [...start, value]))) {
      if (
        acting.test(name) &&
        (args.length > 2 || (name !== 'serve' && args[0] === home && name !== 'fetchArchive'))
      )
        continue;
      const error = await failureOf(() => call(...args));
      if (error) expect(error, `${name}(${args.map(String)})`).toBeInstanceOf(BarcastError);
    }
  }
  const stocked = await homeWith(bars);
  expect(await failureOf(() => train('SIM'))).toMatchObject({
    field: 'home',
    cure: 'Give what openHome resolves to.',
  });
  expect((await failureOf(() => train(barcast.openHome(home.path), 'SIM'))).message).toContain('"await" it');
  for (const options of [
    { horizons: 5 },
    { hours: 9 },
    { onProgress: true },
    { hyperparameters: { linear: null } },
    { features: ['a=b'] },
  ]) {
    expect(await failureOf(() => train(stocked, 'SIM', options))).toMatchObject({
      name: 'BarcastError',
      kind: 'usage',
    });
  }
});
