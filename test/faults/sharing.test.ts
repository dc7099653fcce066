// Several processes on one home, and the locks that dead ones leave.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { takeLock, withLock } from '../../base/files/lock.js';
import { newOwnerTag } from '../../base/files/owner.js';
import { DAY } from '../../base/time.js';
import { symbolLock } from '../../data/store/bars/series.js';
import { writeBars } from '../../data/store/bars/write.js';
import { promotionHistory } from '../../pipelines/runs/promotion.js';
import {
  expectCloseBars,
  makeBar,
  makeTrades,
  minute,
  naiveBars,
  scratchFile,
  scratchHome,
  spotCsv,
} from '../data/support.js';
import { toMessage } from '../support/exchange.js';
import { eventually, startService } from '../support/service.js';
import { walkBars } from '../support/walk.js';
import { barsOf, expectNoDamage, leftoversIn, TRAIN, trainedHome } from './support/homes.js';
import { AT, expectKept, SOURCES } from './support/live.js';
import { randomFor } from './support/plan.js';
import { run, serve, start } from './support/processes.js';

const ingestOf = (trades) => ['ingest', scratchFile('trades.csv', spotCsv(trades)), '--symbol', 'SIM'];
const untilWaiting = ({ output }) =>
  eventually(() => expect(output.stderr).toContain(`Waiting for process ${process.pid}`));

/** Starts the commands, and lets them all go at once when each is waiting for the lock. */
async function race(home, lock, commands) {
  const release = await takeLock(join(home.path, lock));
  const started = commands.map((args) => start(home, args));
  await Promise.all(
    started.map(({ output }) =>
      eventually(() => expect(output.stderr).toContain(`delete ${lock}/`), 100_000),
    ),
  );
  await release();
  const results = await Promise.all(started.map(({ ended }) => ended));
  for (const { code, stderr } of results) expect(code, stderr).toBe(0);
  await expectNoDamage(home);
  expect(leftoversIn(home)).toEqual([]);
}

test('ingests of one symbol at once store every trade once', async () => {
  const home = scratchHome();
  const trades = makeTrades(1200, { start: minute(-60) });
  const parts = [0, 400, 800].map((first) => trades.slice(first, first + 400));
  await race(home, 'bars/SIM/.lock', [...parts, parts[1]].map(ingestOf));
  expectCloseBars(await barsOf(home, 'SIM'), naiveBars(trades));
});

test('trainings and a promotion at once are each in the history', async () => {
  const { home, runs } = await trainedHome(walkBars({ count: 900 }), 2);
  await race(home, 'promoted/.SIM.lock', [
    [...TRAIN, '--promote'],
    [...TRAIN, '--promote'],
    ['promote', runs[0]],
  ]);
  const history = await promotionHistory(home, 'SIM');
  expect(history).toHaveLength(5);
  expect(new Set(history).size).toBe(4);
});

test("two services take turns with a symbol's bars, and only one takes its trades", async () => {
  const bars = await SOURCES['pushed bars'](randomFor('two services'));
  const services = [serve(bars.home), serve(bars.home)];
  for (let turn = 0; turn < 8; turn++) {
    // Each takes in the other's bars within a moment, which a client that alternates must allow.
    const newest = new Date(bars.acknowledged.at(-1)?.time ?? 0);
    await eventually(async () => {
      const { body } = await services[turn % 2].request(`${AT}/forecast`);
      expect(Date.parse(body.time)).toBeGreaterThanOrEqual(newest.getTime());
    });
    expect(await bars.send(services[turn % 2])).toMatchObject({ status: 200 });
  }
  await expectKept(bars);

  const trades = await SOURCES['pushed trades'](randomFor('two services'));
  const [first, second] = [serve(trades.home), serve(trades.home)];
  expect(await trades.send(first)).toMatchObject({ status: 200 });
  expect(await trades.send(second)).toMatchObject({
    status: 409,
    body: { detail: expect.stringContaining('Push them to that one, or stop it') },
  });
  await first.stop('SIGKILL');
  expect(await trades.send(second)).toMatchObject({ status: 200 });
  await expectKept(trades);
});

test("a service closes the minute that another left open, and then lets go of the symbol's trades", async () => {
  const home = scratchHome();
  const trades = [{ ...makeTrades(1)[0], time: minute(1) - 1 }];
  const body = { trades: trades.map((trade) => toMessage('SIM', trade)) };
  const first = await startService(home);
  expect((await first.post(`${AT}/trades`, body)).status).toBe(200);
  await first.close();

  await startService(home);
  await eventually(async () => expectCloseBars(await barsOf(home, 'SIM'), naiveBars(trades)));
  const third = await startService(home);
  await eventually(async () => expect((await third.post(`${AT}/trades`, body)).status).toBe(200));
});

test('a service forgets a symbol that another process removes', async () => {
  const { home } = await trainedHome(walkBars({ count: 900 }));
  const service = await startService(home);
  expect((await service.get('/v1/symbols')).symbols).toHaveLength(1);
  expect(await run(home, ['remove', 'SIM', '--yes'])).toMatchObject({ code: 0 });
  await eventually(async () => expect((await service.get('/v1/symbols')).symbols).toEqual([]));
  for (const path of ['forecast', 'bars']) expect((await service.request(`${AT}/${path}`)).status).toBe(404);
});

test('a wait for a lock is told, and Ctrl-C ends it', async () => {
  const home = scratchHome();
  const release = await takeLock(join(home.path, 'bars/SIM/.lock'));
  const waiting = start(home, ingestOf(makeTrades(20)));
  await untilWaiting(waiting);
  waiting.child.kill('SIGINT');
  expect(await waiting.ended).toMatchObject({ code: 130 });
  await release();
  expect(leftoversIn(home)).toEqual([]);
  expect(await barsOf(home, 'SIM')).toEqual([]);
});

const [, started, space] = newOwnerTag().split('-');

test.each([
  ['a process that has ended', () => `${spawnSync('true').pid}-${started}-${space}-0`, 0],
  ['a process whose id is in use again', () => `${process.pid}-1-${space}-0`, 0],
  ['a machine that has fallen silent', () => '7-1-elsewhere-0', -31_000],
  ['a machine whose clock was a day fast', () => '7-1-elsewhere-0', DAY],
  ['nobody, with a name that is cut short', () => `${process.pid}-`, 0],
  ['nobody, and empty', () => undefined, 0],
])('a lock of %s is taken without a wait', async (_, claim, age) => {
  const home = scratchHome();
  const lock = join(home.path, 'bars/SIM/.lock');
  mkdirSync(lock, { recursive: true });
  const name = claim();
  if (name) {
    writeFileSync(join(lock, name), '');
    utimesSync(join(lock, name), new Date(), new Date(Date.now() + age));
  }
  await (await takeLock(lock, { patienceMs: 0 }))();
  expect(await writeBars(home, 'SIM', [makeBar(0)])).toMatchObject({ added: 1 });
});

test('a file in the place of a lock is named, and moving it is the cure', async () => {
  const home = scratchHome();
  await writeBars(home, 'SIM', [makeBar(0)]);
  const lock = scratchFile('.lock', '', join(home.path, 'bars/SIM'));
  const args = ingestOf(makeTrades(20));
  expect((await run(home, args)).stderr.replace(/\s+/g, ' ')).toContain(
    `${lock}: a file is in the way. Move it`,
  );
  rmSync(lock);
  expect(await run(home, args)).toMatchObject({ code: 0 });
});

test('a service stops although another writer holds its symbol, and leaves its bars in the journal', async () => {
  const source = await SOURCES['pushed bars'](randomFor('held at a stop'));
  const service = serve(source.home);
  expect(await source.send(service)).toMatchObject({ status: 200 });
  const { code, stderr } = await withLock(symbolLock(source.home, 'SIM'), () => service.stop());
  expect([code, stderr]).toEqual([
    0,
    expect.stringContaining('stay in the journal. Another process is writing'),
  ]);
  await expectKept(source);
});
