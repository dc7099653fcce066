// Reading by column must give what reading by row does, or else leave the table to it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import {
  Bool,
  Float64,
  Int64,
  Table,
  TimestampNanosecond,
  tableToIPC,
  Utf8,
  vectorFromArray,
} from 'apache-arrow';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { walkRows } from '../../../../data/readers/layouts/rows.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeTrades, scratchFile } from '../../support.js';
import { csv, iso, read } from './support.js';

vi.mock('../../../../data/readers/layouts/rows.js', { spy: true });

/** The reading or the refusal, which must be the same both ways, and whether rows were walked. */
async function bothWays(content, options = {}, name = 'ABCUSD.csv') {
  const outcome = (fast) =>
    read(name, content, { ...options, fast }).then(
      ({ bars, edges, rows, repairs, layout, warnings }) => ({
        bars,
        edges,
        rows,
        repairs,
        layout,
        warnings,
      }),
      ({ message }) => message,
    );
  walkRows.mockClear();
  const fast = await outcome(true);
  const byColumn = walkRows.mock.calls.length === 0;
  expect(fast).toEqual(await outcome(false));
  return { byColumn, refused: typeof fast === 'string' };
}

const FAST = { byColumn: true, refused: false };
const sideOf = ({ buyerIsMaker }) => (buyerIsMaker ? 'sell' : 'buy');
const TIMES = [
  (time) => time,
  (time) => time / 1000,
  (time) => `${time}123`,
  (time) => `${time}123456`,
  iso,
  (time) => iso(time).replace('T', ' ').replace('Z', '4567891'),
  (time) => iso(time + 19_800_000).replace(/(\.000)?Z/, '+05:30'),
];

test('any order of columns, separator, side and spelling of time gives the same bars, to the bit', async () => {
  const shape = fc.record({
    seed: fc.nat(),
    names: fc.shuffledSubarray(['side', 'trade_id', 'symbol', 'note']).chain((some) => {
      const all = ['timestamp', 'price', 'amount', ...some];
      return fc.shuffledSubarray(all, { minLength: all.length });
    }),
    spell: fc.constantFrom(...TIMES),
    separator: fc.constantFrom(...',;\t|'),
    timezone: fc.constantFrom(undefined, 'America/New_York'),
    save: fc.constantFrom(String, gzipSync, (text) => `\ufeffTrades\n\n${text.replaceAll('\n', '\r\n')}\r\n`),
  });
  const property = fc.asyncProperty(shape, async ({ seed, names, spell, separator, timezone, save }) => {
    const cellsOf = (trade) => {
      const { time, price, quantity, id } = trade;
      const cells = {
        timestamp: spell(time),
        price,
        amount: id % 2 ? quantity / 3e5 : (quantity / 1e4).toExponential(id % 5).replace('e-', 'e-0'),
        side: sideOf(trade),
        trade_id: id,
        symbol: 'ABC-USD',
        note: 'é x',
      };
      return names.map((name) => cells[name]);
    };
    const text = csv(names.join(separator), makeTrades(150, { seed }), cellsOf, separator);
    expect(await bothWays(save(text), { timezone })).toEqual(FAST);
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

const trades = makeTrades(5200);
const long = csv('timestamp,symbol,side,price,amount', trades, (t) => [
  t.time,
  'ABCUSD',
  sideOf(t),
  t.price,
  t.quantity.toFixed(5),
]);
const { time } = trades.at(-1);

test.each([
  ['a price of 0', `${time},ABCUSD,buy,0,1\n`, true],
  ['a negative amount', `${time},ABCUSD,buy,100,-1\n`, true],
  ['an unknown side', `${time},ABCUSD,hold,100,1\n`, true],
  ['a rounded time', '1.70925E+12,ABCUSD,buy,100,1\n', true],
  ['a column too many', `${time},ABCUSD,buy,100,1,1\n`, true],
  ['a cut-off last number', `${time},ABCUSD,buy,100,1.2`, true],
  ['another symbol', `${time},XYZUSD,buy,100,1\n`, false],
  ['a total', 'Total,,,,5\n', false],
])('%s after the sample is left to the general reader', async (_, line, refused) => {
  expect(await bothWays(long + line)).toEqual({ byColumn: false, refused });
});

test.each([
  ['TIMESTAMPTZ', 'DOUBLE'],
  ['TIMESTAMP_NS', 'DECIMAL(18, 6)'],
])('Parquet with %s and %s is read by column', async (timeType, priceType) => {
  const path = join(scratchFolder(), 'trades.parquet');
  const instance = await DuckDBInstance.create();
  const select = `SELECT * REPLACE (epoch_ms(timestamp)::${timeType} AS timestamp, price::${priceType} AS price) FROM '${scratchFile('long.csv', long)}'`;
  await (await instance.connect()).run(`SET TimeZone = 'UTC'; COPY (${select}) TO '${path}'`);
  instance.closeSync();
  expect(await bothWays(readFileSync(path), {}, 'ABCUSD.parquet')).toEqual(FAST);
});

test.each([
  ['side', new Utf8(), sideOf],
  ['side', undefined, sideOf],
  ['is_buyer_maker', new Bool(), (trade) => trade.buyerIsMaker],
])('Feather with %s as %s is read by column', async (name, type, valueFor) => {
  const column = (pick, columnType) => vectorFromArray(trades.map(pick), columnType);
  const table = new Table({
    time: column((trade) => trade.time, new TimestampNanosecond('UTC')),
    id: column((trade) => BigInt(trade.id), new Int64()),
    price: column((trade) => trade.price, new Float64()),
    amount: column((trade) => trade.quantity, new Float64()),
    [name]: column(valueFor, type),
  });
  expect(await bothWays(Buffer.from(tableToIPC(table, 'file')), {}, 'ABCUSD.feather')).toEqual(FAST);
});
