import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withLock } from '../../../base/files/lock.js';
import { listSymbols } from '../../../data/store/bars/read.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { pruneRuns } from '../../../pipelines/maintenance/prune.js';
import { removeRun, removeSymbol } from '../../../pipelines/maintenance/remove.js';
import { verifyHome } from '../../../pipelines/maintenance/verify.js';
import { promotionHistory } from '../../../pipelines/runs/promotion.js';
import { promote, rollback } from '../../../pipelines/runs/registry.js';
import { runIds } from '../../../pipelines/runs/run-folder.js';
import { makeBars } from '../../data/support.js';
import { filesUnder, frozenHome, RUNS, SYMBOL } from '../../formats/frozen.js';
import { barcast, barcastJson } from '../../support/cli.js';
import { eventually, startService } from '../../support/service.js';
import { dieWhileWriting, flip, put } from './homes.js';

const SHARED = ['barcast.json', 'live/_alerts/2025-04.jsonl'];
const namesIn = (home) => Object.keys(filesUnder(home.path));

test('removing a symbol takes all that is its own, and nothing of a symbol with a longer name', async () => {
  const home = frozenHome();
  const other = `${SYMBOL}-PERP`;
  await writeBars(home, other, makeBars(0, 3));
  for (const symbol of [SYMBOL, other]) {
    for (const file of [
      `spot/${symbol}-1m-2025-03.zip`,
      `fetched/${symbol}.json`,
      `unfinished/${symbol}/a.zip`,
    ]) {
      put(home, `downloads/${file}`);
    }
    put(home, `live/_influx/0123456789abcdef/${symbol}`);
  }
  const futures = `downloads/usd-m/${SYMBOL}-1m-2025-03.zip`;
  put(home, futures);
  const before = namesIn(home);

  const planned = await removeSymbol(home, 'sim/usdt', { dryRun: true });
  expect(planned).toMatchObject({ symbol: SYMBOL, bars: 500, runs: RUNS, warnings: [] });
  expect(namesIn(home)).toEqual(before);
  expect(await removeSymbol(home, SYMBOL)).toEqual(planned);
  expect(namesIn(home)).toEqual(
    before.filter((file) => file.includes(other) || [...SHARED, futures].includes(file)),
  );
  await expect(removeSymbol(home, SYMBOL)).rejects.toThrow(`nothing of ${SYMBOL}`);
});

test('a symbol goes even if every file is damaged, and with what a killed process left', async () => {
  const home = frozenHome();
  for (const file of namesIn(home)) if (!SHARED.includes(file)) put(home, file, 'damaged\n');
  dieWhileWriting(home, SYMBOL);
  expect((await removeSymbol(home, SYMBOL)).bars).toBeNull();
  expect(namesIn(home)).toEqual(SHARED);
});

test('a removal that stops part-way leaves a sound home, and is finished by another', async () => {
  const home = frozenHome();
  const stop = new AbortController();
  const onProgress = ({ done }) => done >= 0.25 && stop.abort();
  await expect(removeSymbol(home, SYMBOL, { signal: stop.signal, onProgress })).rejects.toThrow(/abort/);
  expect(await verifyHome(home)).toMatchObject({ runs: RUNS.slice(2), damage: [] });
  await removeSymbol(home, SYMBOL);
  expect(namesIn(home)).toEqual(SHARED);
});

test('a symbol stays while it is fetched, or a service holds its pushed trades', async () => {
  const home = frozenHome();
  await withLock(join(home.path, `downloads/fetched/${SYMBOL}.lock`), () =>
    expect(removeSymbol(home, SYMBOL)).rejects.toThrow('being fetched'),
  );
  await startService(home);
  await expect(removeSymbol(home, SYMBOL)).rejects.toThrow('pushed trades');
  expect(await listSymbols(home)).toHaveLength(1);
});

test('a running service stops forecasting a removed symbol, and can take it afresh', async () => {
  const home = frozenHome();
  rmSync(join(home.path, `live/${SYMBOL}/trades.jsonl`));
  const service = await startService(home);
  const route = `/v1/symbols/${SYMBOL}`;
  await service.get(`${route}/forecast`);
  await removeSymbol(home, SYMBOL);
  await eventually(async () => expect((await service.request(`${route}/forecast`)).status).toBe(404));
  expect((await service.post(`${route}/bars`, { bars: makeBars(0, 2) })).status).toBe(200);
  expect(await listSymbols(home)).toMatchObject([{ bars: 2 }]);
  expect((await verifyHome(home)).damage).toEqual([]);
});

test('removing the promoted run hands over to the one before, and the record is still served', async () => {
  const home = frozenHome();
  flip(home, `runs/${RUNS[3]}/manifest.json`);
  const { warnings } = await removeRun(home, RUNS[3].slice(-4));
  expect(warnings).toEqual([expect.stringContaining(`${RUNS[2]} takes over`)]);
  expect(await promotionHistory(home, SYMBOL)).toEqual([RUNS[2]]);
  expect(await verifyHome(home)).toMatchObject({ runs: RUNS.slice(0, 3), damage: [], leftovers: [] });
  const service = await startService(home);
  const { forecasts } = await service.get(`/v1/symbols/${SYMBOL}/forecasts`);
  expect(forecasts.map(({ run }) => run)).toContain(RUNS[3]);
});

test('prune keeps the newest runs, the promoted one and the one that a rollback needs', async () => {
  const home = frozenHome();
  for (const index of [0, 1, 0]) await promote(home, RUNS[index]);
  const wouldGo = async (options) => (await pruneRuns(home, { ...options, dryRun: true })).runs;
  expect(await wouldGo({})).toEqual([]);
  expect(await wouldGo({ keep: 2 })).toEqual([]);
  expect(await wouldGo({ keep: 1 })).toEqual([RUNS[2]]);
  expect(await runIds(home)).toEqual(RUNS);

  expect((await pruneRuns(home, { keep: 0 })).runs).toEqual(RUNS.slice(2));
  expect(await promotionHistory(home, SYMBOL)).toEqual([RUNS[0], RUNS[1], RUNS[0]]);
  expect((await rollback(home, SYMBOL)).run).toBe(RUNS[1]);
  expect(await verifyHome(home)).toMatchObject({ runs: RUNS.slice(0, 2), damage: [], leftovers: [] });
});

test('prune by age goes by the time of training, and deletes only what both rules allow', async () => {
  const home = frozenHome();
  flip(home, `runs/${RUNS[0]}/manifest.json`);
  vi.setSystemTime('2025-04-01T22:05:00Z');
  onTestFinished(() => void vi.useRealTimers());
  const wouldGo = async (options) => (await pruneRuns(home, { ...options, dryRun: true })).runs;
  expect(await wouldGo({ olderThan: '1d' })).toEqual([RUNS[0]]);
  expect(await wouldGo({ olderThan: '1h' })).toEqual(RUNS.slice(0, 2));
  expect(await wouldGo({ olderThan: '1h', keep: 3 })).toEqual([RUNS[0]]);
  await expect(wouldGo({ olderThan: '30' })).rejects.toThrow('not a length of time');
});

test('prune deletes no run of a symbol whose promotions cannot be read', async () => {
  const home = frozenHome();
  put(home, `promoted/${SYMBOL}.json`, '{');
  expect(await pruneRuns(home, { keep: 0 })).toMatchObject({
    runs: [],
    warnings: [expect.stringContaining('--repair')],
  });
});

test('the commands report damage by their exit code, and delete only when told to', async () => {
  const home = frozenHome();
  const env = { BARCAST_HOME: home.path };
  flip(home, `runs/${RUNS[0]}/metrics.json`);
  const [verified, listed, unconfirmed, empty] = await Promise.all(
    [['verify'], ['runs'], ['remove', SYMBOL], ['remove', SYMBOL, '--run', '', '--yes']].map((args) =>
      barcast(args, { env }),
    ),
  );
  expect(verified).toMatchObject({ code: 1, stderr: 'Next: barcast verify --repair\n' });
  expect(listed).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(RUNS[1]),
    stderr: expect.stringContaining(RUNS[0]),
  });
  expect(unconfirmed).toMatchObject({ code: 2, stderr: expect.stringContaining('--yes') });
  expect(empty.code).toBe(1);
  expect(await runIds(home)).toEqual(RUNS);

  expect((await barcastJson(['verify', '--repair'], { env })).repaired).toHaveLength(1);
  expect((await barcastJson(['prune', '--keep', 1], { env })).runs).toEqual([RUNS[1]]);
  expect((await barcastJson(['remove', SYMBOL, '--run', RUNS[2], '--yes'], { env })).runs).toEqual([RUNS[2]]);
  expect((await barcastJson(['remove', SYMBOL, '--yes'], { env })).runs).toEqual([RUNS[3]]);
});
