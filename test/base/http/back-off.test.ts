import { expect, test } from 'vitest';
import { backOffMs, pause, retryAfterMs } from '../../../base/http/back-off.js';

test.each([
  [0, 100],
  [3, 800],
  [9, 5000],
  [2000, 5000],
])('after %i failures the pause is %i ms, and up to a quarter more', (failures, least) => {
  const pauses = Array.from({ length: 50 }, () => backOffMs(failures, 100, 5000));
  expect(Math.min(...pauses)).toBeGreaterThanOrEqual(least);
  expect(Math.max(...pauses)).toBeLessThanOrEqual(least * 1.25);
  expect(new Set(pauses).size).toBeGreaterThan(1);
});

test('Retry-After is seconds or a date, and anything else asks for nothing', () => {
  expect(['7', 'soon', undefined].map(retryAfterMs)).toEqual([7000, 0, 0]);
  expect(retryAfterMs(new Date(Date.now() + 3_600_000).toUTCString())).toBeGreaterThan(3_500_000);
});

test('a pause longer than a timer can hold lasts until its signal aborts', async () => {
  const signal = AbortSignal.timeout(30);
  await pause(2 ** 40, signal);
  expect(signal.aborted).toBe(true);
});
