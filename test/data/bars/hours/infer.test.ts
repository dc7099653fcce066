import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { DAY, HOUR, MINUTE } from '../../../../base/time.js';
import { toSeries } from '../../../../data/bars/bar.js';
import { findOutages } from '../../../../data/bars/hours/gaps.js';
import { formatHours } from '../../../../data/bars/hours/hours.js';
import { inferHours } from '../../../../data/bars/hours/infer.js';
import { Schedule } from '../../../../data/bars/hours/schedule.js';
import { simulateBars } from '../../../../data/simulate/bars.js';
import { NEW_YORK, SERIES_KINDS, simulatedMarket } from '../../../support/markets.js';

const hoursOf = (bars, interval, zone = undefined) => formatHours(inferHours(toSeries(bars), interval, zone));
const MONDAY = Date.UTC(2025, 0, 6);

test.each([
  ['stock minutes', 'Mon-Fri 09:30-16:00 (America/New_York)'],
  ['hours from 09:30', 'Mon-Fri 09:30-16:30 (America/New_York)'],
  ['a lunch break', 'Mon-Fri 09:30-11:30, 13:00-15:00 (Asia/Shanghai)'],
  ['currencies', 'Mon-Fri 17:00 the day before-17:00 (America/New_York)'],
  ['coin hours', 'always open'],
  ['stock days', 'Mon-Fri'],
  ['coin days', 'always open'],
])('the hours of %s are found, and leave no outage', (kind, expected) => {
  const { bars, interval, hours } = simulatedMarket(SERIES_KINDS[kind]);
  expect(formatHours(hours)).toBe(expected);
  expect(findOutages(toSeries(bars).time, new Schedule(interval, hours))).toEqual([]);
});

test.each([
  ['09:30-16:00', 'America/New_York', '2025-02-24', 'Mon-Fri 09:30-16:00 (America/New_York)'],
  ['09:30-16:00', 'America/New_York', '2025-01-06', 'Mon-Fri 14:30-21:00 (UTC)'],
  ['08:00-16:30', 'Europe/London', '2025-03-03', 'Mon-Fri 08:00-16:30 (Europe/London)'],
  ['10:00-16:00', 'Australia/Sydney', '2025-03-24', 'Mon-Fri 10:00-16:00 (Australia/Sydney)'],
  ['10:00-16:00', 'Australia/Sydney', '2025-01-06', 'Mon-Fri 23:00 the day before-05:00 (UTC)'],
  ['09:15-15:30', 'Asia/Kolkata', '2025-03-03', 'Mon-Fri 03:45-10:00 (UTC)'],
  ['18:00-17:00', 'America/New_York', '2025-02-17', 'Mon-Fri 18:00 the day before-17:00 (America/New_York)'],
])('%s in %s from %s has its zone only if the clocks change', (hours, timezone, from, expected) => {
  const bars = simulateBars({ hours, timezone, from, days: 42, interval: '15m' });
  expect(hoursOf(bars, 15 * MINUTE)).toBe(expected);
});

test('holidays of every year are found, and the next bar comes after them', () => {
  const isThanksgiving = (date) =>
    date.getUTCMonth() === 10 && date.getUTCDay() === 4 && date.getUTCDate() >= 22 && date.getUTCDate() <= 28;
  const bars = simulateBars({ ...NEW_YORK, interval: '1d', from: '2015-01-05', days: 3000 }).filter(
    ({ time }) => !isThanksgiving(new Date(time)) && time !== Date.UTC(2021, 2, 3),
  );
  const hours = inferHours(toSeries(bars), DAY);
  expect(hours.holidays).toEqual(['01-01', '07-04', '11-Thu-4', '12-25']);
  expect(new Schedule(DAY, hours).next(Date.UTC(2025, 10, 26))).toBe(Date.UTC(2025, 10, 28));
  expect(inferHours(toSeries(bars.slice(0, 400)), DAY).holidays).toBeUndefined();
});

test('a week from Sunday to Thursday is found', () => {
  const dayEarlier = (options) => simulateBars(options).map((bar) => ({ ...bar, time: bar.time - DAY }));
  const hours = '07:00-12:00';
  expect(hoursOf(dayEarlier({ hours, interval: '1h', days: 28 }), HOUR)).toBe('Sun-Thu 07:00-12:00 (UTC)');
  expect(hoursOf(dayEarlier({ hours, interval: '1d', days: 28 }), DAY)).toBe('Sun-Thu');
});

test('thin hours beside the regular ones are extended, and their silences are no outages', () => {
  const random = createRandom(1);
  const isRegular = ({ time }) => time % DAY >= 14.5 * HOUR && time % DAY < 21 * HOUR;
  const bars = simulateBars({ ...NEW_YORK, hours: '04:00-20:00', interval: '5m', days: 28 })
    .filter((bar) => isRegular(bar) || random.uniform() < 0.3)
    .map((bar) => ({ ...bar, volume: isRegular(bar) ? 5000 : 100 }));
  const hours = inferHours(toSeries(bars), 5 * MINUTE, NEW_YORK.timezone);
  expect(formatHours(hours)).toBe(
    'Mon-Fri 04:00-09:30 extended, 09:30-16:00, 16:00-20:00 extended (America/New_York)',
  );
  expect(findOutages(toSeries(bars).time, new Schedule(5 * MINUTE, hours))).toEqual([]);
});

test('a coin is always open, however thin, and whatever its outages', () => {
  const coins = fc.record({
    seed: fc.nat(),
    days: fc.integer({ min: 1, max: 30 }),
    start: fc.nat(6),
    interval: fc.constantFrom(5 * MINUTE, HOUR),
    traded: fc.constantFrom(1, 0.6, 0.1, 0.01),
    outages: fc.nat(3),
  });
  fc.assert(
    fc.property(coins, ({ seed, days, start, interval, traded, outages }) => {
      const random = createRandom(seed);
      const holes = Array.from({ length: outages }, () => [
        random.uniform() * days * DAY,
        random.uniform() * 40 * HOUR,
      ]);
      const bars = Array.from({ length: (days * DAY) / interval }, (_, index) => index * interval)
        // Trading is three times as likely at the busiest time of day as at the quietest.
        .filter(
          (time) =>
            traded === 1 || random.uniform() < traded * (1 + Math.sin((2 * Math.PI * time) / DAY) / 2),
        )
        .filter((time) => !holes.some(([from, length]) => time >= from && time < from + length))
        .map((time) => ({ time: MONDAY + start * DAY + time, open: 1, high: 1, low: 1, close: 1 }));
      expect(hoursOf(bars, interval)).toBe('always open');
    }),
    { seed: 1, numRuns: 300 },
  );
});
