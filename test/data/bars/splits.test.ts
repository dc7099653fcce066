import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../../base/time.js';
import { toSeries } from '../../../data/bars/bar.js';
import { adjustedReturn, findSuspectedSplits } from '../../../data/bars/splits.js';
import { simulateBars } from '../../../data/simulate/bars.js';
import { NEW_YORK, withSplit } from '../../support/markets.js';

const bars = simulateBars({ ...NEW_YORK, interval: '1d', days: 60 });
const trueReturn = Math.log(bars[20].close / bars[19].close);
const stated = (ratio) => (_, index) => (index === 20 ? { split: ratio } : {});
const suspects = (list, interval = DAY) =>
  findSuspectedSplits(toSeries(list), interval).map(({ time, ratio }) => [time, ratio]);

test.each([
  ['a split column', withSplit(bars, 20, 7, stated(7))],
  ['a reverse split', withSplit(bars, 20, 0.1, stated(0.1))],
  ['an adjusted close', withSplit(bars, 20, 7, ({ close }) => ({ adjClose: close }))],
  ['a dividend', withSplit(bars, 20, 1.01, ({ close }) => ({ adjClose: close }))],
  [
    'both columns',
    withSplit(bars, 20, 7, (bar, index) => ({ adjClose: bar.close, ...stated(7)(bar, index) })),
  ],
  ['a split beside prices that are already adjusted', withSplit(bars, 20, 1, stated(7))],
])('%s gives the true return, and no suspicion', (_, traded) => {
  expect(adjustedReturn(toSeries(traded), 20)).toBeCloseTo(trueReturn, 12);
  expect(suspects(traded)).toEqual([]);
});

test.each([1.5, 2, 7, 20, 0.5, 0.1])('an unstated split of %d is suspected, and not adjusted', (ratio) => {
  const traded = withSplit(bars, 20, ratio);
  expect(suspects(traded)).toEqual([[bars[20].time, ratio]]);
  expect(adjustedReturn(toSeries(traded), 20)).toBeCloseTo(trueReturn - Math.log(ratio), 12);
});

test('a first print at the old price does not hide a split', () => {
  const hours = withSplit(simulateBars({ ...NEW_YORK, interval: '1h', days: 14 }), 14, 7);
  Object.assign(hours[14], { open: hours[13].close, high: hours[13].close });
  expect(suspects(hours, HOUR)).toEqual([[hours[14].time, 7]]);
});

test('a split of 1 says that the jump was real', () => {
  expect(suspects(withSplit(bars, 20, 2, stated(1)))).toEqual([]);
});

test('a fall of a fifth, a crash during the day and a thin coin are not suspected', () => {
  expect(suspects(withSplit(bars, 20, 1.25))).toEqual([]);
  const crash = withSplit(bars, 20, 2);
  Object.assign(crash[20], { open: crash[19].close, high: crash[19].close });
  expect(suspects(crash)).toEqual([]);
  const coin = withSplit(simulateBars({ interval: '1h', days: 20 }), 100, 2).toSpliced(90, 10);
  expect(suspects(coin, HOUR)).toEqual([]);
});
