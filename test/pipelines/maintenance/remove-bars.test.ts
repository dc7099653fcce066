import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { listSymbols, readBars } from '../../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { removeSymbol } from '../../../pipelines/maintenance/remove.js';
import { removeBars } from '../../../pipelines/maintenance/remove-bars.js';
import {
  makeBar,
  makeBars,
  makeTrades,
  minute,
  naiveBars,
  scratchFile,
  scratchHome,
  spotCsv,
} from '../../data/support.js';
import { barcast } from '../../support/cli.js';
import { eventually, startService } from '../../support/service.js';

const read = async (home) => toBars(await readBars(home, 'ABC'));

test('a range goes from the files and the journal of one series, and nothing else does', async () => {
  const home = scratchHome();
  await writeBars(home, 'ABC', makeBars(-3, 6));
  await appendBars(home, 'ABC', makeBars(3, 3));
  await writeBars(home, 'ABC', [makeBar(0)], { interval: '1d' });
  const range = { from: minute(-3), to: minute(4) };
  const removed = { interval: '1m', bars: 7, first: '2024-02-29T23:57:00Z', last: '2024-03-01T00:03:00Z' };
  expect(await removeBars(home, 'ABC', { ...range, dryRun: true })).toMatchObject(removed);
  await expect(removeBars(home, 'ABC', {})).rejects.toMatchObject({ kind: 'usage' });
  await expect(removeSymbol(home, 'ABC', range)).rejects.toThrow('call removeBars');
  await expect(removeBars(home, 'ABC', { interval: '1h' })).rejects.toThrow('It has 1m and 1d bars');
  expect(await read(home)).toEqual(makeBars(-3, 9));

  expect(await removeBars(home, 'ABC', range)).toMatchObject(removed);
  expect(await read(home)).toEqual(makeBars(4, 2));
  expect(await removeBars(home, 'ABC', { interval: '1d' })).toMatchObject({ bars: 1 });
  expect(await listSymbols(home, { everyInterval: true })).toMatchObject([{ interval: '1m', bars: 2 }]);
});

test('the trades of a removed minute do not come back with the next file', async () => {
  const home = scratchHome();
  const trades = makeTrades(30);
  const store = (some) => ingest(home, scratchFile('trades.csv', spotCsv(some)), { symbol: 'ABC' });
  await store(trades);
  await removeBars(home, 'ABC', { from: naiveBars(trades).at(-1).time });
  expect(readdirSync(join(home.path, 'bars/ABC/edges'))).toHaveLength(1);
  await store(trades.slice(0, -1));
  expect(await read(home)).toEqual(naiveBars(trades.slice(0, -1)));
});

test('the command asks for --yes, and a running service sees the bars go', async () => {
  const home = scratchHome();
  const service = await startService(home);
  await service.post('/v1/symbols/ABC/bars', { bars: makeBars(0, 5) });
  const args = ['remove', 'ABC', '--from', '2024-03-01T00:03', '--home', home.path];
  expect(await barcast(args)).toMatchObject({ code: 2, stderr: expect.stringContaining('2 1m bars of ABC') });
  expect(await barcast([...args, '--yes'])).toMatchObject({ code: 0 });
  await eventually(async () => expect((await service.get('/v1/symbols/ABC/bars')).bars).toHaveLength(3));
  await service.post('/v1/symbols/ABC/bars', { bars: [makeBar(5)] });
  expect(await read(home)).toEqual([...makeBars(0, 3), makeBar(5)]);
});
