import { statSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { createRandom, shuffledIndices } from '../../../../base/random.js';
import { toBars } from '../../../../data/bars/bar.js';
import { scanBinanceTrades } from '../../../../data/readers/scanner/read.js';
import { ScanPool } from '../../../../data/readers/scanner/threads/pool.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeTrades, naiveBars, scratchFile, spotCsv, spotLine } from '../../support.js';
import { read as readFile } from '../layouts/support.js';

const folder = scratchFolder();
const threaded = new ScanPool(3);
afterAll(() => threaded.close());

function read(text, threads, pieceBytes, hints = {}) {
  const path = scratchFile('trades.csv', text, folder);
  const source = { label: 'trades.csv', path, start: 0, end: statSync(path).size };
  const pool = Object.assign(threads ? threaded : new ScanPool(1), { pieceBytes: () => pieceBytes });
  return scanBinanceTrades(source, hints, { onBytes() {}, signal: new AbortController().signal }, pool);
}

const DISORDERS = {
  none: (trades) => trades,
  'newest first': (trades) => trades.toReversed(),
  'each row doubled': (trades) => trades.flatMap((trade) => [trade, trade]),
  'the file doubled': (trades) => [...trades, ...trades],
  'a block repeated': (trades, cut) => [...trades.slice(0, cut), ...trades.slice(cut >> 1)],
  'halves swapped': (trades, cut) => [...trades.slice(cut), ...trades.slice(0, cut)],
  interleaved: (trades, cut) =>
    trades.toSorted((a, b) => ((a.id - 1000) % (cut + 1)) - ((b.id - 1000) % (cut + 1))),
  shuffled: (trades, cut) =>
    Array.from(shuffledIndices(trades.length, createRandom(cut)), (at) => trades[at]),
};

test.each(Object.keys(DISORDERS))(
  'bars equal the slow twin to the last bit, at any piece size: %s',
  async (name) => {
    const size = fc.integer({ min: 1, max: 400 });
    await fc.assert(
      fc.asyncProperty(
        size,
        fc.nat(400),
        fc.integer({ min: 60, max: 30_000 }),
        fc.boolean(),
        async (count, cut, pieceBytes, useThreads) => {
          const trades = makeTrades(count, { seed: cut });
          const rows = DISORDERS[name](trades, cut % count);
          const { bars, edges, repairs } = await read(spotCsv(rows), useThreads, pieceBytes);
          const expected = naiveBars(trades);
          expect(toBars(bars)).toEqual(expected);
          expect(repairs).toMatchObject({ repeatedRows: rows.length - count, reusedIds: 0 });
          expect(new Set(edges.keys())).toEqual(new Set([expected[0].time, expected.at(-1).time]));
          const minutes = rows.map(({ time }) => Math.floor(time / 60_000));
          expect(repairs.stepsBack).toBe(minutes.filter((minute, at) => minute < minutes[at - 1]).length);
        },
      ),
      { seed: 3, numRuns: 25 },
    );
  },
);

test('a doubled file too long to sort in memory is read through scratch files', async () => {
  const trades = makeTrades(220_000, { perMinute: 500 });
  const { bars, repairs } = await read(spotCsv(trades).repeat(2), true, 4 << 20);
  expect(toBars(bars)).toEqual(naiveBars(trades));
  expect(repairs.repeatedRows).toBe(trades.length);
});

test('a bad line in any piece gives the file up, and the pool lives on', async () => {
  const trades = makeTrades(3000);
  const lines = trades.map(spotLine).with(1733, 'oops\n').with(2900, 'worse\n');
  expect(await read(lines.join(''), true, 5000)).toBeUndefined();
  expect(toBars((await read(spotCsv(trades), true, 5000)).bars)).toEqual(naiveBars(trades));
});

const aggregate = ({ id, price, quantity, time, buyerIsMaker }) =>
  `${id},${price},${Math.ceil(quantity * 9)},${3 * id},${3 * id + (id % 3)},${time},${buyerIsMaker}`;
const inContracts = ({ id, price, time, buyerIsMaker }) =>
  `${id},${price},${1 + (id % 7)},${(((1 + (id % 7)) * 100) / price).toFixed(8)},${time},${buyerIsMaker}`;

test.each([
  ['spot trades', 'ABCUSDT', (trade) => spotLine(trade).trim()],
  ['trades in contracts', 'BTCUSD_PERP', inContracts],
  ['spot aggregates', 'ABCUSDT', (trade) => `${aggregate(trade)},True`],
  ['aggregates in contracts', 'ETHUSD_PERP', aggregate],
])("sound and damaged %s give the general reader's bars, or are left to it", async (_, symbol, lineOf) => {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom(...'0159.,-+e/: "\n\r\0Tx', '', 'é'));
  const lines = makeTrades(30).map(lineOf);
  const property = fc.asyncProperty(
    fc.constantFrom('\n', '\r\n'),
    fc.array(edit, { maxLength: 2 }),
    async (end, edits) => {
      const edited = edits.reduce(
        (line, [at, removed, added]) =>
          line.slice(0, at % line.length) + added + line.slice((at % line.length) + removed),
        lines[20],
      );
      const text = lines.with(20, edited).join(end) + end;
      const scanned = await read(text, false, 1e6, { symbol });
      if (!scanned && edits.length > 0) return;
      const { bars, rows } = await readFile(`${symbol}.csv`, text, { fast: false });
      expect([toBars(scanned.bars), scanned.rows]).toEqual([bars, rows]);
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 80 });
});
