// Real archive files, served by the stand-in.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { BAR_COLUMNS, BAR_FIELDS } from '../../data/bars/bar.js';
import { fetchArchive } from '../../data/fetch/fetch.js';
import { describeSymbol, listSymbols, readBars } from '../../data/store/bars/read.js';
import { openHome } from '../../data/store/home.js';
import { archivePath, startArchive } from '../support/archive-server.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';

function contentOf(file) {
  const bytes = readFileSync(marketData(file));
  if (file.endsWith('.zip')) return bytes;
  return String(file.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

async function setUp(symbol, path, file) {
  const archive = await startArchive();
  archive.publish(path, contentOf(file));
  const home = await openHome(scratchFolder());
  return {
    archive,
    home,
    fetch: (options) => fetchArchive(home, symbol, { archiveUrl: archive.url, ...options }),
  };
}

it.each([
  ['PEPEUSDT', 'aggTrades', '2024-10-27', 'zip'],
  ['BTCUSDT', 'aggTrades', '2026-01-01', 'csv'],
  ['BTCUSDT', 'trades', '2019-04-01', 'csv.gz'],
])('gives the expected bars from %s %s', async (symbol, kind, from, extension) => {
  const name = `${symbol}-${kind}-${from}`;
  const { home, fetch } = await setUp(
    symbol,
    archivePath(symbol, from, { kind }),
    `trades/${name}.${extension}`,
  );
  await fetch({ kind, from, days: 1 });
  const bars = await readBars(home, symbol);
  const [header, ...rows] = contentOf(`expected/${name}.bars.csv`)
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  expect(bars.length).toBe(rows.length);
  for (const field of BAR_FIELDS.slice(1)) {
    const column = header.indexOf(BAR_COLUMNS[field]);
    const differs = (row, index) => !(Math.abs(bars[field][index] - row[column]) <= 1e-9 * row[column]);
    expect(rows.filter(differs), field).toEqual([]);
  }
  expect(await fetch({ kind, from, days: 1 })).toMatchObject({ skippedDays: 1, files: [] });
});

it.each([
  ['ETHUSDT', '2022-08-14.zip', 'spot', { days: 1 }, 'spot'],
  ['BTCUSD_PERP', '2022-10-24.zip', 'cm', { days: 1 }, 'coin-m'],
  ['FILUSDT', '2025-04.csv', 'um', { days: 30, market: 'usd-m' }, 'usd-m'],
])('fetches %s klines of %s', async (symbol, ending, section, options, market) => {
  const [from] = ending.split('.');
  const path = archivePath(symbol, from, { market: section });
  const { archive, home, fetch } = await setUp(symbol, path, `klines/${symbol}-1m-${ending}`);
  expect(await fetch({ from, ...options })).toMatchObject({ missing: [], failures: [] });
  expect(await describeSymbol(home, symbol)).toMatchObject({ market, bars: options.days * 1440 });
  expect(archive.requests).toHaveLength(2);
});

it('stores nothing of a cut-off monthly file whose checksum is right, and takes the daily file', async () => {
  const where = { kind: 'trades' };
  const monthly = archivePath('BTCUSDT', '2019-04', where);
  const { archive, home, fetch } = await setUp('BTCUSDT', monthly, 'troubled/BTCUSDT-trades-2019-04.zip');
  const april = { ...where, from: '2019-04', to: '2019-05' };
  expect((await fetch(april)).failures).toMatchObject([{ name: 'BTCUSDT-trades-2019-04.zip' }]);
  expect(await listSymbols(home)).toEqual([]);

  archive.publish(
    archivePath('BTCUSDT', '2019-04-01', where),
    contentOf('trades/BTCUSDT-trades-2019-04-01.csv.gz'),
  );
  expect((await fetch(april)).files).toMatchObject([{ name: 'BTCUSDT-trades-2019-04-01.zip' }]);
});
