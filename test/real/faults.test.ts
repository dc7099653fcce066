// Small inputs that version 1.0 misread or refused. They lie in `faults/files`, beside the real market data.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars } from '../../data/store/bars/read.js';
import { expectCloseBars, scratchHome } from '../data/support.js';
import { marketData } from '../support/market-data.js';

const root = marketData('../faults/files');

/** What each folder needs and must give, besides the bars in its `expected.csv`. */
const CASES = {
  'akshare-open-zero': { bars: 40, warns: 'placeholders' },
  'bitmex-open-outside': { bars: 30, warns: 'Widened the range of 3 bars' },
  'cumulative-volume': { bars: 3, warns: 'differences' },
  'daily-close-only': { bars: 20, interval: '1d' },
  'databento-spread': { options: { symbol: 'CLM4' } },
  'depth-has-header': { refused: 'order book' },
  'dollar-bars': { refused: 'dollar bars' },
  'end-stamped': { options: { stamped: 'end' } },
  'g-research': { symbols: ['1', '6'] },
  'hourly-snapshots': { bars: 72, interval: '1h', warns: 'Left out column "volume_usd"' },
  'ib-volume-minus-one': { warns: 'placeholders' },
  'id-gap': { bars: 4, warns: 'trades were lost' },
  'lean-minute': { options: { priceScale: 10_000, timezone: 'America/New_York' }, symbols: ['ABC'] },
  'order-events': { refused: 'order events' },
  'parquet-binary-prices': { refused: 'fixed-point bytes' },
  'parquet-several-pairs': { bars: 30, symbols: ['AAABTC', 'BBBBTC'] },
  'side-as-symbol': { symbols: ['ABCUSDT'] },
  'symbol-in-name': { symbols: ['ABCD'] },
  'upbit-3-minute': { bars: 30, interval: '3m' },
};

test.each(readdirSync(root))('%s', async (folder) => {
  const { options, refused, warns, symbols, bars, interval = '1m' } = CASES[folder] ?? {};
  const input = readdirSync(join(root, folder)).find((name) => name !== 'expected.csv');
  const home = scratchHome();
  const { files, failures } = await ingest(home, join(root, folder, input), options);
  expect(failures.map(({ error }) => error.message)).toEqual(
    refused ? [expect.stringContaining(refused)] : [],
  );
  if (refused) return;
  expect(files[0].interval).toBe(interval);
  if (warns) expect(files[0].warnings).toContainEqual(expect.stringContaining(warns));
  if (symbols) expect(files.map(({ symbol }) => symbol)).toEqual(symbols);

  const stored = toBars(await readBars(home, files[0].symbol));
  const path = join(root, folder, 'expected.csv');
  if (!existsSync(path)) return expect(stored).toHaveLength(bars);
  const [names, ...rows] = readFileSync(path, 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const expected = rows.map((row) =>
    Object.fromEntries(row.map((text, at) => [names[at], at ? Number(text) : Date.parse(text)])),
  );
  const shown = stored.map(({ time, open, high, low, close, volume }) => ({
    time,
    open,
    high,
    low,
    close,
    ...(volume !== undefined && { volume }),
  }));
  expectCloseBars(shown, expected);
});
