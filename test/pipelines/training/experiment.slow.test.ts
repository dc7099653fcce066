import { beforeAll, describe, expect, test } from 'vitest';
import { LEARNER_NAMES } from '../../../models/hyperparameters.js';
import { runExperiment } from '../../../pipelines/training/experiment.js';
import { seriesOf, walkBars, without } from '../../support/walk.js';

const experiment = (bars, options = {}) => runExperiment(seriesOf(bars, options), options);
const quick = (bars, options = {}) => experiment(bars, { horizons: [1], models: ['linear'], ...options });
const resultOf = ({ metrics }, model) => metrics.results.find((result) => result.model === model);
const scalePrices = (bar, factor) => ({
  ...bar,
  ...Object.fromEntries(
    ['open', 'high', 'low', 'close', 'avgPrice', 'quoteVolume'].map((field) => [field, bar[field] * factor]),
  ),
});

describe('no leaks', () => {
  const bars = walkBars({ signal: 0.3 });

  test('the test period influences no model, choice or band', async () => {
    const original = await experiment(bars, { tune: 1 });
    const other = walkBars({ seed: 9, price: 300 });
    const swapped = await experiment(
      bars.map((bar, index) => (bar.time < Date.parse(original.test.from) ? bar : other[index])),
      { tune: 1 },
    );
    expect(swapped.fitted).toEqual(original.fitted);
    expect(swapped.metrics.models).toEqual(original.metrics.models);
    expect(swapped.metrics.results).not.toEqual(original.metrics.results);
  });

  test('the split is 80/20 by time, with a gap as long as the longest label', async () => {
    const { train, test } = await quick(bars, { horizons: [1, 15] });
    expect(test.rows).toBe(Math.round((1500 - 239 - 15) * 0.2));
    expect(train.rows).toBe(1500 - 239 - 15 - test.rows - 15);
    expect(Date.parse(test.from) - Date.parse(train.to)).toBe(15 * 60_000);
  });

  test('refitting changes the stored models, not the scores', async () => {
    const [plain, refitted] = [await quick(bars), await quick(bars, { refit: true })];
    expect(refitted.metrics.results).toEqual(plain.metrics.results);
    expect(refitted.fitted).not.toEqual(plain.fitted);
    expect(refitted.metrics.notes.join()).toMatch(/refitted/);
  });

  test('another seed gives other models', async () => {
    const fitWith = async (seed) => (await quick(bars, { models: ['forest', 'boosted'], seed })).fitted;
    expect(await fitWith(2)).not.toEqual(await fitWith(1));
  });
});

describe('skill', () => {
  test('every learner finds a planted signal, in the feature that carries it', async () => {
    const found = await quick(walkBars({ count: 6000, signal: 0.6 }), { models: LEARNER_NAMES });
    for (const { model, importance } of found.metrics.models) {
      expect(resultOf(found, model), model).toMatchObject({ beatsBaseline: true });
      expect(resultOf(found, model).directionAccuracy).toBeGreaterThan(0.6);
      expect(found.fitted.inputs.features[importance.indexOf(Math.max(...importance))]).toBe('taker_flow_1');
    }
    expect(found.metrics.horizons[0].verdict).toMatch(/^The \w+ model beats the last price at 1 minute/);
    expect(found.metrics.notes.join()).toMatch(/more than a liquid market offers/);
  });

  test('on simulated bars, such skill is called planted', async () => {
    const series = seriesOf(walkBars({ count: 3000, signal: 0.6 }), { horizons: [1], models: ['linear'] });
    const notes = (await runExperiment({ ...series, symbol: 'SIMUSDT' })).metrics.notes.join();
    expect(notes).toMatch(/simulated, and the simulator plants/);
    expect(notes).not.toMatch(/suspect/);
  });

  test('tree models follow the price far outside the range they were trained in', async () => {
    const bars = walkBars({ count: 3000 }).map((bar, index) =>
      scalePrices(bar, Math.exp(Math.max(0, index - 2450) * 0.002)),
    );
    const { metrics } = await quick(bars, { models: ['forest', 'boosted'] });
    for (const { rmseVsBaseline } of metrics.results) expect(rmseVsBaseline).toBeLessThan(1.1);
  });
});

describe('ranges', () => {
  let long;
  beforeAll(async () => {
    long = await quick(walkBars({ count: 20_000 }), { horizons: [1, 5] });
  });

  test('they hold what they promise, calm or wild, and beat a constant band', () => {
    const { metrics } = long;
    const [{ coverage80, coverage95, coverageByVolatility, intervalScoreVsConstant }] = metrics.results;
    expect(Math.abs(coverage80 - 0.8)).toBeLessThan(0.02);
    expect(Math.abs(coverage95 - 0.95)).toBeLessThan(0.012);
    for (const third of coverageByVolatility) expect(Math.abs(third.coverage95 - 0.95)).toBeLessThan(0.025);
    expect(intervalScoreVsConstant).toBeLessThan(0.9);
    const { r2, harR2, persistenceR2 } = metrics.horizons[0].volatility;
    expect(r2).toBeGreaterThan(harR2);
    expect(harR2).toBeGreaterThan(persistenceR2);
  });

  test('volatility is the standard deviation of the return', () => {
    const { actual, volatility, models } = long.forecasts.horizons[1];
    const squares = actual.map(
      (price, row) => (Math.log(price / models[0].price[row]) / volatility[row]) ** 2,
    );
    expect(Math.sqrt(squares.reduce((sum, value) => sum + value) / squares.length)).toBeCloseTo(1, 1);
  });

  const flatten = (bar) => ({
    ...bar,
    open: 100,
    high: 100,
    low: 100,
    close: 100,
    avgPrice: 100,
    quoteVolume: bar.volume * 100,
  });
  test.each([
    ['a coarse tick', walkBars({ tick: 1 })],
    [
      'a flat stretch in the test period',
      walkBars().map((bar, index) => (index > 1100 ? flatten(bar) : bar)),
    ],
    ['a flat training period', walkBars().map((bar, index) => (index < 1300 ? flatten(bar) : bar))],
    ['a price that never moves', walkBars().map(flatten)],
    ['a tiny price', walkBars({ price: 9e-6 })],
  ])('they stay finite, nested and open with %s', async (_, bars) => {
    const { forecasts, metrics } = await experiment(bars, { horizons: [1, 15] });
    expect(JSON.parse(JSON.stringify(metrics))).toEqual(metrics);
    for (const { volatility, models } of forecasts.horizons) {
      expect(volatility.every((value) => value > 0 && value < 1)).toBe(true);
      for (const { low95, low80, price, high80, high95 } of models) {
        const nested = (value, row) =>
          low95[row] <= low80[row] && low80[row] < value && value < high80[row] && high80[row] <= high95[row];
        expect(price.every(nested)).toBe(true);
      }
    }
  });
});

describe('what the data allows', () => {
  const bars = walkBars();

  test('only the columns that the bars have are used', async () => {
    const { inputs } = (await quick(without(bars, 'quoteVolume', 'trades', 'takerBuyVolume'))).fitted;
    expect(inputs.columns).toEqual(['volume']);
    expect(inputs.features).toContain('volume_1');
    expect(inputs.features).not.toContain('taker_flow_1');
  });

  test('zero and patchy columns are left out, with a note', async () => {
    const silent = await quick(bars.map((bar) => ({ ...bar, volume: 0, quoteVolume: 0, takerBuyVolume: 0 })));
    expect(silent.fitted.inputs.columns).toEqual(['trades']);
    expect(silent.metrics.notes[0]).toMatch(
      /volume, quote_volume and taker_buy_volume .* every value is zero/,
    );
    const patchy = await quick([...bars.slice(0, 700), ...without(bars.slice(700), 'trades')]);
    expect(patchy.fitted.inputs.columns).not.toContain('trades');
    expect(patchy.metrics.notes[0]).toMatch(/only some of the bars/);
  });

  test('a column that the last test bar lacks changes no model, and is pointed out', async () => {
    const lacking = await quick([...bars.slice(0, -1), ...without(bars.slice(-1), 'trades')]);
    expect(lacking.fitted).toEqual((await quick(bars)).fitted);
    expect(lacking.metrics.notes.join()).toMatch(/newest bars lack trades/);
  });

  test('windows across an outage are dropped and counted', async () => {
    const { data, metrics } = await quick(bars.toSpliced(600, 61));
    expect(data).toMatchObject({ bars: 1439, outages: 1, droppedRows: 2 * (239 + 1) });
    expect(metrics.notes[0]).toMatch(/^480 of 1,439 windows were dropped/);
    expect((await quick(bars.toSpliced(600, 60))).data.outages).toBe(0);
  });

  test('too little data is told how much is needed, and that much trains', async () => {
    const { message } = await experiment(bars.slice(0, 300)).catch((error) => error);
    const needed = Number(/takes (\d+) bars without a break\. The 300 bars here give 46/.exec(message)[1]);
    await expect(quick(bars.slice(0, needed), { horizons: [15] })).resolves.toBeDefined();
    await expect(quick(bars.slice(0, needed - 1), { horizons: [15] })).rejects.toThrow(/Training needs/);
    await expect(quick(bars.filter((_, index) => index % 300 < 200))).rejects.toThrow(
      /5 stretches.*--outage/,
    );
  });

  test('the average target needs an average, and says when it is the VWAP', async () => {
    const klines = without(bars, 'avgPrice', 'makerShare');
    expect((await quick(klines, { target: 'avg' })).metrics.notes.join()).toMatch(/VWAP/);
    await expect(quick(without(klines, 'quoteVolume'), { target: 'avg' })).rejects.toThrow(
      /no average price/,
    );
  });

  test('fixed hyper-parameters are used as given', async () => {
    const boosted = { trees: 7, depth: 2, rate: 0.3 };
    const { metrics, fitted } = await quick(bars, {
      models: ['boosted'],
      hyperparameters: { boosted },
      shrink: false,
    });
    expect(metrics.models[0]).toMatchObject({ hyperparameters: boosted, shrinkage: 1 });
    expect(fitted.horizons[0].models[1].model.trees).toHaveLength(7);
  });
});

describe('the same-minute recipe', () => {
  const bars = walkBars({ count: 4000 }).map((bar, index) => scalePrices(bar, 1 + index / 10_000));

  test('looks excellent shuffled and fails forward in time', async () => {
    const run = await experiment(bars, { recipe: 'same-minute' });
    const boosted = resultOf(run, 'boosted');
    expect(boosted.shuffled.r2).toBeGreaterThan(0.95);
    expect(boosted.r2).toBeLessThan(0);
    expect(resultOf(run, 'last-price')).toMatchObject({ horizon: 0, champion: true });
    expect(run.metrics.models[2].hyperparameters).toMatchObject({ trees: 150, depth: 7, bins: 128 });
  });

  test('takes the maker share by trades, or by volume for klines, and needs one', async () => {
    const featuresFor = async (given) =>
      (await experiment(given, { recipe: 'same-minute', models: ['linear'] })).fitted.inputs.features;
    const shared = ['weekday', 'hour', 'minute', 'mean_quantity', 'mean_quote_quantity'];
    expect(await featuresFor(bars)).toEqual([...shared, 'maker_share']);
    expect(await featuresFor(without(bars, 'makerShare'))).toEqual([...shared, 'maker_share_of_volume']);
    await expect(featuresFor(without(bars, 'trades'))).rejects.toThrow(/same-minute recipe needs/);
  });
});

test('training stops when asked to', async () => {
  const stop = new AbortController();
  const training = quick(walkBars(), {
    signal: stop.signal,
    onProgress: ({ done }) => done > 0.2 && stop.abort(),
  });
  await expect(training).rejects.toThrow(/abort/i);
});
