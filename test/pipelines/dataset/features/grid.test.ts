import { expect, test } from 'vitest';
import { toSeries } from '../../../../data/bars/bar.js';
import { buildGrid } from '../../../../pipelines/dataset/features/grid.js';
import {
  lastPrices,
  logRealisedVolatility,
  outcome,
} from '../../../../pipelines/dataset/features/targets.js';

const bar = (minute, close, rest = {}) => ({
  time: minute * 60_000,
  ...{ open: close, high: close + 1, low: close - 1, close },
  ...{ volume: 2, quoteVolume: 2 * close + 1, trades: 3, ...rest },
});
const RULES = { lookback: 2, outage: 2, columns: ['volume'] };
const grid = buildGrid(toSeries([bar(0, 10), bar(1, 11), bar(4, 12), bar(8, 20), bar(10, 21)]), RULES);

test('quiet minutes repeat the last close with no volume, and an outage is left open', () => {
  expect([...grid.bars.time].map((time) => time / 60_000)).toEqual([0, 1, 2, 3, 4, 8, 9, 10]);
  expect([...grid.bars.close]).toEqual([10, 11, 11, 11, 12, 20, 20, 21]);
  expect([...grid.bars.high]).toEqual([11, 12, 11, 11, 13, 21, 20, 22]);
  expect([...grid.bars.volume]).toEqual([2, 2, 0, 0, 2, 2, 0, 2]);
});

test('only real bars with a whole lookback since the outage are ready', () => {
  expect([...grid.ready]).toEqual([1, 4, 7]);
});

test('a bar that lacks a needed column breaks the stretch', () => {
  const bars = [bar(0, 10), bar(1, 11), bar(2, 12, { volume: undefined }), bar(3, 13), bar(4, 14)];
  const { ready, bars: filled } = buildGrid(toSeries(bars), RULES);
  expect([...ready].map((position) => filled.close[position])).toEqual([11, 14]);
});

test('an outcome may be a quiet minute, but never lies beyond an outage or the end', () => {
  expect(outcome(grid, 1, 1, 'close')).toBe(11);
  expect(outcome(grid, 1, 3, 'close')).toBe(12);
  expect(outcome(grid, 4, 1, 'close')).toBeNaN();
  expect(outcome(grid, 7, 1, 'close')).toBeNaN();
});

test('the average is the mean trade price, else the VWAP, and is measured from the last close', () => {
  expect(outcome(grid, 1, 3, 'avg')).toBe(12.5);
  expect(outcome(grid, 1, 1, 'avg')).toBe(11);
  const fromTrades = buildGrid(
    toSeries([bar(0, 10, { avgPrice: 9.5 }), bar(1, 11, { avgPrice: 10.25 })]),
    RULES,
  );
  expect(outcome(fromTrades, 0, 1, 'avg')).toBe(10.25);
  expect(lastPrices(fromTrades, Int32Array.of(0), 1)[0]).toBe(10);
  expect(lastPrices(fromTrades, Int32Array.of(1), 0)[0]).toBe(10);
});

test('realised volatility covers exactly its span', () => {
  const at = (span, offset) =>
    Math.exp(logRealisedVolatility(grid, Int32Array.of(1), { span, offset, noiseFloor: 0 })[0]);
  expect(at(1, 0)).toBeCloseTo(Math.log(11 / 10), 12);
  expect(at(3, 3)).toBeCloseTo(Math.log(12 / 11) / Math.sqrt(3), 12);
});
