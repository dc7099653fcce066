import fc from 'fast-check';
import { expect, test } from 'vitest';
import { instantsAt, parseTimeZone } from '../../../../base/zone.js';
import { epochTime } from '../../../../data/readers/times/epoch.js';
import {
  customaryOrders,
  parseDateFormat,
  readSpelledTime,
} from '../../../../data/readers/times/spelling.js';

const instant = (text, order) => {
  const spelled = readSpelledTime(text, order);
  return spelled && spelled.wall - (spelled.offset ?? 0);
};

test.each([
  '2024-03-05T14:07:00Z',
  '2024-03-05 19:37:00.000+05:30',
  '2024-03-05 09:07:00 EST',
  '2024-03-05 14:07:00 +0000 UTC',
  '2024/3/5 2:07 pm',
  '2024.03.05 14.07',
  '2024-03-05_14-07-00',
  '2024年3月5日 14:07',
  '20240305T140700Z',
  '20240305 140700000',
  '05/03/24 14:07',
  '14:07 05/03/2024',
  '05-Mar-24 14:07',
  'March 5th, 2024 at 2:07 PM',
  'Tue Mar 05 2024 15:07:00 GMT+0100 (Central European Standard Time)',
  'Tue Mar  5 14:07:00 UTC 2024',
  '20240305  09:07:00 US/Eastern',
  '20240305 22:07:00 Hongkong',
  '20240305-15:07:00 MET',
  '2024-03-05T08:07:00[America/Chicago]',
  '2024-03-05T15:07:00+01:00[Europe/Paris]',
  '2024-03-05 09:07 Eastern Standard Time',
  '2024-03-05 09:07 (ET)',
  '2024-03-06 01:07:00 AEDT',
  '2024-03-05 22:07:00 +0800 CST',
  '2024年03月05日 星期二 14时07分00秒',
  '2024/3/5 下午 02:07:00',
  '113/03/05 14:07',
  '令和6年3月5日(火) 午後2時7分',
  'R6.3.5 14:07',
  '2024년 3월 5일 화요일 오후 2시 7분',
  '5 марта 2024 г., 17:07 МСК',
  'вт, 5 мар. 2024 г. в 14:07',
])('%s', (text) => {
  expect(instant(text, customaryOrders(text)[0])).toBe(Date.UTC(2024, 2, 5, 14, 7));
});

test.each([
  '2023-02-29 00:00',
  '2024-13-01 00:00',
  '2024-03-05 14:60',
  '2024-03-05 13:00 PM',
  '2024-03-05 14:07 Mars/Olympus',
  '2024-03-10 02:30 US/Eastern',
  '2024-03-05 14:07+25:00',
  '05 Foo 2024',
  '14:07',
])('%s is not a time', (text) => {
  expect(readSpelledTime(text, 'dmy')).toBeUndefined();
});

const seconds = fc.integer({ min: Date.UTC(1990, 0) / 1000, max: Date.UTC(2060, 0) / 1000 });

test('whatever Intl spells is read back', () => {
  const spellings = fc.constantFrom(
    ['en-US', 'mdy'],
    ['en-GB', 'dmy'],
    ['de-DE', 'dmy'],
    ['ja-JP', 'ymd'],
    ['nl-NL', 'dmy'],
    ['zh-CN', 'ymd'],
    ['zh-TW', 'ymd'],
    ['ko-KR', 'ymd'],
    ['ru-RU', 'dmy'],
  );
  const property = fc.property(seconds, spellings, (second, [locale, order]) => {
    expect(instant(new Date(second * 1000).toLocaleString(locale, { timeZone: 'UTC' }), order)).toBe(
      second * 1000,
    );
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("a zone's clock reading leads back to its instant", () => {
  const zones = fc.constantFrom('America/New_York', 'Europe/London', 'Australia/Lord_Howe', 'Asia/Kathmandu');
  const property = fc.property(seconds, zones, (second, timeZone) => {
    const wall = Date.parse(`${new Date(second * 1000).toLocaleString('sv-SE', { timeZone })}Z`);
    expect(instantsAt(parseTimeZone(timeZone), wall)).toContain(second * 1000);
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
  const berlin = parseTimeZone('Europe/Berlin');
  expect(instantsAt(berlin, Date.UTC(2024, 2, 31, 2, 30))).toEqual([]);
  expect(instantsAt(berlin, Date.UTC(2024, 9, 27, 2, 30))).toEqual([
    Date.UTC(2024, 9, 27, 0, 30),
    Date.UTC(2024, 9, 27, 1, 30),
  ]);
});

test('zones are names or offsets, never abbreviations', () => {
  expect(['utc', '+05:30', 'GMT-4'].map((text) => parseTimeZone(text).name)).toEqual([
    'UTC',
    'UTC+05:30',
    'UTC-04:00',
  ]);
  for (const text of ['IST', 'Mars/Olympus', '+15', ''])
    expect(() => parseTimeZone(text)).toThrow('"timezone" cannot be');
});

test('an epoch with a digit too few or too many is no time', () => {
  expect([1.7e9, 1.7e12, 1.7e15, 1.7e18].map(epochTime)).toEqual(Array(4).fill(1.7e12));
  expect([1.7e8, 1.7e10, 1.7e11, 1.7e13, 1.7e14, -1].map(epochTime)).toEqual(Array(6).fill(Number.NaN));
});

test.each([
  ['dd/mm/yyyy hh:mm', 'dmy'],
  ['HH:mm DD.MM.YYYY', 'dmy'],
  ['%H:%M %d %b %y', 'dmy'],
  ['M/d/yy h:mm a', 'mdy'],
  ['%m/%d/%Y %I:%M %p', 'mdy'],
  ['YYMMDD', 'ymd'],
  ['day-first', 'dmy'],
])('the format %s is %s', (format, order) => {
  expect(parseDateFormat(format)).toBe(order);
});

test.each(['Europe/Athen', 'athens'])('the zone %s gets a suggestion', (name) => {
  expect(() => parseTimeZone(name)).toThrow('Did you mean "Europe/Athens"?');
});
