import { statSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toTradeRows } from '../../../../data/bars/trades/trade.js';
import { scanTrades } from '../../../../data/readers/scanner/scanner.js';
import { readTradeLine } from '../../../../data/readers/scanner/trade-line.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeTrades, scratchFile, spotLine } from '../../support.js';

const folder = scratchFolder();
const SPOT = { kind: 'trades', columns: 7, contractSize: 0 };
const LAYOUTS = [
  SPOT,
  { kind: 'trades', columns: 6, contractSize: 0 },
  { kind: 'trades', columns: 6, contractSize: 100 },
  { kind: 'aggTrades', columns: 8, contractSize: 0 },
  { kind: 'aggTrades', columns: 7, contractSize: 0 },
  { kind: 'aggTrades', columns: 7, contractSize: 10 },
];

async function scan(text, layout) {
  const path = scratchFile('trades.csv', text, folder);
  const runs = [];
  const source = { label: path, path, start: 0, end: statSync(path).size };
  const { gaveUp, voided } = await scanTrades(source, layout, (minute, run) => {
    expect([run[0], run.at(-7)].map((time) => time - (time % 60_000))).toEqual([minute, minute]);
    runs.push([...run]);
  });
  return { rows: runs.flat(), voided, gaveUp, runs: runs.length };
}

/** The same without the kernel. */
function readPlainly(text, layout) {
  const trades = [];
  let gaveUp = false;
  for (const line of text.split(/(?<=\n)/)) {
    try {
      trades.push(readTradeLine(line, layout));
    } catch {
      gaveUp = true;
      break;
    }
  }
  const rows = [...toTradeRows(trades.filter((trade) => trade?.price))];
  return { rows, voided: trades.filter((trade) => trade === 'voided').length, gaveUp };
}

const digits = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...'00123456789'), minLength, maxLength, size: 'max' });
const decimal = fc
  .tuple(digits(1, 17), fc.option(fc.tuple(digits(1, 12), fc.nat(8))))
  .map(([whole, fraction]) => (fraction ? `${whole}.${fraction[0]}${'0'.repeat(fraction[1])}` : whole));
const epoch = fc
  .tuple(digits(11, 11), fc.constantFrom('', '999', '001'))
  .map((parts) => `17${parts.join('')}`);
const flag = fc.constantFrom('True', 'False', 'true', 'false');

function lineOf(layout) {
  const ids = fc.tuple(fc.nat(1e9), fc.nat(30)).map(([first, more]) => `${first},${first + more}`);
  const flags = fc.array(flag, { minLength: 2, maxLength: 2 });
  return fc
    .tuple(digits(1, 15), decimal, decimal, layout.kind === 'trades' ? decimal : ids, epoch, flags)
    .map((fields) => fields.join().split(',').slice(0, layout.columns).join());
}

test('lines in a known shape go through the kernel, many at a time', async () => {
  const text = makeTrades(5000, { perMinute: 1000 }).map(spotLine).join('');
  const scanned = await scan(text, SPOT);
  expect(scanned).toMatchObject(readPlainly(text, SPOT));
  expect(scanned.runs).toBeLessThan(100);
});

test('prices and quantities are exactly what Number() gives', async () => {
  const positive = decimal.filter((text) => Number(text) > 0);
  await fc.assert(
    fc.asyncProperty(positive, decimal, async (price, quantity) => {
      // The first line teaches the kernel the shape, and it reads the second.
      const { rows } = await scan(`1,${price},${quantity},1.0,1700000000000,True,True\n`.repeat(2), SPOT);
      expect(rows.slice(8, 10)).toEqual([Number(price), Number(quantity)]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each(LAYOUTS)(
  'the kernel and the plain reader agree on sound and damaged lines of %o',
  async (layout) => {
    const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom(...'0159.,-+e/: "\n\r\0Tx', '', 'é'));
    await fc.assert(
      fc.asyncProperty(
        lineOf(layout),
        fc.constantFrom('\n', '\r\n'),
        fc.array(edit, { maxLength: 2 }),
        async (line, end, edits) => {
          const edited = edits.reduce((text, [at, removed, added]) => {
            const position = at % text.length;
            return text.slice(0, position) + added + text.slice(position + removed);
          }, line + end);
          const text = line + end + edited + edited + line;
          expect(await scan(text, layout)).toMatchObject(readPlainly(text, layout));
        },
      ),
      { seed: 2, numRuns: 500 },
    );
  },
);

test.each([
  ['a price of 0', '1,0.0,2.0,3.0,1700000000000,True,True'],
  ['a time after 2099', '1,1.0,2.0,3.0,9700000000000,True,True'],
  ['a time with a leading 0', '1,1.0,2.0,3.0,0700000000000,True,True'],
  ['a block of zeros', '\0'.repeat(300)],
])('%s is refused although its shape is known or blank', async (_, line) => {
  const { gaveUp, rows } = await scan(`1,1.0,2.0,3.0,1700000000000,True,True\n${line}\n`, SPOT);
  expect([gaveUp, rows.length / 7]).toEqual([true, 1]);
});

test('an id written with a point must be whole', async () => {
  const line = (id) => `${id},1.0,2.0,3.0,1700000000000,True,True\n`;
  const { gaveUp, rows } = await scan(line('7.0') + line('8.0') + line('8.5'), SPOT);
  expect([gaveUp, rows.length / 7]).toEqual([true, 2]);
});

test('more shapes than the kernel can hold are all read', async () => {
  const lines = Array.from({ length: 10_000 }, (_, index) => {
    const [a, b, c, d] = [...String(index).padStart(4, '0')].map((length) => '7'.repeat(Number(length) + 1));
    return `${a},${b}.5,1.${c},${d},1700000000000,True,True\n`.repeat(2);
  });
  const { rows } = await scan(lines.join(''), SPOT);
  expect(rows.join()).toBe(readPlainly(lines.join(''), SPOT).rows.join());
});
