import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatPoint } from '../../../data/influx/syntax.js';
import { parseLine } from '../../support/influx-stand-in.js';

test('a point is written as the reference spells it', () => {
  const fields = {
    close: 1e-7,
    trades: 31n,
    ok: true,
    note: 'a "b" \\',
    lost: Number.NaN,
    none: undefined,
    far: Infinity,
  };
  expect(
    formatPoint({
      measurement: 'bars',
      tags: { symbol: 'A B,C=D' },
      fields,
      time: 1760000040000,
      nanoseconds: 42,
    }),
  ).toBe(
    String.raw`bars,symbol=A\ B\,C\=D close=1e-7,trades=31i,ok=true,note="a \"b\" \\" 1760000040000000042`,
  );
});

test('no text can add a line, a tag or a field, and every float reads back', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a ,="\\\n\r\t#é币'), minLength: 1 });
  fc.assert(
    fc.property(text, text, fc.double({ noNaN: true, noDefaultInfinity: true }), (tag, note, value) => {
      const line = formatPoint({ measurement: 'm', tags: { tag }, fields: { note, value }, time: 5 });
      expect(line).not.toMatch(/[\r\n]/);
      expect(parseLine(line)).toEqual({
        measurement: 'm',
        tags: { tag: tag.replace(/[\\\n\r\t]/g, '\uFFFD') },
        fields: { note: note.replace(/[\r\n]+/g, ' '), value },
        time: 5_000_000n,
      });
    }),
    { seed: 1, numRuns: 500 },
  );
});
