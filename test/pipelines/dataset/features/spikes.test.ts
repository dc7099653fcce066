import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toSeries } from '../../../../data/bars/bar.js';
import { buildFrame } from '../../../../pipelines/dataset/features/frame.js';
import { buildGrid } from '../../../../pipelines/dataset/features/grid.js';
import { usualMove, withoutSpikes } from '../../../../pipelines/dataset/features/spikes.js';
import { RECIPES } from '../../../../pipelines/dataset/recipes/recipes.js';
import { walkBars, withPrices } from '../../../support/walk.js';

const LOOKBACK = 60;
const HUGE = 0.03;
const gridOf = (bars) => buildGrid(toSeries(bars), { lookback: LOOKBACK, outage: 60, columns: [] });
const bars = walkBars({ count: 400 });

function frameOf(some) {
  const grid = gridOf(some);
  const [price, volatility] = [
    RECIPES.forecast.priceFeatures(LOOKBACK),
    RECIPES.forecast.volatilityFeatures(LOOKBACK),
  ];
  return buildFrame(grid, grid.ready, {
    lookback: LOOKBACK,
    noiseFloor: 1e-4,
    hugeMove: HUGE,
    price,
    volatility,
  });
}

const rowOf = ({ priceInputs, volatilityInputs }, row) =>
  [priceInputs, volatilityInputs].map(({ values, columns }) =>
    values.slice(row * columns, (row + 1) * columns),
  );

test('one bad bar hardly changes the usual move', () => {
  const plain = Math.sqrt(
    bars.slice(1).reduce((sum, bar, at) => sum + Math.log(bar.close / bars[at].close) ** 2, 0) / 400,
  );
  expect(usualMove(gridOf(bars))).toBeCloseTo(plain, 12);
  const long = walkBars({ count: 5000 });
  expect(usualMove(gridOf(withPrices(long, 200, 201, 10))) / usualMove(gridOf(long))).toBeLessThan(1.15);
});

test.each([
  ['one bar', withPrices(bars, 200, 201, 1000), [{ start: 200, end: 201 }]],
  ['three bars', withPrices(bars, 200, 203, 0.1), [{ start: 200, end: 203 }]],
  [
    'two near each other',
    withPrices(withPrices(bars, 200, 201, 2), 205, 206, 2),
    [
      { start: 200, end: 201 },
      { start: 205, end: 206 },
    ],
  ],
  ['a crash', withPrices(bars, 200, 400, 0.7), []],
  ['a fall that takes ten bars to mend', withPrices(bars, 200, 210, 0.7), []],
  ['a wild market', [200, 203, 206, 209].reduce((wild, at) => withPrices(wild, at, at + 1, 0.9), bars), []],
])('finds the spikes in %s', (_, given, expected) => {
  expect(withoutSpikes(gridOf(given), HUGE).spikes).toEqual(expected);
});

test('a spike widens the scale only while it is the newest bar, and a crash for the whole lookback', () => {
  const [calm, spiked, crashed] = [
    bars,
    withPrices(bars, 200, 201, 1000),
    withPrices(bars, 200, 400, 0.7),
  ].map(frameOf);
  const ratios = ({ scale }) =>
    scale.map((value, row) => value / calm.scale[row]).subarray(200 - LOOKBACK + 1);
  expect(ratios(spiked)[0]).toBeGreaterThan(100);
  expect(Math.max(...ratios(spiked).subarray(1))).toBeLessThan(1.2);
  expect(Math.min(...ratios(crashed).subarray(0, LOOKBACK - 4))).toBeGreaterThan(5);
});

test('with any bad bars and wicks, the last lookback alone gives the same bits as all the bars', () => {
  const fault = fc.record({
    at: fc.integer({ min: 50, max: 110 }),
    length: fc.constantFrom(0, 1, 1, 2, 4, 100),
    factor: fc.constantFrom(1000, 0.9, 1.04),
  });
  fc.assert(
    fc.property(fc.array(fault, { minLength: 1, maxLength: 4 }), (faults) => {
      let given = bars.slice(0, 180);
      for (const { at, length, factor } of faults) {
        given = withPrices(given, at, at + length, factor);
        if (length === 0) given[at] = { ...given[at], high: given[at].high * 1000 };
      }
      const whole = frameOf(given);
      for (let row = 0; row < whole.rows; row++)
        expect(rowOf(frameOf(given.slice(row, row + LOOKBACK)), 0)).toEqual(rowOf(whole, row));
    }),
    { seed: 1, numRuns: 12 },
  );
});
