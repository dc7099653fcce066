import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BAR_FIELDS, toBars } from '../../data/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { listSymbols, readBars } from '../../data/store/bars/read.js';
import { expectCloseBars, scratchHome } from '../data/support.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';

function expectedBars(name) {
  const [, ...lines] = readFileSync(marketData(`expected/${name}.bars.csv`), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) =>
    Object.fromEntries(
      line.split(',').map((text, at) => [BAR_FIELDS[at], at === 0 ? Date.parse(text) : Number(text)]),
    ),
  );
}

test.each([
  ['BTCUSDT-trades-2019-04-01', '.csv.gz'],
  ['PEPEUSDT-aggTrades-2024-10-27', '.zip'],
  ['BTCUSDT-aggTrades-2026-01-01', '.csv'],
])('%s gives the bars of an independent resampler, once or twice', async (name, extension) => {
  const home = scratchHome();
  const path = marketData(`trades/${name}${extension}`);
  const [first] = (await ingest(home, path)).files;
  const [second] = (await ingest(home, path)).files;
  expect(first).toMatchObject({ market: 'spot', added: first.bars, repairs: {} });
  expect(second).toMatchObject({ unchanged: first.bars, disagreements: 0 });
  expectCloseBars(toBars(await readBars(home, first.symbol)), expectedBars(name));
});

test('a real day in overlapping parts, ingested newest first, gives the same bars', async () => {
  const lines = gunzipSync(readFileSync(marketData('trades/BTCUSDT-trades-2019-04-01.csv.gz')))
    .toString()
    .trim()
    .split('\n');
  const home = scratchHome();
  for (const [start, end] of [
    [120_001, lines.length],
    [50_000, 120_020],
    [0, 50_000],
  ]) {
    const path = join(scratchFolder(), 'part.csv');
    writeFileSync(path, lines.slice(start, end).join('\n'));
    expect((await ingest(home, path, { symbol: 'BTCUSDT' })).files[0].disagreements).toBe(0);
  }
  expectCloseBars(toBars(await readBars(home, 'BTCUSDT')), expectedBars('BTCUSDT-trades-2019-04-01'));
});

test('klines of each market are told apart, and contracts become coins', async () => {
  const home = scratchHome();
  const names = ['BTCUSD_PERP-*', 'ETHUSDT-*', 'FILUSDT-1m-2025-04.csv'];
  const { failures } = await ingest(
    home,
    names.map((name) => join(marketData('klines'), name)),
  );
  expect(failures).toEqual([]);
  expect(await listSymbols(home)).toMatchObject([
    { symbol: 'BTCUSD_PERP', market: 'coin-m', bars: 1440, gaps: 0 },
    { symbol: 'ETHUSDT', market: 'spot', bars: 2880, gaps: 0 },
    { symbol: 'FILUSDT', market: 'usd-m', bars: 43_200, gaps: 0 },
  ]);
  for (const bar of toBars(await readBars(home, 'BTCUSD_PERP')).filter(({ trades }) => trades > 0)) {
    expect(bar.quoteVolume / bar.volume).toBeGreaterThan(bar.low * 0.9999);
    expect(bar.quoteVolume / bar.volume).toBeLessThan(bar.high * 1.0001);
  }
});

test('futures trades with no symbol in the name need one', async () => {
  const path = marketData('trades/futures-trades-with-header.csv');
  expect((await ingest(scratchHome(), path)).failures[0].error.message).toContain('--symbol');
  expect((await ingest(scratchHome(), path, { symbol: 'X' })).files[0].market).toBe('usd-m');
});

test('a cut-off download is refused and nothing is written', async () => {
  const home = scratchHome();
  const { failures } = await ingest(home, marketData('troubled/BTCUSDT-trades-2019-04.zip'));
  expect(failures[0].error.message).toContain('cut-off download');
  expect(existsSync(home.path)).toBe(false);
});

test('mark-price klines are read, with a warning', async () => {
  const { files } = await ingest(scratchHome(), marketData('troubled/ADAUSDT-1m-2021-05.csv'));
  expect(files).toMatchObject([
    { bars: 44_640, warnings: [expect.stringContaining('Every volume is zero')] },
  ]);
});
