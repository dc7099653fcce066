import { expect, test } from 'vitest';
import { DAY, formatDay, formatMinute } from '../../../base/time.js';
import { firstBadBar, toSeries } from '../../../data/bars/bar.js';
import { simulateBars } from '../../../data/simulate/bars.js';
import { NEW_YORK, SERIES_KINDS, simulatedMarket } from '../../support/markets.js';

test.each(Object.keys(SERIES_KINDS))('%s are sound bars', (kind) => {
  const { bars, interval } = simulatedMarket(SERIES_KINDS[kind]);
  expect(bars.length).toBeGreaterThan(500);
  expect(firstBadBar(toSeries(bars), interval)).toBeUndefined();
});

test('the seed decides the bars', () => {
  const draw = (seed) => simulateBars({ interval: '1d', days: 20, seed });
  expect(draw(2)).toEqual(draw(2));
  expect(draw(2)).not.toEqual(draw(3));
});

test('a market with hours has a half day, a holiday and a weekend', () => {
  const bars = simulateBars({ ...NEW_YORK, from: '2025-07-02', days: 6 });
  const counts = {};
  for (const { time } of bars) counts[formatDay(time)] = (counts[formatDay(time)] ?? 0) + 1;
  expect(counts).toEqual({ '2025-07-02': 390, '2025-07-03': 210, '2025-07-07': 390 });
  expect(formatMinute(bars[0].time)).toBe('2025-07-02 13:30');
  expect(bars[390].open).not.toBe(bars[389].close);
  expect(bars[389].open).toBe(bars[388].close);
});

test('years of bars end in the past', () => {
  expect(simulateBars({ interval: '1d' }).at(-1).time).toBeLessThan(Date.UTC(2026, 0) - DAY / 2);
});

test.each([
  [{ hours: 'auto' }, '"hours" cannot be "auto"'],
  [{ timezone: 'Asia/Tokyo' }, '"timezone" is the zone of "hours"'],
  [{ interval: '1w', days: 3 }, 'no whole bar'],
])('%o is refused', (options, message) => {
  expect(() => simulateBars(options)).toThrow(message);
});
