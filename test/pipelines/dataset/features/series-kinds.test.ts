// What the grid, the features and the profile promise for every kind of series.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, formatMinute, HOUR, MINUTE } from '../../../../base/time.js';
import { toSeries } from '../../../../data/bars/bar.js';
import { parseHours } from '../../../../data/bars/hours/hours.js';
import { simulateBars } from '../../../../data/simulate/bars.js';
import { fitProfile } from '../../../../pipelines/dataset/features/fit-profile.js';
import { buildFrame } from '../../../../pipelines/dataset/features/frame.js';
import { barsNeeded, buildGrid } from '../../../../pipelines/dataset/features/grid.js';
import { relativeVolatility } from '../../../../pipelines/dataset/features/profile.js';
import { outcome, outcomeTime } from '../../../../pipelines/dataset/features/targets.js';
import { RECIPES } from '../../../../pipelines/dataset/recipes/recipes.js';
import { NEW_YORK, SERIES_KINDS, simulatedMarket, withSplit } from '../../../support/markets.js';

const LOOKBACK = 70;
const NOISE_FLOOR = 1e-5;
const rulesOf = ({ interval, hours }, outage = 3) => ({
  lookback: LOOKBACK,
  outage,
  columns: [],
  interval,
  hours,
});
const FEATURES = [
  RECIPES.forecast.priceFeatures(LOOKBACK),
  RECIPES.forecast.volatilityFeatures(LOOKBACK),
].flat();

/** All that the models are given at the bar of `time`, by name. */
function inputsAt(series, rules, profile, time) {
  const grid = buildGrid(series, rules);
  const positions = grid.ready.filter((position) => grid.bars.time[position] === time);
  expect(positions).toHaveLength(1);
  const price = FEATURES.filter(({ needs = [] }) => needs.every((field) => field === 'volume'));
  const set = { lookback: LOOKBACK, noiseFloor: NOISE_FLOOR, profile, price, volatility: [] };
  const { priceInputs, scale } = buildFrame(grid, positions, set);
  return {
    ...Object.fromEntries(price.map(({ name }, column) => [name, priceInputs.values[column]])),
    scale: scale[0],
    ahead: relativeVolatility(grid, positions, 9, profile && structuredClone(profile))[0],
  };
}

describe.each(Object.keys(SERIES_KINDS))('%s', (kind) => {
  const market = simulatedMarket(SERIES_KINDS[kind]);
  const rules = rulesOf(market);
  const grid = buildGrid(toSeries(market.bars), rules);
  const profile = fitProfile(grid);

  it("have a forecast at every bar after the first lookback, and the next bar's close as its outcome", () => {
    const wide = buildGrid(toSeries(market.bars), rulesOf(market, 10_000));
    for (const { ready, bars } of [grid, wide]) {
      expect(ready).toHaveLength(market.bars.length - LOOKBACK + 1);
      expect(bars.length).toBe(market.bars.length);
    }
    const outcomes = market.bars.map((_, position) => outcome(wide, position, 1, 'close'));
    expect(outcomes).toEqual([...market.bars.slice(1).map(({ close }) => close), Number.NaN]);
  });

  it('give the same bits from a bounded stretch as from all the bars, with holes and a split', () => {
    const index = fc.integer({ min: 250, max: 400 });
    fc.assert(
      fc.property(index, fc.nat(60), fc.nat(60), fc.nat(1), (last, splitBack, holeBack, holeLength) => {
        const split = last - splitBack;
        const traded = withSplit(market.bars.slice(0, 450), split, 3, (_, at) =>
          at === split ? { split: 3 } : {},
        );
        const { time } = traded[last];
        const series = toSeries(traded.toSpliced(last - holeBack - 2, holeLength));
        const bounded = barsNeeded(series, rules, { from: time, to: time + 1 });
        expect(bounded.length).toBe(LOOKBACK);
        expect(inputsAt(bounded, rules, profile, time)).toEqual(inputsAt(series, rules, profile, time));
      }),
      { seed: 1, numRuns: 10 },
    );
  });

  it('give the same features and outcomes with a stated split as without one', () => {
    const traded = toSeries(withSplit(market.bars, 200, 7, (_, at) => (at === 200 ? { split: 7 } : {})));
    for (const { time } of [market.bars[200], market.bars[201], market.bars[230]]) {
      const expected = inputsAt(grid.bars, rules, profile, time);
      for (const [name, value] of Object.entries(inputsAt(traded, rules, profile, time)))
        expect(value, name).toBeCloseTo(expected[name], 8);
    }
    expect(outcome(buildGrid(traded, rules), 198, 5, 'close')).toBeCloseTo(7 * market.bars[203].close, 8);
  });
});

describe('a market that closes', () => {
  const market = simulatedMarket(SERIES_KINDS['stock minutes']);
  const positionOf = (grid, time) => grid.bars.time.indexOf(Date.parse(time));

  it("has Monday's first bar as the outcome of a half day's last, before a holiday", () => {
    const grid = buildGrid(toSeries(market.bars), rulesOf(market, 10_000));
    expect(formatMinute(outcomeTime(grid, positionOf(grid, '2025-07-03T16:59Z'), 1))).toBe(
      '2025-07-07 13:30',
    );
  });

  it('goes on forecasting after an outage, across which there is no outcome', () => {
    const grid = buildGrid(toSeries(market.bars.toSpliced(500, 90)), rulesOf(market));
    expect(grid.ready).toHaveLength(market.bars.length - 90 - LOOKBACK + 1);
    expect([499, 500].map((position) => outcome(grid, position, 1, 'close'))).toEqual([
      Number.NaN,
      market.bars[591].close,
    ]);
  });

  it('ignores the bars outside given hours, but not a split stated on them', () => {
    const all = simulateBars({ ...NEW_YORK, hours: '04:00-20:00', interval: '30m', days: 2 });
    const traded = withSplit(all, 32, 4, (_, at) => (at === 32 ? { split: 4 } : {}));
    const rules = rulesOf({ interval: 30 * MINUTE, hours: parseHours(NEW_YORK.hours, NEW_YORK.timezone) });
    const grid = buildGrid(toSeries(traded), rules);
    expect(grid.bars.length).toBe(26);
    expect(outcome(grid, 12, 1, 'close')).toBeCloseTo(4 * all[32 + 11].close, 9);
  });

  it('keeps an unstated split out of features and outcomes', () => {
    const { bars, ...kind } = simulatedMarket(SERIES_KINDS['stock days']);
    const [plain, jumped] = [bars, withSplit(bars, 200, 2)].map(toSeries);
    const grid = buildGrid(jumped, rulesOf(kind));
    expect([194, 195, 199, 200].map((position) => Number.isNaN(outcome(grid, position, 5, 'close')))).toEqual(
      [false, true, true, false],
    );
    const [expected, got] = [plain, jumped].map((series) =>
      inputsAt(series, rulesOf(kind), undefined, bars[203].time),
    );
    expect(got.scale / expected.scale).toBeCloseTo(1, 1);
  });
});

describe('the profile', () => {
  const market = simulatedMarket({ ...NEW_YORK, interval: '30m', days: 1000 });
  const grid = buildGrid(toSeries(market.bars), rulesOf(market));
  const profile = fitProfile(grid);
  const clock = new Intl.DateTimeFormat('en-GB', {
    timeZone: NEW_YORK.timezone,
    weekday: 'short',
    hour: '2-digit',
    minute: '2-digit',
  });

  /** The variance expected of a bar after the bar before it, from the profile's definition. */
  function slowVariance(index) {
    const [day, hour, minute] = clock.format(market.bars[index].time).split(/,? |:/);
    const own =
      profile.byTime[2 * hour + minute / 30] * profile.byWeekday['MonTueWedThuFri'.indexOf(day) / 3];
    const wait = market.bars[index].time - market.bars[index - 1].time;
    return own + (wait > DAY ? profile.closures.weekend : wait > HOUR ? profile.closures.night : 0);
  }

  it("finds the simulated open's and night's variance on the market's clock", () => {
    // The simulator's log volatility is 1.1 e^(-12 s) + 0.4 e^(8 (s - 1)) at share s of the day.
    const simulated = (bar) =>
      Math.exp(2.2 * Math.exp((-12 * (bar + 0.5)) / 13) + 0.8 * Math.exp(8 * ((bar + 0.5) / 13 - 1)) - 0.3);
    const noon = profile.byTime[19 + 6];
    expect(profile.byTime[19] / noon / (simulated(0) / simulated(6))).toBeCloseTo(1, 0.3);
    // A night adds a tenth of its 35 half hours.
    expect(profile.closures.night / noon / (3.5 / simulated(6))).toBeCloseTo(1, 0.1);
  });

  it('is summed over the bars of the horizon, and divides the returns of the window', () => {
    // These bars hold nights and weekends but no holiday.
    for (let index = 100; index < 170; index += 3) {
      const { ahead, log_volatility_15 } = inputsAt(
        toSeries(market.bars.slice(0, 200)),
        rulesOf(market),
        profile,
        market.bars[index].time,
      );
      const sum = (count, value) =>
        Array.from({ length: count }, (_, step) => value(step)).reduce((a, b) => a + b);
      expect(ahead).toBeCloseTo(Math.sqrt(sum(9, (step) => slowVariance(index + 1 + step)) / 9), 9);
      const squared = (at) =>
        Math.log(market.bars[at].close / market.bars[at - 1].close) ** 2 / slowVariance(at);
      expect(log_volatility_15).toBeCloseTo(
        Math.log(sum(15, (back) => squared(index - back)) / 15 + NOISE_FLOOR ** 2) / 2,
        9,
      );
    }
  });
});
