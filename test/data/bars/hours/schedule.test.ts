import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, formatMinute, HOUR, MINUTE } from '../../../../base/time.js';
import { findOutages } from '../../../../data/bars/hours/gaps.js';
import {
  ALWAYS_OPEN,
  formatHours,
  parseHours,
  WEEKDAYS,
  wholeDays,
} from '../../../../data/bars/hours/hours.js';
import { Schedule } from '../../../../data/bars/hours/schedule.js';
import { WEEK } from '../../../../data/bars/interval.js';

const at = (text) => Date.parse(`${text}Z`);
const STOCK = parseHours('09:30-16:00', 'America/New_York');

describe('parseHours', () => {
  it.each([
    ['always', undefined, 'always open'],
    ['9:30-16:00', 'America/New_York', 'Mon-Fri 09:30-16:00 (America/New_York)'],
    ['09:30-11:30, 13:00-15:00', '+08:00', 'Mon-Fri 09:30-11:30, 13:00-15:00 (UTC+08:00)'],
    ['18:00-17:00', undefined, 'Mon-Fri 18:00 the day before-17:00 (UTC)'],
    ['09:00-01:00', undefined, 'Mon-Fri 09:00-01:00 (UTC)'],
    ['00:00-24:00', undefined, 'Mon-Fri'],
  ])('reads %s', (text, zone, shown) => {
    expect(formatHours(JSON.parse(JSON.stringify(parseHours(text, zone))))).toBe(shown);
  });

  it.each(['', '9-16', '09:30', '09:30-25:00', '09:30-24:30', '09:00-12:00,11:00-15:00'])(
    'refuses "%s"',
    (text) => {
      expect(() => parseHours(text)).toThrow('"hours" cannot be');
    },
  );
});

/** The start of every quarter-hour bar in some weeks, found by asking Intl what the clock shows at each. */
function slowBarTimes(timeZone, isOpen, from) {
  const clock = new Intl.DateTimeFormat('en-GB', {
    timeZone,
    weekday: 'short',
    hour: '2-digit',
    minute: '2-digit',
  });
  return Array.from({ length: 35 * 96 }, (_, step) => at(from) + step * 15 * MINUTE).filter((time) =>
    isOpen(...clock.format(time).split(/,? /)),
  );
}

const onWeekdays =
  (...spans) =>
  (day, time) =>
    !day.startsWith('S') && spans.some(([open, close]) => time >= open && time < close);

describe('a schedule', () => {
  it.each([
    ['09:30-16:00', 'America/New_York', onWeekdays(['09:30', '16:00'])],
    ['09:30-11:30,13:00-15:00', 'Asia/Shanghai', onWeekdays(['09:30', '11:30'], ['13:00', '15:00'])],
    ['10:00-16:00', 'Australia/Sydney', onWeekdays(['10:00', '16:00'])],
    [
      '17:00-17:00',
      'America/New_York',
      (day, time) =>
        day !== 'Sat' && !(day === 'Fri' && time >= '17:00') && !(day === 'Sun' && time < '17:00'),
    ],
  ])('of %s in %s steps as its slow twin does, across changes of the clocks', (text, zone, isOpen) => {
    const times = slowBarTimes(zone, isOpen, '2025-03-05T00:00');
    const schedule = new Schedule(15 * MINUTE, parseHours(text, zone));
    const index = fc.nat(times.length - 201);
    fc.assert(
      fc.property(index, fc.integer({ min: 1, max: 200 }), (start, steps) => {
        expect(schedule.next(times[start], steps)).toBe(times[start + steps]);
        expect(schedule.barsBetween(times[start], times[start + steps])).toBe(steps - 1);
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it('keeps hourly bars on the grid that they came on', () => {
    const schedule = new Schedule(HOUR, STOCK);
    expect(formatMinute(schedule.next(at('2025-01-10T20:30')))).toBe('2025-01-13 14:30');
    expect(formatMinute(schedule.next(at('2025-01-10T20:00')))).toBe('2025-01-13 14:00');
    expect(schedule.barsADay).toBe(7);
  });

  it('ends a bar at the close', () => {
    const end = (interval, hours, time) => formatMinute(new Schedule(interval, hours).endOf(at(time)));
    expect(end(HOUR, STOCK, '2025-01-10T20:30')).toBe('2025-01-10 21:00');
    expect(end(DAY, STOCK, '2025-07-10T00:00')).toBe('2025-07-10 20:00');
    expect(end(WEEK, STOCK, '2025-01-06T00:00')).toBe('2025-01-10 21:00');
    expect(end(WEEK, ALWAYS_OPEN, '2025-01-06T00:00')).toBe('2025-01-13 00:00');
  });

  it('gives a week that opens an hour early no Sunday', () => {
    const schedule = new Schedule(MINUTE, parseHours('22:00-22:00'));
    expect(formatMinute(schedule.dateOf(at('2025-03-16T21:00')))).toBe('2025-03-17 00:00');
  });
});

describe('findOutages', () => {
  const missing = (schedule, ...times) => findOutages(times.map(at), schedule).map(({ bars }) => bars);
  const stock = new Schedule(MINUTE, STOCK);

  it('passes over a night, a weekend, a half day before a holiday and a late open', () => {
    expect(missing(stock, '2025-07-01T19:59', '2025-07-02T13:30')).toEqual([]);
    expect(missing(stock, '2025-03-07T20:59', '2025-03-10T13:30')).toEqual([]);
    expect(missing(stock, '2025-07-03T16:59', '2025-07-07T13:30')).toEqual([]);
    expect(missing(stock, '2025-07-01T19:59', '2025-07-02T17:00')).toEqual([]);
    expect(missing(new Schedule(DAY, wholeDays(WEEKDAYS)), '2025-01-22T00:00', '2025-02-03T00:00')).toEqual(
      [],
    );
  });

  it('counts the trading bars of a hole, of a feed that failed overnight and of a lost month', () => {
    expect(missing(stock, '2025-07-01T15:00', '2025-07-01T16:00')).toEqual([59]);
    expect(missing(stock, '2025-07-01T19:49', '2025-07-02T13:47')).toEqual([10 + 17]);
    expect(missing(new Schedule(DAY, wholeDays(WEEKDAYS)), '2025-01-31T00:00', '2025-03-03T00:00')).toEqual([
      20,
    ]);
    expect(missing(new Schedule(HOUR), '2025-07-04T20:00', '2025-07-06T22:00')).toEqual([49]);
  });
});
