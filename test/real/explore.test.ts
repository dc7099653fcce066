import { describe, expect, test } from 'vitest';
import { ingest } from '../../data/ingest/ingest.js';
import { openHome } from '../../data/store/home.js';
import { analyze } from '../../pipelines/explore/analyze.js';
import { sql } from '../../pipelines/explore/sql.js';
import { annotatedBars, sum } from '../pipelines/explore/loops.js';
import { TWINS } from '../pipelines/explore/twins.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';

const FILES = {
  DOTUSD: 'other-bars/dotusd.csv',
  ZILUSD: 'other-bars/zilusd.csv',
  ETHUSD: 'other-bars/bitfinex-ethusd-no-header.csv.gz',
  FILUSDT: 'klines/FILUSDT-1m-2023-11.csv',
  PEPEUSDT: 'trades/PEPEUSDT-aggTrades-2024-10-27.zip',
};

const home = await openHome(scratchFolder());
for (const [symbol, file] of Object.entries(FILES)) await ingest(home, [marketData(file)], { symbol });

// Adelaide is half an hour off the hour, and keeps daylight saving in the southern summer.
describe('in Adelaide', async () => {
  const timezone = 'Australia/Adelaide';
  const bars = await annotatedBars(home, Object.keys(FILES), timezone);
  test.each(Object.keys(TWINS))('%s agrees with plain loops', (name) =>
    TWINS[name](async (options) => (await analyze(home, name, { ...options, timezone })).tables, bars),
  );
});

test("an FX market's weekend is no gap, and its lost minutes are", async () => {
  const own = await openHome(scratchFolder());
  await ingest(own, [marketData('other-bars/DAT_ASCII_EURUSD_M1_201703_1_10.csv')], { symbol: 'EURUSD' });
  const holes = (await annotatedBars(own, ['EURUSD'], 'UTC')).map(({ missing }) => missing).filter(Boolean);
  const lost = holes.filter((minutes) => minutes < 1440);
  expect(holes.length - lost.length).toBe(1);
  expect((await analyze(own, 'quality')).tables.years).toMatchObject([
    { gaps: lost.length, missingMinutes: sum(lost) },
  ]);
});

test('a Bitfinex file as a table joins its own stored bars', async () => {
  const query = `
    SELECT count(*) AS same FROM raw JOIN bars ON epoch_ms(bars.time) = raw.time
    WHERE (raw.open, raw.high, raw.low, raw.close) = (bars.open, bars.high, bars.low, bars.close)`;
  const options = { symbols: ['ZILUSD'], tables: { raw: marketData(FILES.ZILUSD) } };
  expect(await sql(home, query, options)).toEqual([{ same: 9697 }]);
});

test('a zip of trades as a table sums to the volume of its bars', async () => {
  const tables = { trades: marketData(FILES.PEPEUSDT) };
  const [{ volume }] = await sql(home, 'SELECT sum(column2) AS volume FROM trades', { tables });
  const bars = await annotatedBars(home, ['PEPEUSDT'], 'UTC');
  expect(volume / sum(bars.map((bar) => bar.volume))).toBeCloseTo(1, 12);
});
