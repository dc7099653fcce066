import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { DAY } from '../../../base/time.js';
import { toSeries } from '../../../data/bars/bar.js';
import { buildGrid } from '../../../pipelines/dataset/features/grid.js';
import { tradeForecasts } from '../../../pipelines/evaluation/trading.js';
import { walkBars } from '../../support/walk.js';

/** Trades forecasts made at the first bars, each of which is up, down or flat as `sides` say. */
function tradeOn(bars, sides, horizon, fee, interval = undefined) {
  const series = toSeries(bars);
  const lastPrice = series.close.slice(0, sides.length);
  const models = [
    { model: 'last-price', champion: true, price: lastPrice },
    { model: 'linear', champion: false, price: lastPrice.map((price, row) => price + sides[row]) },
  ];
  const table = { time: series.time.slice(0, sides.length), horizons: [{ horizon, models }] };
  const grid = buildGrid(series, { lookback: 1, outage: 0, columns: [], interval });
  const { results, ...rest } = tradeForecasts(grid, [table] as never, fee).trading;
  return { champion: results[0], linear: results[1], ...rest };
}

test('a worked example enters at the next open, pays for each change of position and sees through a split', () => {
  const bars = [
    [90, 95],
    [100, 105],
    [110, 120],
    [60.5, 50, 2],
    [48.4, 48.4],
  ].map(([open, close, split], day) => ({ time: day * DAY, open, close, high: 200, low: 1, split }));
  const { champion, linear, buyAndHold } = tradeOn(bars, [1, -1, -1], 1, 100, DAY);
  // Long from 100 to 110, short from 110 to 121 and on to 96.8, with fees of 1%, 2%, nothing and 1%.
  expect(linear.returnBeforeFees).toBeCloseTo(1.1 * 0.9 * 1.2 - 1, 12);
  expect(linear.totalReturn).toBeCloseTo(1.09 * 0.88 * 1.2 * 0.99 - 1, 12);
  expect(linear).toMatchObject({ turnover: 4, maxDrawdown: expect.closeTo(0.12, 12) });
  // The four returns have a mean of 0.04 and a variance of 0.01405.
  expect(linear.sharpe).toBeCloseTo((0.04 / Math.sqrt(0.01405)) * Math.sqrt(365.25), 9);
  expect(buyAndHold).toMatchObject({ turnover: 2, returnBeforeFees: expect.closeTo(-0.032, 12) });
  expect(champion).toMatchObject({ totalReturn: 0, turnover: 0, sharpe: null, sharpeStandardError: null });
});

test('overlapping stakes add up as a slow twin says', () => {
  const bars = walkBars({ count: 60 });
  const sides = fc.array(fc.constantFrom(-1, 0, 1), { minLength: 1, maxLength: 40 });
  fc.assert(
    fc.property(sides, fc.integer({ min: 1, max: 10 }), fc.nat(20), (given, horizon, fee) => {
      const held = (bar) =>
        given.reduce(
          (sum, side, made) => sum + (made < bar && bar <= made + horizon ? side / horizon : 0),
          0,
        );
      let capital = 1;
      for (let bar = 1; bar < 59; bar++)
        capital *=
          1 +
          held(bar) * (bars[bar + 1].open / bars[bar].open - 1) -
          (fee / 1e4) * Math.abs(held(bar) - held(bar - 1));
      expect(tradeOn(bars, given, horizon, fee).linear.totalReturn).toBeCloseTo(capital - 1, 10);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test('a gain from the bounce between bid and ask is flagged, and one from foresight is not', () => {
  const random = createRandom(1);
  const closes = Array.from({ length: 2000 }, () => (random.uniform() < 0.5 ? 100 : 100.1));
  const bouncing = closes.map((close, at) => ({
    time: at * 60_000,
    open: closes[at - 1] ?? close,
    close,
    high: 101,
    low: 99,
  }));
  const bounce = tradeOn(
    bouncing,
    closes.slice(0, -2).map((close) => (close > 100 ? -1 : 1)),
    1,
    0,
  );
  expect(bounce.spreadBps).toBeCloseTo(10, -0.3);
  expect(bounce.linear.bidAskBounce).toBe(true);

  const bars = walkBars({ count: 2000 });
  const foresight = bars.slice(2).map((bar, at) => Math.sign(bar.open - bars[at + 1].open));
  expect(tradeOn(bars, foresight, 1, 0).linear.bidAskBounce).toBe(false);
});
