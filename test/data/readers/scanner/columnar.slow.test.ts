// Parquet and Feather by column must give what the general reader does by row.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import {
  Bool,
  Float32,
  Float64,
  Int32,
  Int64,
  LargeUtf8,
  Table,
  TimestampMillisecond,
  TimestampNanosecond,
  tableToIPC,
  Utf8,
  Utf8View,
  vectorFromArray,
} from 'apache-arrow';
import { expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { scanPiece } from '../../../../data/readers/scanner/threads/piece.js';
import { parquetGrid } from '../../../../data/readers/tables/formats/parquet.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeTrades, naiveBars, START, scratchFile } from '../../support.js';
import { csv, iso } from '../layouts/support.js';
import { everyWay } from './support.js';

const folder = scratchFolder();
const trades = makeTrades(2200, { perMinute: 100 });
const sideOf = ({ buyerIsMaker }) => (buyerIsMaker ? 'sell' : 'buy');
const source = scratchFile(
  'trades.csv',
  csv('id,t,side,p,q', trades, (t) => [t.id, t.time, sideOf(t), t.price, t.quantity]),
);

async function parquetOf(select, options = 'FORMAT parquet') {
  const path = join(scratchFolder(), 'trades.parquet');
  const instance = await DuckDBInstance.create();
  await (await instance.connect()).run(
    `SET TimeZone = 'UTC'; COPY (SELECT ${select} FROM '${source}') TO '${path}' (${options})`,
  );
  instance.closeSync();
  return readFileSync(path);
}

test.each([
  ['epochs', 't AS timestamp, side, p AS price, q AS amount', 0],
  [
    'nanoseconds and small ids',
    "t * 1000000 + 999 AS ts, id::INTEGER AS id, p AS price, q AS amount, side = 'sell' AS is_buyer_maker",
    0,
  ],
  ['instants and floats', 'epoch_ms(t)::TIMESTAMPTZ AS time, p::FLOAT AS price, (q / 3)::FLOAT AS amount', 0],
  [
    'local times and decimals',
    'epoch_ms(t)::TIMESTAMP_NS AS time, p::DECIMAL(18, 6) AS price, (q / 3)::DECIMAL(38, 18) AS amount',
    0,
  ],
  [
    'long decimals',
    'epoch_ms(t) AS time, p::DECIMAL(38, 18) AS price, (q * 1e9 / 7)::DECIMAL(20, 8) AS amount',
    0,
  ],
  [
    'all as text',
    "strftime(epoch_ms(t), '%Y-%m-%dT%H:%M:%S.%gZ') AS time, p::VARCHAR AS price, q::VARCHAR AS amount, md5(id::VARCHAR) AS trade_id",
    0,
  ],
  ['symbols', "t AS time, ['ABCUSD', 'A-LONG-NAME-USD'][id % 2 + 1] AS symbol, p AS price, q AS amount", 2],
  [
    'nulls',
    "if(id = 3100, NULL, epoch_ms(t)) AS time, if(id = 1500, NULL, side) AS side, if(id = 3150, 'nan'::DOUBLE, p) AS price, q AS amount",
    2,
  ],
  [
    'bars',
    'epoch_ms(1709251200000 + id * 60000) AS time, p AS open, if(id = 3100, 1, p + 1) AS high, p - 1 AS low, p AS close, if(id % 9 = 0, NULL, q) AS volume',
    1,
  ],
  [
    'daily bars',
    "DATE '2001-01-01' + id::INTEGER AS date, p AS open, p + 1 AS high, p - 1 AS low, p AS close",
    0,
  ],
])('Parquet with %s', async (_, select, odd) => {
  const options = { timezone: 'Asia/Tokyo', skipBadRows: true };
  expect(await everyWay(await parquetOf(select), options, 'ABCUSD.parquet')).toMatchObject({
    odd,
    refusal: undefined,
  });
});

const column = (pick, type) => vectorFromArray(trades.map(pick), type);

test.each([
  ['sides', () => ({ side: column(sideOf, new Utf8()), id: column(({ id }) => BigInt(id), new Int64()) }), 0],
  [
    'large strings',
    () => ({ side: column(sideOf, new LargeUtf8()), time: column(({ time }) => iso(time), new LargeUtf8()) }),
    0,
  ],
  [
    'string views',
    () => ({
      side: column(sideOf, new Utf8View()),
      symbol: column(({ id }) => (id % 3 ? 'ABCUSD' : 'A-LONG-NAME-USD'), new Utf8View()),
    }),
    2,
  ],
  [
    'a dictionary',
    () => ({
      side: column(sideOf),
      time: column(({ time }) => time, new TimestampMillisecond('Asia/Kolkata')),
    }),
    0,
  ],
  [
    'flags',
    () => ({
      is_buyer_maker: column((t) => t.buyerIsMaker, new Bool()),
      id: column(({ id }) => id, new Int32()),
    }),
    0,
  ],
  [
    'floats and a null',
    () => ({ price: column(({ id, price }) => (id === 3100 ? null : price), new Float32()) }),
    1,
  ],
])('Feather with %s', async (_, columns, odd) => {
  const table = new Table({
    time: column((trade) => trade.time, new TimestampNanosecond('UTC')),
    price: column((trade) => trade.price, new Float64()),
    amount: column((trade) => trade.quantity, new Float64()),
    ...columns(),
  });
  const found = await everyWay(
    Buffer.from(tableToIPC(table, 'file')),
    { skipBadRows: true },
    'ABCUSD.feather',
  );
  expect(found).toMatchObject({ odd, refusal: undefined });
});

const MIXED = `[id] AS list, t AS time, id::UBIGINT AS id, side = 'sell' AS is_buyer_maker, (p + id / 1e6)::VARCHAR AS price,
  if(side = 'sell', -q, q)::DECIMAL(24, 12) AS amount`;

test.each(['uncompressed', 'gzip', 'zstd', 'brotli', 'lz4_raw', 'snappy, PARQUET_VERSION v2'])(
  'Parquet in several row groups, packed as %s',
  async (codec) => {
    const content = await parquetOf(MIXED, `ROW_GROUP_SIZE 2048, COMPRESSION ${codec}`);
    expect(await everyWay(content, {}, 'ABCUSD.parquet')).toMatchObject({ odd: 0, refusal: undefined });
  },
);

test.each([
  'spark.parquet',
  'pages-v2.parquet',
  'polars.parquet',
  'lz4.feather',
  'zstd.arrows',
  'polars.feather',
])('%s, as write.py has another library write it, holds the bars of its trades', async (name) => {
  const content = readFileSync(new URL(`written/${name}`, import.meta.url));
  const { odd, readings } = await everyWay(content, { skipBadRows: true }, `ABCUSD-${name}`);
  const written = Array.from({ length: 400 }, (_, id) => ({
    id,
    time: START + 1700 * id,
    price: (10_000 + ((id * id) % 97)) / 100,
    quantity: (1 + (id % 13)) / 1000,
    buyerIsMaker: id % 3 === 0,
  }));
  expect([odd, readings[0].bars]).toEqual([1, naiveBars(written.toSpliced(333, 1))]);
});

test('a damaged page past the sample is refused, or changes only values, and never hangs or crashes', async () => {
  const select = 't + 3600000 * n AS time, side, p AS price, q AS amount';
  const path = join(scratchFolder(), 'long.parquet');
  const instance = await DuckDBInstance.create();
  await (await instance.connect()).run(
    `COPY (SELECT ${select} FROM '${source}', range(5) AS r(n) ORDER BY n, id) TO '${path}' (ROW_GROUP_SIZE 8192)`,
  );
  const [[start, end]] = (
    await (
      await instance.connect()
    ).runAndReadAll(
      `SELECT min(data_page_offset)::INTEGER, max(data_page_offset)::INTEGER FROM parquet_metadata('${path}') WHERE row_group_id = 1`,
    )
  ).getRows();
  instance.closeSync();
  const whole = readFileSync(path);
  const grid = parquetGrid({ label: 'long.parquet', path, start: 0, end: whole.length });
  for await (const _ of grid.batches()) break;
  const groups = (await grid.stored.groups([0, 1, 2, 3])).slice(1);
  const fields = ['epoch', 'side', 'number', 'number'].map((as, column) => ({ as, column, mark: 'point' }));
  const random = createRandom(1);
  const outcomes = new Set();
  for (let trial = 0; trial < 300; trial++) {
    const at = trial < 40 ? start + trial : start + random.below(end + 50 - start);
    const damaged = {
      label: 'long.parquet',
      path: scratchFile('long.parquet', whole.with(at, random.below(256)), folder),
    };
    try {
      for await (const _ of scanPiece({ source: damaged, groups, plan: { fields, checks: [] } }, () => {}));
      outcomes.add('read');
    } catch (error) {
      outcomes.add(error.kind ?? error.stack);
    }
  }
  expect(outcomes).toEqual(new Set(['read', 'bad-data']));
});
