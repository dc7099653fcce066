import { describe, expect, it } from 'vitest';
import { DAY, formatDay, HOUR, MINUTE } from '../../../base/time.js';
import { toBars, toSeries } from '../../../data/bars/bar.js';
import { parseHours, WEEKDAYS, wholeDays } from '../../../data/bars/hours/hours.js';
import { WEEK } from '../../../data/bars/interval.js';
import { longerBars } from '../../../data/bars/longer-bars.js';

const flat = (time, price, more = {}) => ({
  time: Date.parse(time),
  open: price,
  high: price,
  low: price,
  close: price,
  ...more,
});
const build = (bars, ...rest) => toBars(longerBars(toSeries(bars), ...rest));
const closes = (bars) => bars.map((bar) => [formatDay(bar.time), bar.open, bar.close]);

describe('longer bars', () => {
  it('sum the volumes, and weigh the averages by trades', () => {
    const bars = [
      flat('2025-04-01T00:00Z', 10, { high: 12, volume: 1, trades: 1, avgPrice: 10, makerShare: 1 }),
      flat('2025-04-01T00:02Z', 10, { volume: 0, trades: 0 }),
      flat('2025-04-01T00:04Z', 6, { low: 5, volume: 2, trades: 3, avgPrice: 6, makerShare: 0 }),
    ];
    expect(build(bars, MINUTE, 5 * MINUTE)).toEqual([
      { ...bars[0], low: 5, close: 6, volume: 3, trades: 4, avgPrice: 7, makerShare: 0.25 },
    ]);
  });

  it('leave out a bar that is still forming', () => {
    const bars = [flat('2025-04-01T00:10Z', 1), flat('2025-04-01T01:58Z', 2)];
    expect(build(bars, MINUTE, HOUR)).toHaveLength(1);
    expect(build(bars, MINUTE, HOUR, { until: Date.parse('2025-04-01T02:00Z') })).toHaveLength(2);
  });

  it('put a Sunday evening in Monday, and an evening past midnight UTC in its own day', () => {
    const fx = [flat('2025-01-05T22:00Z', 1), flat('2025-01-06T21:59Z', 2), flat('2025-01-06T22:00Z', 3)];
    expect(closes(build(fx, MINUTE, DAY, { hours: parseHours('17:00-17:00', 'America/New_York') }))).toEqual([
      ['2025-01-06', 1, 2],
    ]);
    const stock = [flat('2025-01-06T09:00Z', 1), flat('2025-01-07T00:59Z', 2)];
    for (const hours of [parseHours('04:00-20:00', 'America/New_York'), parseHours('09:00-01:00')])
      expect(closes(build(stock, MINUTE, DAY, { hours }))).toEqual([['2025-01-06', 1, 2]]);
  });

  it('start weeks on Monday, and state a week with a split in the level of its close', () => {
    const days = [
      flat('2025-01-07', 70, { volume: 1, adjClose: 10 }),
      flat('2025-01-08', 11, { volume: 7, adjClose: 11, split: 7 }),
      flat('2025-01-10', 12, { volume: 7, adjClose: 12 }),
    ];
    expect(build(days, DAY, WEEK)).toEqual([]);
    expect(build(days, DAY, WEEK, { hours: wholeDays(WEEKDAYS) })).toEqual([
      flat('2025-01-06', 12, { open: 10, low: 10, volume: 21, adjClose: 12, split: 7 }),
    ]);
  });

  it('refuse an interval that is no multiple', () => {
    expect(() => build([], 2 * HOUR, 3 * HOUR)).toThrow('3h bars cannot be built from 2h bars.');
  });
});
