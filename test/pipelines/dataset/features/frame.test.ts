// The contract that every feature of every recipe keeps.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toSeries } from '../../../../data/bars/bar.js';
import { weekdayOf } from '../../../../pipelines/dataset/features/calendar.js';
import { buildFrame } from '../../../../pipelines/dataset/features/frame.js';
import { buildGrid } from '../../../../pipelines/dataset/features/grid.js';
import { RECIPES } from '../../../../pipelines/dataset/recipes/recipes.js';
import { walkBars, without } from '../../../support/walk.js';

const NOISE_FLOOR = 1e-4;

const cataloguesOf = (recipes, lookback) =>
  recipes.flatMap((recipe) => [recipe.priceFeatures(lookback), recipe.volatilityFeatures(lookback)]);

/** Each ready bar's features by name, keyed by its time. A name that two catalogues share must mean one thing. */
function featuresOf(bars, lookback = 240, features = cataloguesOf(Object.values(RECIPES), lookback).flat()) {
  const grid = buildGrid(toSeries(bars), { lookback, outage: 60, columns: [] });
  const set = { lookback, noiseFloor: NOISE_FLOOR, price: features, volatility: [] };
  const { time, priceInputs } = buildFrame(grid, grid.ready, set);
  const named = (row) => {
    const values = {};
    for (const [column, { name }] of features.entries()) {
      const value = priceInputs.values[row * features.length + column];
      if (name in values) expect(value, name).toBe(values[name]);
      values[name] = value;
    }
    return values;
  };
  const rows = new Map([...time].map((minute, row) => [minute, row]));
  return (minute) => (rows.has(minute) ? named(rows.get(minute)) : undefined);
}

/** The features of the last bar, written from their definitions with no shared code. */
function slowTwin(bars) {
  const last = bars.at(-1);
  const minutes = Array.from({ length: 240 }, (_, back) => {
    const time = last.time - back * 60_000;
    const held = bars.findLast((bar) => bar.time <= time);
    const { close } = held;
    return held.time === time
      ? held
      : { high: close, low: close, close, volume: 0, quoteVolume: 0, trades: 0, takerBuyVolume: 0 };
  });
  const mean = (span, value) =>
    minutes.slice(0, span).reduce((sum, bar, back) => sum + value(bar, back), 0) / span;
  const field = (name, span) => mean(span, (bar) => bar[name]);
  const variance = (span) =>
    mean(span, (bar, back) => Math.log(bar.close / minutes[back + 1].close) ** 2) + NOISE_FLOOR ** 2;
  const range = (span) => mean(span, (bar) => Math.log(bar.high / bar.low));
  const scale = Math.sqrt((variance(15) + variance(60) + variance(239)) / 3);
  const from = (price, span = 1) => Math.log(last.close / price) / scale / Math.sqrt(span);
  const activity = (name, span) => Math.log(field(name, span) / field(name, 239) + 0.05);
  const date = new Date(last.time);

  const expected = {
    body: from(last.open),
    close_position: (last.close - last.low - (last.high - last.close)) / (last.high - last.low),
    close_from_high: from(last.high),
    close_from_low: from(last.low),
    previous_close_from_high: Math.log(minutes[1].close / minutes[1].high) / scale,
    previous_close_from_low: Math.log(minutes[1].close / minutes[1].low) / scale,
    range_5: Math.log(range(5) / range(239) + 0.05),
    mean_quantity: last.volume / last.trades,
    mean_quote_quantity: last.quoteVolume / last.trades,
    maker_share: last.makerShare,
    maker_share_of_volume: (last.volume - last.takerBuyVolume) / last.volume,
    weekday: date.getUTCDay() + 1,
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
  };
  for (const span of [1, 2, 3, 5, 15, 60, 239]) {
    expected[`return_${span}`] = from(minutes[span].close, span);
    expected[`trend_${span}`] = Math.abs(from(minutes[span].close, span));
    expected[`volatility_${span}`] = Math.sqrt(variance(span)) / scale;
    expected[`log_volatility_${span}`] = Math.log(variance(span)) / 2;
    expected[`log_range_${span}`] = Math.log(range(span) + NOISE_FLOOR);
    expected[`close_from_vwap_${span}`] = from(field('quoteVolume', span) / field('volume', span), span);
    expected[`volume_${span}`] = activity('volume', span);
    expected[`trades_${span}`] = activity('trades', span);
    expected[`trade_size_${span}`] = activity('volume', span) - activity('trades', span);
    expected[`taker_flow_${span}`] =
      mean(span, (bar) => 2 * bar.takerBuyVolume - bar.volume) / field('volume', span);
  }
  for (const span of [5, 15, 30, 60])
    expected[`before_boundary_${span}`] = Number(expected.minute % span === span - 1);
  const turns = { hour: expected.minute / 60, day: (expected.hour + expected.minute / 60) / 24 };
  for (const [period, turn] of Object.entries(turns)) {
    for (const harmonic of [1, 2, 3, 4]) {
      for (const wave of ['sin', 'cos'])
        expected[`${period}_${wave}_${harmonic}`] = Math[wave](2 * Math.PI * harmonic * turn);
    }
  }
  return expected;
}

const markets = fc.record({
  seed: fc.nat(),
  quiet: fc.constantFrom(0, 0.2, 0.6),
  count: fc.integer({ min: 260, max: 320 }),
});
const check = (property) => fc.assert(property, { seed: 1, numRuns: 15 });

test('every feature equals its slow twin', () => {
  check(
    fc.property(markets, (market) => {
      const bars = walkBars(market);
      const expected = slowTwin(bars);
      for (const [name, value] of Object.entries(featuresOf(bars)(bars.at(-1).time))) {
        expect(value, name).toBeCloseTo(expected[name], 9);
      }
    }),
  );
});

test('changing later bars never changes an earlier feature', () => {
  check(
    fc.property(markets, fc.integer({ min: 245, max: 259 }), (market, kept) => {
      const bars = walkBars(market);
      const changed = bars.map((bar, index) =>
        index < kept ? bar : { ...bar, close: bar.high, volume: bar.volume * 9 },
      );
      const [before, after] = [featuresOf(bars), featuresOf(changed)];
      for (const { time } of bars.slice(239, kept)) expect(after(time)).toEqual(before(time));
      expect(after(bars[kept].time)).not.toEqual(before(bars[kept].time));
    }),
  );
});

test('the last lookback of bars gives the same bits as the whole history', () => {
  check(
    fc.property(markets, fc.constantFrom(30, 61, 240), (market, lookback) => {
      const bars = walkBars(market);
      const { time } = bars.at(-1);
      const fromTail = featuresOf(bars.slice(-lookback), lookback)(time);
      expect(fromTail).toBeDefined();
      expect(fromTail).toEqual(featuresOf(bars, lookback)(time));
    }),
  );
});

test('forecast features ignore the units of price and volume', () => {
  const features = cataloguesOf([RECIPES.forecast], 240).flat();
  const bars = walkBars({ count: 250 });
  const [p, v] = [1e-7, 1e9];
  const rescaled = bars.map((bar) => ({
    ...bar,
    ...{ open: bar.open * p, high: bar.high * p, low: bar.low * p, close: bar.close * p },
    ...{
      volume: bar.volume * v,
      takerBuyVolume: bar.takerBuyVolume * v,
      quoteVolume: bar.quoteVolume * p * v,
    },
  }));
  const { time } = bars.at(-1);
  const expected = featuresOf(bars, 240, features)(time);
  for (const [name, value] of Object.entries(featuresOf(rescaled, 240, features)(time)))
    expect(value, name).toBeCloseTo(expected[name], 8);
});

test('a flat market with no volume gives finite features', () => {
  const flat = {
    open: 5,
    high: 5,
    low: 5,
    close: 5,
    volume: 0,
    quoteVolume: 0,
    trades: 0,
    takerBuyVolume: 0,
    makerShare: 0,
  };
  const features = featuresOf(
    Array.from({ length: 240 }, (_, minute) => ({ time: minute * 60_000, ...flat })),
  )(239 * 60_000);
  expect(Object.entries(features).filter(([, value]) => !Number.isFinite(value))).toEqual([]);
});

test('a feature reads no optional field that it does not declare', () => {
  const bars = walkBars({ count: 240 });
  const { time } = bars.at(-1);
  const optional = ['volume', 'quoteVolume', 'trades', 'takerBuyVolume', 'avgPrice', 'makerShare'];
  const expected = featuresOf(bars)(time);
  for (const feature of cataloguesOf(Object.values(RECIPES), 240).flat()) {
    const bare = without(bars, ...optional.filter((field) => !feature.needs?.includes(field)));
    expect(featuresOf(bare, 240, [feature])(time)).toEqual({ [feature.name]: expected[feature.name] });
  }
});

test.each([30, 61, 62, 240, 1440])(
  'at a lookback of %d, names are distinct and fit for a column',
  (lookback) => {
    for (const catalogue of cataloguesOf(Object.values(RECIPES), lookback)) {
      const names = catalogue.map(({ name }) => name);
      expect(names).toEqual([...new Set(names)].filter((name) => /^[a-z][a-z0-9_]*$/.test(name)));
    }
  },
);

test('Sunday is 1 and Saturday is 7', () => {
  expect(weekdayOf(Date.parse('2025-04-06T00:00Z'))).toBe(1);
  expect(weekdayOf(Date.parse('2025-04-12T23:59Z'))).toBe(7);
});
