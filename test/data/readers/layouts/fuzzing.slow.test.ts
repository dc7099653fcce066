import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BarcastError } from '../../../../base/errors.js';
import { barProblem } from '../../../../data/bars/bar.js';
import { mangled } from '../../../support/mangle.js';
import { spotCsv } from '../../support.js';
import { bars, csv, iso, jsonLines, OHLCV, ohlc, pick, plainCsv, read, trades } from './support.js';

const clean = plainCsv();
const lines = clean.split('\n');
const few = trades.slice(0, 40);
const SAMPLES = [
  clean,
  csv('', bars, (b) => [b.time, b.open, b.close, b.high, b.low, b.volume], ';'),
  spotCsv(few),
  csv('time,side,price,size,id', few, (t) => [`"${iso(t.time)}"`, 'buy', t.price, t.quantity, `x${t.id}`]),
  JSON.stringify({ result: { ABC: bars.map((b) => [b.time, ...ohlc(b)]) } }),
  JSON.stringify(few.map(({ time, price, quantity }) => ({ time, price, quantity }))),
  jsonLines(
    few.map((t) => ({
      data: { e: 'trade', s: 'ABC', t: t.id, p: `${t.price}`, q: `${t.quantity}`, T: t.time, m: true },
    })),
  ),
];
const attempt = (content, options) =>
  read('ABCUSD.csv', content, options).catch((error) => {
    if (!(error instanceof BarcastError)) throw error;
  });

test('a mangled file gives sound bars or a clear refusal', async () => {
  const property = fc.asyncProperty(mangled(SAMPLES), fc.boolean(), async (content, skipBadRows) => {
    const stored = (await attempt(content, { skipBadRows }))?.all.flatMap((reading) => reading.bars) ?? [];
    expect(stored.map((bar) => barProblem(bar)).filter(Boolean)).toEqual([]);
  });
  await fc.assert(property, { seed: 6, numRuns: 600 });
});

test('damage to one line changes no other bar, and never passes unseen', async () => {
  const expected = pick(bars, OHLCV);
  const breakage = fc.constantFrom('"', '\0', 'x', '--', '..', '{', ',x,');
  const property = fc.asyncProperty(
    fc.nat(bars.length - 1),
    fc.nat(80),
    breakage,
    fc.boolean(),
    async (row, at, junk, headed) => {
      const rows = lines
        .slice(1)
        .map((line, index) => (index === row ? line.slice(0, at) + junk + line.slice(at) : line));
      const reading = await read('ABCUSD.csv', [...(headed ? [lines[0]] : []), ...rows].join('\n'), {
        skipBadRows: true,
      });
      expect(reading).toMatchObject({ bars: expected.toSpliced(row, 1), repairs: { skippedRows: 1 } });
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 200 });
});
