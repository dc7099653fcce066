import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DAY, MINUTE } from '../../../base/time.js';
import { fetchBars } from '../../../data/fetch/fetch.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { simulate } from '../../../data/simulate/simulate.js';
import { describeSymbol, readBars } from '../../../data/store/bars/read.js';
import { openHome } from '../../../data/store/home.js';
import { archivePath, faults, startArchive } from '../../support/archive-server.js';
import { barcast, barcastJson, spawnBarcast } from '../../support/cli.js';
import { QUICK } from '../../support/exchange.js';
import { scratchFolder } from '../../support/scratch.js';

/** Kline rows from one ISO time to another. */
function klines(from, to, { close = 101, minutesApart = 1 } = {}) {
  let text = '';
  for (let time = Date.parse(from); time < Date.parse(to); time += minutesApart * MINUTE) {
    text += `${time},100,102,99,${close},5,${time + MINUTE - 1},502,7,2,201,0\n`;
  }
  return text;
}

const dayAfter = (day) => new Date(Date.parse(day) + DAY).toISOString().slice(0, 10);
const days = (from, to) => ({ from: `${from}T00:00:00Z`, to: `${to}T00:00:00Z` });
const zips = (...dates) => dates.map((date) => `SIMUSDT-1m-${date}.zip`);
/** A quiet market is quicker to read, where it does not matter whether a day is full. */
const QUIET = { minutesApart: 30 };
const FEBRUARY = { from: '2023-02-01', to: '2023-03-01' };
const THREE_DAYS = { from: '2023-02-01', to: '2023-02-04' };

function pretendNowIs(time) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.parse(time), shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

async function setUp({ minutesApart = 1 } = {}) {
  const archive = await startArchive();
  const home = await openHome(scratchFolder());
  return {
    archive,
    home,
    command: (...flags) => ['fetch', 'simusdt', '--home', home.path, '--archive-url', archive.url, ...flags],
    fetch: (options) =>
      fetchBars(home, 'SIMUSDT', { archiveUrl: archive.url, retries: 1, ...options }, { timing: QUICK }),
    /** Publishes a daily file for each day, and returns their paths. */
    publishDays({ from, to }, where = {}) {
      const paths = [];
      for (let day = from; day < to; day = dayAfter(day)) {
        paths.push(
          archive.publish(archivePath('SIMUSDT', day, where), klines(day, dayAfter(day), { minutesApart })),
        );
      }
      return paths;
    },
    publishFebruary: (content) => archive.publish(archivePath('SIMUSDT', '2023-02'), content),
    daysStored: async () => (await describeSymbol(home, 'SIMUSDT')).bars / (1440 / minutesApart),
    zipsOnDisk: () => readdirSync(home.path, { recursive: true }).filter((name) => name.includes('.zip')),
  };
}

describe('choosing files', () => {
  it('takes a whole month as one file and the rest by day, leaving no download behind', async () => {
    const { archive, fetch, publishDays, publishFebruary, daysStored, zipsOnDisk } = await setUp(QUIET);
    publishDays({ from: '2023-01-30', to: '2023-03-03' });
    publishFebruary(klines(FEBRUARY.from, FEBRUARY.to, QUIET));
    const done = [];
    const onProgress = (progress) => done.push(progress.done);
    const result = await fetch({ from: '2023-01-31T18:00Z', to: '2023-03-01T06:00Z', onProgress });
    expect(archive.zipsRequested()).toEqual(zips('2023-01-31', '2023-02', '2023-03-01').sort());
    expect(result).toMatchObject({ ...days('2023-01-31', '2023-03-02'), missing: [], failures: [] });
    expect(await daysStored()).toBe(30);
    expect(zipsOnDisk()).toEqual([]);
    expect(done).toEqual(done.toSorted((a, b) => a - b));
    expect(done.at(-1)).toBeCloseTo(1);
  });

  it('takes from daily files the days that a monthly file lacks or cuts short', async () => {
    const { archive, fetch, publishDays, publishFebruary, daysStored } = await setUp();
    publishDays(FEBRUARY);
    publishFebruary(klines('2023-02-01', '2023-02-10') + klines('2023-02-11', '2023-02-27T23:00Z'));
    await fetch(FEBRUARY);
    expect(archive.zipsRequested()).toEqual(zips('2023-02', '2023-02-10', '2023-02-27', '2023-02-28').sort());
    expect(await daysStored()).toBe(28);
  });

  it.each([
    ['not published yet', () => {}],
    ['not a zip', (publish) => publish(Buffer.from('PK\x03\x04 and no more'))],
    ['unlike its checksum', (publish, archive) => archive.files.set(publish('a'), Buffer.from('b'))],
  ])('uses daily files when the monthly one is %s', async (_, spoil) => {
    const { archive, fetch, publishDays, publishFebruary, daysStored, zipsOnDisk } = await setUp(QUIET);
    publishDays(FEBRUARY);
    spoil(publishFebruary, archive);
    expect(await fetch(FEBRUARY)).toMatchObject({ missing: [], failures: [] });
    expect(await daysStored()).toBe(28);
    expect(zipsOnDisk()).toEqual([]);
  });

  it.each([
    [{ days: 2 }, '2023-02-02', '2023-02-04'],
    [{}, '2023-01-05', '2023-02-04'],
    [{ from: '2023-02-01' }, '2023-02-01', '2023-02-04'],
    [{ from: '2023-02-01', days: 1 }, '2023-02-01', '2023-02-02'],
    [{ to: '2023-02-03', days: 1 }, '2023-02-02', '2023-02-03'],
  ])('reads %j when the archive is two days late', async (options, from, to) => {
    pretendNowIs('2023-02-06T09:00Z');
    const { fetch, publishDays } = await setUp(QUIET);
    publishDays(THREE_DAYS);
    expect(await fetch(options)).toMatchObject(days(from, to));
  });

  it('downloads a few files at once, and no more', async () => {
    const { archive, fetch, publishDays } = await setUp(QUIET);
    const held = [];
    for (const path of publishDays(THREE_DAYS)) {
      archive.misbehave(path, (response, { body }) => held.push(() => response.end(body)));
    }
    const fetching = fetch({ ...THREE_DAYS, parallel: 2 });
    await vi.waitUntil(() => held.length >= 2, 30_000);
    expect(archive.requests).toHaveLength(4);
    held[0]();
    await vi.waitUntil(() => held.length === 3, 30_000);
    for (const release of held.slice(1)) release();
    expect((await fetching).files).toHaveLength(3);
  });
});

describe('what is already ingested', () => {
  it('is skipped, unless forced', async () => {
    const { archive, home, fetch, publishDays } = await setUp();
    const [first] = publishDays(THREE_DAYS);
    const byHand = join(scratchFolder(), 'SIMUSDT-1m-by-hand.csv');
    writeFileSync(byHand, klines('2023-02-01', '2023-02-02T12:00Z'));
    await ingest(home, byHand, { symbol: 'SIMUSDT' });
    expect((await fetch(THREE_DAYS)).skippedDays).toBe(1);
    expect((await fetch(THREE_DAYS)).skippedDays).toBe(3);
    expect(archive.zipsRequested()).toEqual(zips('2023-02-02', '2023-02-03'));

    archive.publish(first, klines('2023-02-01', '2023-02-02', { close: 99.5 }));
    await fetch({ ...THREE_DAYS, force: true });
    expect((await readBars(home, 'SIMUSDT')).close[0]).toBe(99.5);
  });

  it('includes days with quiet minutes, while their bars are stored, but not klines when trades are wanted', async () => {
    const { archive, home, fetch, publishDays } = await setUp();
    const day = { from: '2023-02-01', to: '2023-02-02' };
    const { files } = await simulate({ out: scratchFolder(), from: day.from, days: 1, trades: 900 });
    archive.publish(archivePath('SIMUSDT', day.from, { kind: 'trades' }), readFileSync(files[0], 'utf8'));
    publishDays(day);
    const skipped = async () => (await fetch({ ...day, kind: 'trades' })).skippedDays;

    await fetch(day);
    expect([await skipped(), await skipped()]).toEqual([0, 1]);
    rmSync(join(home.path, 'bars'), { recursive: true });
    expect([await skipped(), await skipped()]).toEqual([0, 1]);
    writeFileSync(join(home.path, 'downloads/fetched/SIMUSDT.json'), '{"cut');
    expect([await skipped(), await skipped()]).toEqual([0, 1]);
  });

  it('is downloaded once by two fetches at the same time', async () => {
    const { archive, fetch, publishDays } = await setUp(QUIET);
    publishDays(THREE_DAYS);
    await Promise.all([fetch(THREE_DAYS), fetch(THREE_DAYS)]);
    expect(archive.zipsRequested()).toHaveLength(3);
  });

  it('can be kept as zips, which later runs reuse and leave alone', async () => {
    const { archive, fetch, publishDays, zipsOnDisk } = await setUp(QUIET);
    const [first] = publishDays(THREE_DAYS);
    const { files } = await fetch({ ...THREE_DAYS, keep: true });
    expect(readFileSync(files[0].path)).toEqual(archive.files.get(first));
    await fetch({ ...THREE_DAYS, force: true });
    expect(archive.zipsRequested()).toHaveLength(3);
    expect(zipsOnDisk()).toHaveLength(3);
  });

  it('never mixes markets', async () => {
    const { archive, home, fetch, publishDays } = await setUp();
    publishDays(THREE_DAYS);
    publishDays(THREE_DAYS, { market: 'um' });
    await fetch({ from: '2023-02-01', days: 1, market: 'usd-m' });
    expect((await fetch(THREE_DAYS)).market).toBe('usd-m');
    await expect(fetch({ ...THREE_DAYS, market: 'spot' })).rejects.toThrow(/--as SIMUSDT.SPOT/);
    expect(archive.requests.every(({ path }) => path.startsWith('data/futures/um/'))).toBe(true);
    await fetch({ ...THREE_DAYS, market: 'spot', as: 'SIMUSDT.SPOT' });
    expect(await describeSymbol(home, 'SIMUSDT.SPOT')).toMatchObject({ market: 'spot', bars: 3 * 1440 });
  });
});

describe('days that the archive lacks', () => {
  it('explains a late listing, a gap and days not yet published', async () => {
    pretendNowIs('2023-03-05T02:00Z');
    const { archive, fetch, publishDays, publishFebruary } = await setUp(QUIET);
    publishFebruary(klines('2023-02-25T10:00Z', '2023-03-01', QUIET));
    publishDays({ from: '2023-03-02', to: '2023-03-04' });
    const range = { from: '2023-01-01', to: '2023-04-01' };
    expect((await fetch(range)).missing).toMatchObject([
      { ...days('2023-01-01', '2023-02-25'), reason: 'before-first' },
      { ...days('2023-03-01', '2023-03-02'), reason: 'gap' },
      { ...days('2023-03-04', '2023-04-01'), reason: 'not-published' },
    ]);
    await fetch(range);
    expect(archive.zipsRequested()).toEqual(zips('2023-02', '2023-03-02', '2023-03-03'));
  });

  it('explains a delisting', async () => {
    const { fetch, publishDays } = await setUp(QUIET);
    publishDays(THREE_DAYS);
    expect((await fetch(FEBRUARY)).missing).toMatchObject([
      { ...days('2023-02-04', '2023-03-01'), reason: 'after-last' },
    ]);
  });

  it.each([
    [{}, { from: '2023-02-04' }, /Not published yet: 2023-02-04\. The newest day is 2023-02-03/],
    [{}, { from: '2024-01-01', days: 2 }, /Not published yet: 2024-01-01 to 2024-01-02/],
    [{}, { from: '2022-12-30', days: 2 }, /listed later/],
    [{ market: 'um' }, THREE_DAYS, /use --market usd-m/],
    [{}, { ...THREE_DAYS, kind: 'trades' }, /use --kind klines/],
    [{ market: 'none' }, THREE_DAYS, /symbol is unknown/],
    [{ market: 'none' }, {}, /symbol is unknown/],
  ])('explains finding nothing (%j, %j)', async (where, options, message) => {
    pretendNowIs('2023-02-05T02:00Z');
    const { fetch, publishDays } = await setUp(QUIET);
    publishDays(THREE_DAYS, where);
    await expect(fetch(options)).rejects.toMatchObject({
      kind: 'not-found',
      message: expect.stringMatching(message),
    });
  });

  it('does not ingest a file that has no checksum, and says so', async () => {
    const { archive, fetch, publishDays } = await setUp(QUIET);
    for (const path of publishDays(THREE_DAYS)) archive.files.delete(`${path}.CHECKSUM`);
    await expect(fetch(THREE_DAYS)).rejects.toThrow(/has no checksum/);
  });
});

describe('failures', () => {
  it('loses no file to the failure of another, and retries only what failed', async () => {
    const { archive, fetch, publishDays, daysStored } = await setUp(QUIET);
    const [failing, , unreadable] = publishDays(THREE_DAYS);
    archive.misbehave(failing, faults.status(500), faults.status(500));
    archive.publish(unreadable, klines('2023-02-03', '2023-02-04', { close: 'oops' }));
    const { failures, missing } = await fetch(THREE_DAYS);
    expect(failures.map(({ name }) => name)).toEqual(zips('2023-02-01', '2023-02-03'));
    expect(failures[1].error.message).toMatch(/^SIMUSDT-1m-2023-02-03\.zip.*fault is in the archive/);
    expect(missing).toEqual([]);

    publishDays(THREE_DAYS);
    expect(await fetch(THREE_DAYS)).toMatchObject({ skippedDays: 1, failures: [] });
    expect(await daysStored()).toBe(3);
  });

  it.each([
    [503, /HTTP 503/],
    [451, /does not serve your location/],
  ])('stops early when every request gets %i', async (status, message) => {
    const { archive, fetch } = await setUp();
    archive.everyRequest = faults.status(status);
    await expect(fetch({ from: '2020-01-01', to: '2023-01-01' })).rejects.toThrow(message);
    expect(archive.requests.length).toBeLessThan(20);
  });

  it('stops when aborted', async () => {
    const { archive, fetch } = await setUp();
    archive.everyRequest = faults.silence;
    const signal = AbortSignal.timeout(200);
    await expect(fetch({ ...FEBRUARY, signal })).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  it.each([
    ['kind', { kind: 'ticks' }],
    ['market', { market: 'options' }],
    ['days', { days: 0 }],
    ['days', { ...FEBRUARY, days: 3 }],
    ['from', { from: '0223-02-01' }],
    ['parallel', { parallel: 0 }],
    ['threads', { threads: 0 }],
  ])('refuses a bad %s before any request', async (field, options) => {
    const { archive, fetch } = await setUp();
    await expect(fetch(options)).rejects.toMatchObject({ kind: 'usage', field });
    expect(archive.requests).toEqual([]);
  });
});

describe('the command', () => {
  it('carries on after being killed', async () => {
    const { archive, home, command, publishFebruary, daysStored, zipsOnDisk } = await setUp(QUIET);
    const path = publishFebruary(klines(FEBRUARY.from, FEBRUARY.to, QUIET));
    archive.misbehave(path, faults.stall(2000));
    const args = command('--from', FEBRUARY.from, '--to', FEBRUARY.to);
    const child = spawnBarcast(args);
    const part = join(home.path, 'downloads/unfinished/SIMUSDT', basename(path));
    await vi.waitUntil(() => existsSync(part) && statSync(part).size === 2000, 60_000);
    child.kill('SIGKILL');
    await once(child, 'close');

    const { files } = await barcastJson(args);
    expect(files).toMatchObject([{ downloadedBytes: archive.files.get(path).length - 2000, added: 28 * 48 }]);
    expect(await daysStored()).toBe(28);
    expect(zipsOnDisk()).toEqual([]);
  });

  it('says what it did, and exits 1 if a file failed', async () => {
    const { archive, command, publishDays } = await setUp();
    archive.misbehave(publishDays(THREE_DAYS)[1], faults.hangUp);
    const args = command('--from', '2023-01-31', '--days', 4, '--retries', 0);
    const { code, stdout, stderr } = await barcast(args);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /^SIMUSDT spot klines, 4 days from 2023-01-31: 2,880 new bars from 2 files.*1 file failed/,
    );
    expect(stderr).toMatch(/error: .*2023-02-02\.zip.*connection was cut/);
    expect(stderr).toContain('warning: The archive has nothing for 2023-01-31');
    expect(await barcast(args)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('2 days already ingested'),
    });
  });
});
