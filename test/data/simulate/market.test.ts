import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, MINUTE } from '../../../base/time.js';
import { simulateTrades } from '../../../data/simulate/market.js';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function correlation(xs, ys) {
  const [x, y] = [xs, ys].map((values) => {
    const centre = mean(values);
    return values.map((value) => value - centre);
  });
  const moment = (a, b) => mean(a.map((value, index) => value * b[index]));
  return moment(x, y) / Math.sqrt(moment(x, x) * moment(y, y));
}

/** Each minute's moves from the close before it, in units of its own range, so that wild minutes do not dominate. */
function minutesOf(options) {
  const groups = new Map();
  for (const trade of simulateTrades(options)) {
    const minute = Math.floor(trade.time / MINUTE);
    if (!groups.has(minute)) groups.set(minute, []);
    groups.get(minute).push(trade);
  }
  const all = [...groups.values()];
  return all.slice(1).map((trades, before) => {
    const lastClose = all[before].at(-1).price;
    const moves = trades.map(({ price }) => price / lastClose - 1);
    const range = Math.max(0, ...moves) - Math.min(0, ...moves) || 1;
    return {
      hour: new Date(trades[0].time).getUTCHours(),
      range,
      close: moves.at(-1) / range,
      average: mean(moves) / range,
      closeOverAverage: (moves.at(-1) - mean(moves)) / range,
      lastSide: trades.at(-1).buyerIsMaker ? -1 : 1,
      flow: mean(trades.map(({ buyerIsMaker }) => (buyerIsMaker ? -1 : 1))),
      count: trades.length,
      volume: mean(trades.map(({ quantity }) => quantity)) * trades.length,
    };
  });
}

function across(minutes, earlier, later, lag) {
  return correlation(
    minutes.slice(0, minutes.length - lag).map((minute) => minute[earlier]),
    minutes.slice(lag).map((minute) => minute[later]),
  );
}

it('makes exactly the trades asked for, in order and within the days', () => {
  const options = fc.record({
    days: fc.integer({ min: 1, max: 3 }),
    trades: fc.integer({ min: 1, max: 5000 }),
    seed: fc.nat(),
    randomWalk: fc.boolean(),
  });
  fc.assert(
    fc.property(options, (market) => {
      const trades = [...simulateTrades({ ...market, from: '2024-03-01' })];
      expect(trades).toHaveLength(market.trades);
      expect(trades[0].time).toBeGreaterThanOrEqual(Date.UTC(2024, 2, 1));
      expect(trades.at(-1).time).toBeLessThan(Date.UTC(2024, 2, 1) + market.days * DAY);
      expect(trades.every(({ price, quantity }) => price > 0 && quantity > 0)).toBe(true);
      const follows = ({ id, time }, before) => id === trades[before].id + 1 && time >= trades[before].time;
      expect(trades.slice(1).every(follows)).toBe(true);
    }),
    { seed: 1, numRuns: 30 },
  );
});

describe('the market', () => {
  const minutes = minutesOf({ days: 14, trades: 600_000 });

  it('has volatility that clusters, and activity that moves with it', () => {
    expect(across(minutes, 'range', 'range', 1)).toBeGreaterThan(0.5);
    expect(across(minutes, 'range', 'range', 60)).toBeGreaterThan(0.2);
    expect(across(minutes, 'range', 'count', 0)).toBeGreaterThan(0.5);
    expect(across(minutes, 'range', 'volume', 0)).toBeGreaterThan(0.2);
  });

  it('is busier in the UTC afternoon than at night', () => {
    const countAt = (hour) =>
      mean(minutes.filter((minute) => minute.hour === hour).map(({ count }) => count));
    expect(countAt(15)).toBeGreaterThan(1.3 * countAt(3));
  });

  it('bounces a little between bid and ask, for one minute only', () => {
    expect(across(minutes, 'closeOverAverage', 'close', 1)).toBeLessThan(-0.1);
    expect(across(minutes, 'closeOverAverage', 'close', 1)).toBeGreaterThan(-0.3);
    expect(Math.abs(across(minutes, 'closeOverAverage', 'close', 2))).toBeLessThan(0.03);
  });

  it('has bursts within a millisecond, and sizes with a heavy tail', () => {
    const trades = [...simulateTrades({ days: 1, trades: 50_000 })];
    expect(new Set(trades.map(({ time }) => time)).size).toBeLessThan(0.7 * trades.length);
    const sizes = Float64Array.from(trades, ({ quantity }) => quantity).sort();
    expect(sizes[49_950]).toBeGreaterThan(50 * sizes[25_000]);
  });
});

describe('the random walk', () => {
  const minutes = minutesOf({ days: 28, trades: 800_000, randomWalk: true });
  const noise = 3.5 / Math.sqrt(minutes.length);

  it.each(['close', 'average'])("tells nothing of the next minute's %s", (target) => {
    for (const clue of ['close', 'average', 'closeOverAverage', 'lastSide', 'flow', 'count', 'hour']) {
      expect(Math.abs(across(minutes, clue, target, 1)), clue).toBeLessThan(noise);
    }
    expect(Math.abs(mean(minutes.map((minute) => Math.sign(minute[target]))))).toBeLessThan(noise);
  });

  it('still has volatility that clusters', () => {
    expect(across(minutes, 'range', 'range', 1)).toBeGreaterThan(0.4);
  });
});
