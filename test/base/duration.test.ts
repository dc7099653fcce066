import { expect, test } from 'vitest';
import { formatDuration, parseDuration } from '../../base/duration.js';

test.each([
  ['90m', 5_400_000, '90m'],
  ['1.5d', 129_600_000, '36h'],
  ['2w', 1_209_600_000, '14d'],
  ['45 s', 45_000, '45s'],
])('%s is %d ms, written %s', (text, duration, written) => {
  expect(parseDuration(text, 'step')).toBe(duration);
  expect(formatDuration(duration)).toBe(written);
});

test.each(['', '7', 'd', '0h', '-1h', '1 month'])('%j is refused with the setting named', (text) => {
  expect(() => parseDuration(text, 'step')).toThrow(/"step" is .* 6h, 7d/);
});
