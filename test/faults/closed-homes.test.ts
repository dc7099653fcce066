// Homes that must not be written: a read-only one, and one from a newer version.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { DAY } from '../../base/time.js';
import { createProgram } from '../../cli/program.js';
import { eventually, startService } from '../support/service.js';
import { copyOf, fingerprint, TRAIN } from './support/homes.js';
import { AT } from './support/live.js';
import { connect, run, startUnprivileged } from './support/processes.js';
import { usedHome } from './support/used-home.js';

let used: Awaited<ReturnType<typeof usedHome>>;
beforeAll(async () => {
  used = await usedHome();
});

const READERS = {
  status: () => [],
  export: () => ['SIM'],
  runs: () => [],
  predict: () => ['SIM'],
  compare: () => used.runs,
  sql: () => ['SELECT count(*) FROM bars, forecasts'],
  verify: () => [],
};
const WRITERS = {
  ingest: () => [used.tradesFile, '--symbol', 'SIM'],
  train: () => TRAIN.slice(1),
  promote: () => [used.runs[0]],
  rollback: () => ['SIM'],
  remove: () => ['SIM', '--yes'],
};
const flat = (text) => text.replace(/\s+/g, ' ');

describe('a read-only home', () => {
  function readOnlyCopy() {
    const home = copyOf(used.home);
    execFileSync('chmod', ['-R', 'a-w', home.path]);
    const restore = () => void execFileSync('chmod', ['-R', 'u+w', home.path]);
    onTestFinished(restore);
    return { home, restore };
  }

  test.each(Object.keys(READERS))('is read by %s', async (name) => {
    const { code, stdout, stderr } = await startUnprivileged(readOnlyCopy().home, [name, ...READERS[name]()])
      .ended;
    expect(code, stderr).toBe(0);
    expect(stdout).not.toBe('');
  });

  test.each(Object.keys(WRITERS))('is refused by %s, with the cure', async (name) => {
    const { home } = readOnlyCopy();
    const { code, stderr } = await startUnprivileged(home, [name, ...WRITERS[name]()]).ended;
    expect(code).toBe(1);
    expect(flat(stderr)).toContain(home.path);
    expect(flat(stderr)).toContain('permission is denied. Change its permissions');
  });

  test('is served, and takes pushes once it can be written', async () => {
    const { home, restore } = readOnlyCopy();
    const service = connect(startUnprivileged(home, ['serve', '--port', 0]));
    for (const path of ['forecast', 'forecasts', 'bars', 'scoreboard']) {
      expect(await service.request(`${AT}/${path}`), path).toMatchObject({ status: 200 });
    }
    const pushes = { bars: [{ ...used.bars[0], time: used.bars[0].time + 2 * DAY }], trades: used.trades };
    const push = ([kind, items]) => service.request(`${AT}/${kind}`, { [kind]: items });
    for (const entry of Object.entries(pushes)) {
      expect(await push(entry)).toMatchObject({
        status: 503,
        body: { detail: expect.stringContaining('permission') },
      });
    }
    restore();
    for (const entry of Object.entries(pushes)) expect(await push(entry)).toMatchObject({ status: 200 });
    expect(await service.stop()).toMatchObject({ code: 0 });
  });
});

describe('a home from a newer version', () => {
  const upgrade = (home) => writeFileSync(join(home.path, 'barcast.json'), '{"format":3}\n');
  // Nothing listens there, and nothing should get as far as trying.
  const NOWHERE = '127.0.0.1:9';
  const ARGUMENTS = {
    ...READERS,
    ...WRITERS,
    verify: () => ['--repair'],
    prune: () => ['--keep', '0'],
    report: () => ['SIM'],
    backtest: () => ['SIM'],
    score: () => ['SIM', used.tradesFile],
    analyze: () => ['summary', 'SIM'],
    fetch: () => ['SIM', '--from', '2024-01-01', '--to', '2024-01-02', '--archive-url', `http://${NOWHERE}`],
    serve: () => ['--port', 0],
    up: () => ['SIM', '--port', 0, '--archive-url', `http://${NOWHERE}`, '--feed-url', `ws://${NOWHERE}`],
  };

  test('is tried below with every command that uses an existing home', () => {
    const names = createProgram().commands.map((command) => command.name());
    expect([...Object.keys(ARGUMENTS), 'simulate', 'relay', 'demo', 'doctor'].sort()).toEqual(names.sort());
  });

  test.each(Object.keys(ARGUMENTS))('is refused by %s, which writes nothing', async (name) => {
    const home = copyOf(used.home);
    upgrade(home);
    const before = fingerprint(home);
    const { code, stderr } = await run(home, [name, ...ARGUMENTS[name]()]);
    expect(flat(stderr)).toMatch(/written by a newer barcast.*Upgrade barcast/);
    expect(code).toBe(1);
    expect(fingerprint(home)).toEqual(before);
  });

  test('is refused by every route of a service that was already running', async () => {
    const home = copyOf(used.home);
    rmSync(join(home.path, 'live/SIM/trades.jsonl'));
    const service = await startService(home);
    const { paths } = await service.get('/openapi.json');
    upgrade(home);
    const before = fingerprint(home);
    const bars = [{ ...used.bars[0], time: used.bars[0].time + 2 * DAY }];
    expect((await service.post(`${AT}/trades`, { trades: used.trades })).status).toBe(409);
    await eventually(async () => expect((await service.request('/v1/symbols')).status).toBe(409));
    const ofHome = Object.keys(paths).filter((path) => /^\/(v1(?!\/session)|v2\/models|ready)/.test(path));
    expect(ofHome.length).toBeGreaterThan(10);
    for (const path of ofHome) {
      for (const method of Object.keys(paths[path])) {
        const url = path.replace(/\{\w+\}/g, 'SIM');
        const { status, body } = await (method === 'get'
          ? service.request(url)
          : service.post(url, { bars }));
        expect([status, body.detail ?? body.error], path).toEqual([
          409,
          expect.stringContaining('Upgrade barcast'),
        ]);
      }
    }
    await service.close();
    expect(fingerprint(home)).toEqual(before);
  });
});
