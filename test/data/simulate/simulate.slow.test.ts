import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { ingest } from '../../../data/ingest/ingest.js';
import { simulateTrades } from '../../../data/simulate/market.js';
import { simulate } from '../../../data/simulate/simulate.js';
import { barcast, barcastJson } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';
import { scratchHome } from '../support.js';

const textOf = ({ files }) => files.map((file) => readFileSync(file, 'latin1')).join('');

it("writes the in-memory trades in Binance's layout, in microseconds from 2025", async () => {
  const market = { days: 2, trades: 60_000, seed: 5, from: '2024-12-31' };
  const result = await simulate({ out: join(scratchFolder(), 'new', 'folder'), ...market });
  expect(result.files.map((file) => basename(file))).toEqual([
    'SIMUSDT-trades-2024-12-31.csv',
    'SIMUSDT-trades-2025-01-01.csv',
  ]);
  expect(result.bytes).toBe(textOf(result).length);

  const expected = ['', ''];
  for (const { id, price, quantity, time, buyerIsMaker } of simulateTrades(market)) {
    const day = time < Date.UTC(2025, 0, 1) ? 0 : 1;
    const decimals = [price, quantity, price * quantity].map((value) => value.toFixed(8));
    expected[day] += `${id},${decimals},${time}${day ? 'µµµ' : ''},${buyerIsMaker ? 'True' : 'False'},True\n`;
  }
  const written = result.files.map((file) =>
    readFileSync(file, 'latin1').replace(/(,\d{13})\d{3},/g, '$1µµµ,'),
  );
  expect(written).toEqual(expected);
});

it('gives the same bytes for a seed, and others for another', async () => {
  const run = async (seed) => textOf(await simulate({ out: scratchFolder(), days: 1, trades: 2000, seed }));
  expect(await run(3)).toBe(await run(3));
  expect(await run(3)).not.toBe(await run(4));
});

it('writes no file for a day without trades', async () => {
  const out = scratchFolder();
  expect(textOf(await simulate({ out, days: 5, trades: 1 })).match(/\n/g)).toHaveLength(1);
  expect(readdirSync(out)).toHaveLength(1);
});

it('leaves no part of a file when aborted', async () => {
  const out = scratchFolder();
  const controller = new AbortController();
  const onProgress = () => controller.abort();
  await expect(simulate({ out, onProgress, signal: controller.signal })).rejects.toThrow(/aborted/);
  expect(readdirSync(out)).toEqual([]);
});

it('replaces simulated files, but never one that may be real', async () => {
  const small = { out: scratchFolder(), days: 1, trades: 10 };
  await simulate(small);
  expect(textOf(await simulate({ ...small, trades: 3 })).match(/\n/g)).toHaveLength(3);

  const real = join(small.out, 'BTCUSDT-trades-2025-01-06.csv');
  writeFileSync(real, 'real');
  await simulate({ ...small, symbol: 'btcusdt' });
  expect(readFileSync(real, 'utf8')).toBe('real');
});

it.each([
  [undefined, 'SIMUSDT'],
  ['btcusdt', 'BTCUSDT.SIM'],
  ['BTC-USD', 'BTC-USD.SIM'],
  ['ETHUSDT.SIM', 'ETHUSDT.SIM'],
])('stores the symbol %s as %s, which status labels as simulated', async (given, symbol) => {
  const home = scratchHome();
  const { files } = await simulate({ out: scratchFolder(), days: 1, trades: 2000, symbol: given });
  expect((await ingest(home, files)).files).toMatchObject([{ symbol, warnings: [] }]);
  const { symbols } = await barcastJson(['status', '--home', home.path]);
  expect(symbols).toMatchObject([{ symbol, simulated: true }]);
});

it('warns when simulated trades are stored under a real symbol', async () => {
  const { files } = await simulate({ out: scratchFolder(), days: 1, trades: 2000 });
  const [{ warnings }] = (await ingest(scratchHome(), files, { symbol: 'BTCUSDT' })).files;
  expect(warnings).toEqual([expect.stringContaining('nothing will label BTCUSDT as simulated')]);
});

it('warns of the days left from a longer run', async () => {
  const out = scratchFolder();
  await simulate({ out, days: 3, trades: 100 });
  expect((await simulate({ out, days: 1, trades: 100 })).warnings[0]).toContain(
    'also holds 2 other SIMUSDT files',
  );
});

it.each([
  ['days', 0],
  ['days', 1.5],
  ['trades', 1e15],
  ['seed', 2 ** 32],
  ['from', '2025-02-30'],
  ['from', '2025-01-06T12:00Z'],
  ['from', '1999-01-01'],
  ['symbol', '../up'],
  ['out', ''],
])('refuses %s = %s', async (field, value) => {
  await expect(simulate({ out: scratchFolder(), [field]: value })).rejects.toMatchObject({
    kind: 'usage',
    field,
  });
});

it('runs as a command', async () => {
  const flags = ['--days', 2, '--trades', 500, '--seed', 9, '--random-walk'];
  const printed = await barcastJson(['simulate', '--out', scratchFolder(), ...flags]);
  const called = await simulate({ out: scratchFolder(), days: 2, trades: 500, seed: 9, randomWalk: true });
  expect(textOf(printed)).toBe(textOf(called));
  expect(printed).toMatchObject({ trades: 500, from: '2025-01-06T00:00:00Z', to: '2025-01-08T00:00:00Z' });

  const { stdout } = await barcast(['simulate', '--out', scratchFolder(), ...flags]);
  expect(stdout).toContain('Wrote 500 simulated SIMUSDT trades to 2 files');
});
