import { beforeAll, describe, expect, test } from 'vitest';
import { DAY, formatDay, HOUR } from '../../base/time.js';
import { formatHours } from '../../data/bars/hours/hours.js';
import { findSuspectedSplits } from '../../data/bars/splits.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars } from '../../data/store/bars/read.js';
import { openHome } from '../../data/store/home.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { train } from '../../pipelines/training/train.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';

const LEAN = 'longer-bars/lean/equity/usa';
/** Where the longest files are read from, to keep the test quick. */
const NEWER_PART = {
  [`${LEAN}/hour/spy.zip`]: Date.UTC(2017, 0),
  'longer-bars/IF000.csv': Date.UTC(2012, 9),
  'longer-bars/19940513-20251111.csv': Date.UTC(2012, 0),
};

/** A run on a real file, with its bars and the baseline's forecast one bar ahead from each of them. */
async function forecastFile(file, reading = {}, training = {}, from = 0) {
  const home = await openHome(scratchFolder());
  expect((await ingest(home, marketData(file), { symbol: 'REAL', ...reading })).failures).toEqual([]);
  const run = await train(home, 'REAL', { models: ['linear'], horizons: [1], from, ...training });
  const { forecasts } = await predict(home, 'REAL', { from });
  const rows = [...forecasts].filter(({ model }) => model === 'last-price');
  const tested = rows.filter(({ time, actual }) => time >= run.test.from && actual !== null);
  return { run, bars: await readBars(home, 'REAL', { from }), rows, tested };
}

const held = (rows, level) =>
  rows.filter((row) => row.actual >= row[`low${level}`] && row.actual <= row[`high${level}`]).length /
  rows.length;
const clockOf = ({ time }) => time.slice(11, 16);
const between = (rows, from, to) => rows.filter((row) => clockOf(row) >= from && clockOf(row) < to);

describe.each([
  ['auto', 'Mon-Fri 04:00-09:30 extended, 09:30-16:00, 16:00-20:01 extended (America/New_York)'],
  ['09:30-16:00', 'Mon-Fri 09:30-16:00 (America/New_York)'],
])('SPY minutes with hours of %s', (hours, described) => {
  let spy: Awaited<ReturnType<typeof forecastFile>>;
  beforeAll(async () => {
    // Half is held back, to have ten opens to count. In July, New York's 09:30 is 13:30 UTC.
    spy = await forecastFile(
      'market-hours/SPY_1min.csv',
      { timezone: 'America/New_York' },
      { hours, test: 0.5 },
    );
  }, 120_000);

  test('have a forecast at every regular bar after the first lookback', () => {
    expect(formatHours(spy.run.hours)).toBe(described);
    const regular = between(spy.rows, '13:30', '20:00').length;
    const stored = spy.bars.time.filter((time) => time % DAY >= 13.5 * HOUR && time % DAY < 20 * HOUR).length;
    expect(stored - regular).toBe(hours === 'auto' ? 0 : 239);
  });

  test('have ranges that hold in the first half hour', () => {
    const opening = between(spy.tested, '13:30', '14:00');
    expect(held(opening, 95)).toBeGreaterThanOrEqual(0.9);
    expect(Math.abs(held(opening, 80) - 0.8)).toBeLessThan(0.07);
  });
});

test('GBPUSD has forecasts from the first bar of the week', async () => {
  const { run, rows, bars } = await forecastFile('market-hours/gbpusd-m1-bid-2012.csv');
  expect(formatHours(run.hours)).toBe('Mon-Fri 22:00 the day before-22:00 (UTC)');
  const friday = rows.findIndex(({ time }) => time === '2012-02-17T21:59:00Z');
  expect(rows[friday]).toMatchObject({ targetTime: '2012-02-19T22:00:00Z', actual: rows[friday + 1].price });
  expect(rows.length).toBeGreaterThanOrEqual(bars.length - 239);
});

test.each([
  [
    'market-hours/nt-spy-minute-2011.csv',
    { stamped: 'end' },
    'Mon-Fri 09:00-14:30 extended, 14:30-21:00, 21:00-01:00 extended (UTC)',
  ],
  ['longer-bars/IF000.csv', {}, 'Mon-Fri 09:15-11:30, 13:00-15:15 (UTC)'],
  ['longer-bars/2006-min-005.txt', { stamped: 'end' }, 'Mon-Fri 09:00-17:30 (UTC)'],
  [`${LEAN}/hour/spy.zip`, {}, 'Mon-Fri 09:00-16:00 (America/New_York)'],
  ['longer-bars/19940513-20251111.csv', {}, 'Mon-Fri'],
  ['longer-bars/^DJI.csv', {}, 'Mon-Fri'],
])(
  '%s shows its hours, and has a forecast at every bar after the first lookback',
  async (file, reading, hours) => {
    const { run, rows, bars, tested } = await forecastFile(file, reading, {}, NEWER_PART[file]);
    expect(formatHours(run.hours)).toBe(hours);
    expect(rows.length).toBeGreaterThanOrEqual(bars.length - run.lookback + 1);
    expect(held(tested, 95)).toBeGreaterThan(0.88);
  },
  120_000,
);

describe("Apple's splits", () => {
  // Adapting has a lookback that reaches past the fall of 2000, under three years into the file.
  const training = { adapt: false };
  const ratioOn = (rows, time) => {
    const { actual, price } = rows.find((row) => row.time.startsWith(time));
    return actual && actual / price;
  };

  test('are suspected with its real fall, and have no outcome across them', async () => {
    const { bars, rows } = await forecastFile(`${LEAN}/daily/aapl.zip`, {}, training);
    expect(findSuspectedSplits(bars, DAY).map(({ time, ratio }) => `${formatDay(time)}=${ratio}`)).toEqual([
      '2000-06-21=2',
      '2000-09-29=2',
      '2005-02-28=2',
      '2014-06-09=7',
      '2020-08-31=4',
    ]);
    expect([ratioOn(rows, '2000-09-28'), ratioOn(rows, '2014-06-06')]).toEqual([null, null]);
  });

  test('are adjusted once stated, and the real fall is left as it was', async () => {
    const split = ['2014-06-09=7', '2000-09-29=1'];
    const { rows } = await forecastFile(`${LEAN}/daily/aapl.zip`, { split }, training);
    expect(ratioOn(rows, '2000-09-28')).toBeCloseTo(0.48, 1);
    expect(ratioOn(rows, '2014-06-06')).toBeCloseTo(1.016, 2);
  });

  test('do not widen the ranges of the minutes after', async () => {
    const { rows } = await forecastFile('market-hours/lean/equity/usa/minute/aapl');
    const next = rows.find(({ time }) => time > '2014-06-09T10');
    expect(next.high95 / next.price).toBeLessThan(1.02);
  });
});

// The bounds are the means of GJR-GARCH-t, from an independent implementation, over the same EWMA band on the same files.
test('daily and hourly ranges beat GJR-GARCH-t, and no champion is much worse than the last price', async () => {
  const files = [
    'longer-bars/orcl-1995-2014.txt',
    'longer-bars/nvda-1999-2014.txt',
    'longer-bars/BTC-USD.csv',
    `${LEAN}/daily/spy.zip`,
    'troubled/Coinbase_BTCUSD_1h.csv',
  ];
  const totals = { 1: { score: 0, coverage: 0 }, 5: { score: 0, coverage: 0 } };
  for (const file of files) {
    const { run, bars, rows } = await forecastFile(file, {}, { horizons: [1, 5], models: undefined });
    const adjusted = bars.adjClose ?? bars.close;
    const ewma = new Map();
    let variance = 1e-4;
    for (let index = 1; index < bars.length; index++) {
      variance = 0.94 * variance + 0.06 * Math.log(adjusted[index] / adjusted[index - 1]) ** 2;
      ewma.set(bars.time[index], Math.sqrt(variance));
    }
    for (const horizon of [1, 5]) {
      const known = rows.filter((row) => row.horizon === horizon && row.actual !== null);
      const deviation = (row) => row.price * ewma.get(Date.parse(row.time));
      const miss = (row) => Math.abs(row.actual - row.price);
      const sizes = known.filter(({ time }) => time < run.train.to).map((row) => miss(row) / deviation(row));
      const radius = sizes.sort((a, b) => a - b)[Math.floor(0.95 * sizes.length)];
      const tested = known.filter(({ time }) => time >= run.test.from);
      const score = (reach) =>
        tested.reduce((sum, row) => sum + 2 * reach(row) + 40 * Math.max(0, miss(row) - reach(row)), 0);
      totals[horizon].score +=
        score((row) => row.high95 - row.price) / score((row) => radius * deviation(row)) / 5;
      totals[horizon].coverage += held(tested, 95) / 5;
    }
    for (const result of run.results.filter(({ champion }) => champion))
      expect(result.rmseVsBaseline, file).toBeLessThanOrEqual(1.01);
  }
  expect(totals[1].score).toBeLessThan(0.991);
  expect(totals[5].score).toBeLessThan(1.01);
  for (const { coverage } of Object.values(totals)) expect(Math.abs(coverage - 0.95)).toBeLessThan(0.02);
}, 300_000);
