import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTime } from '../../serving/http/schemas/requests.js';

test('any minute is read back from its ISO text, after any other', () => {
  const property = fc.property(
    fc.integer({ min: 0, max: 68_000_000 }),
    fc.integer({ min: 0, max: 2000 }),
    (first, step) => {
      for (const time of [first * 60_000, (first + step) * 60_000]) {
        const text = new Date(time).toISOString();
        expect([text, text.replace('.000', ''), String(time), time].map(readTime)).toEqual(
          Array(4).fill(time),
        );
      }
    },
  );
  fc.assert(property, { seed: 1 });
});

test.each(['2025-02-30T00:00:00Z', '2025-13-01T00:00:00Z', '2025-01-01T00:60:00Z', ''])(
  '%j is no time',
  (text) => {
    expect(readTime(text)).toBeNaN();
  },
);
