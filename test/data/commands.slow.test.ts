// ingest, status and export as a user runs them.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { writeBars } from '../../data/store/bars/write.js';
import { barcast, barcastJson } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import {
  makeBar,
  makeBars,
  makeTrades,
  makeZip,
  naiveBars,
  scratchFile,
  scratchHome,
  spotCsv,
} from './support.js';

const trades = makeTrades(50);
const csv = spotCsv(trades);
const withIsoTime = (bar) => ({ ...bar, time: new Date(bar.time).toISOString().replace('.000', '') });

test('a folder with one bad file stores the others, says what it understood and exits 1', async () => {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'my [data]/more'), { recursive: true });
  scratchFile('my [data]/AAAUSDT.csv', csv, cwd);
  scratchFile('my [data]/BBBUSDT.csv', csv.slice(0, -10), cwd);
  scratchFile('my [data]/more/CCCUSDT.CSV.GZ', gzipSync(csv), cwd);
  scratchFile('my [data]/AAAUSDT.csv.CHECKSUM', 'abc', cwd);
  const { code, stdout, stderr } = await barcast(['ingest', 'my [data]', 'absent.csv'], { cwd });
  expect(code).toBe(1);
  expect(stdout).toContain(
    `AAAUSDT.csv: Binance spot trades (CSV, no header, epoch ms), 50 rows → ${naiveBars(trades).length} AAAUSDT bars`,
  );
  expect(stderr).toMatch(/absent.csv does not exist.*BBBUSDT.csv, line 50: .* may be cut off/s);
  const { symbols } = await barcastJson(['status'], { cwd });
  expect(symbols.map(({ symbol }) => symbol)).toEqual(['AAAUSDT', 'CCCUSDT']);
});

test('globs are expanded, and one --symbol is not put on files of several', async () => {
  const cwd = scratchFolder();
  for (const name of ['AAAUSDT.csv', 'BBBUSDT.csv', 'CCCUSDT.txt']) scratchFile(name, csv, cwd);
  expect((await barcastJson(['ingest', '*.csv', 'AAAUSDT.csv'], { cwd })).files).toHaveLength(2);
  expect((await barcastJson(['ingest', '.', '--home', 'store'], { cwd })).files).toHaveLength(3);
  expect((await barcastJson(['ingest', '.', '--home', 'store'], { cwd })).failures).toEqual([]);
  expect(await barcast(['ingest', '*.csv', '--symbol', 'X'], { cwd })).toMatchObject({ code: 2 });
  expect(await barcast(['ingest', '*.zip'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No file matches'),
  });
});

test('stdin needs a symbol, unless it is a zip whose entry has one', async () => {
  const cwd = scratchFolder();
  expect(await barcast(['ingest', '-'], { cwd, input: csv })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--symbol'),
  });
  await barcastJson(['ingest', '-', '--symbol', 'a/b'], { cwd, input: csv });
  await barcastJson(['ingest', '-'], { cwd, input: makeZip([['CD-trades-2024-03.csv', csv]]) });
  for (const symbol of ['AB', 'CD']) {
    expect(await barcastJson(['export', symbol], { cwd })).toEqual(naiveBars(trades).map(withIsoTime));
  }
});

test('status shows ranges and gaps, and a damaged symbol does not hide the others', async () => {
  const home = scratchHome();
  const status = (...args) => barcast(['status', '--home', home.path, ...args]);
  expect((await status()).stdout).toContain('There are no bars');
  await writeBars(home, 'ABC', [...makeBars(0, 3), makeBar(4), makeBar(130)], { market: 'spot' });
  await writeBars(home, 'BAD', [makeBar(0)]);
  writeFileSync(join(home.path, 'bars/BAD/manifest.json'), '{');
  mkdirSync(join(home.path, 'promoted'));
  writeFileSync(join(home.path, 'promoted/ABC.json'), '{');
  const all = await status();
  expect(all).toMatchObject({ code: 1, stderr: expect.stringContaining('manifest.json is damaged') });
  expect(all.stdout).toMatch(/ABC +spot +5 +2024-03-01 00:00 +2024-03-01 02:10 +2 +2 h 5 min/);
  expect(JSON.parse((await status('abc', '--json')).stdout).symbols[0].allGaps).toEqual([
    { from: '2024-03-01T00:03:00Z', to: '2024-03-01T00:04:00Z' },
    { from: '2024-03-01T00:05:00Z', to: '2024-03-01T02:10:00Z' },
  ]);
});

test('export writes exact numbers and leaves absent ones empty, in each format', async () => {
  const home = scratchHome();
  const cwd = scratchFolder();
  const odd = { open: 9.08e-9, high: 0.1 + 0.2, low: 1e-9, close: 0.25, trades: 3 };
  await writeBars(home, 'ABC', [makeBar(0), makeBar(1, odd), makeBar(2)]);
  const range = ['--from', '2024-03-01T00:01', '--to', '2024-03-01T00:02'];
  const run = (...args) => barcast(['export', 'abc', '--home', home.path, ...range, ...args], { cwd });
  const expected =
    'time,open,high,low,close,volume,quote_volume,trades,taker_buy_volume,avg_price,maker_share\n' +
    '2024-03-01T00:01:00Z,9.08e-9,0.30000000000000004,1e-9,0.25,10,,3,,,\n';
  expect((await run()).stdout).toBe(expected);
  await run('--out', 'new/bars.txt');
  expect(readFileSync(join(cwd, 'new/bars.txt'), 'utf8')).toBe(expected);

  await run('--out', 'bars.parquet');
  const connection = await (await DuckDBInstance.create()).connect();
  const result = await connection.runAndReadAll('FROM read_parquet($1)', [join(cwd, 'bars.parquet')]);
  expect(result.getRowObjectsJS()).toMatchObject([
    { ...odd, time: new Date('2024-03-01T00:01Z'), avg_price: null },
  ]);
  expect(await barcast(['export', 'XYZ', '--home', home.path])).toMatchObject({ code: 1, stdout: '' });
});
