// A writer that is paused for so long that another takes over its lock, on a system without /proc.
import { readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { appendBars, writeBars } from '../../data/store/bars/write.js';
import { promotedRun } from '../../pipelines/runs/promotion.js';
import { promote } from '../../pipelines/runs/registry.js';
import {
  makeBar,
  makeBars,
  makeTrades,
  naiveBars,
  scratchFile,
  scratchHome,
  spotCsv,
} from '../data/support.js';
import { eventually } from '../support/service.js';
import { walkBars } from '../support/walk.js';
import { barsOf, copyOf, expectNoDamage, trainedHome } from './support/homes.js';
import { run, start } from './support/processes.js';

/** Pauses the command before each change that others could see, and runs `takeOver` meanwhile. */
async function pauseAtEachChange(home, args, lock, takeOver, check) {
  const { steps } = await run(copyOf(home), args, { withoutProc: true });
  const changes = [...steps.keys()].filter((index) => /^(rename|create) /.test(steps[index]));
  expect(changes.length).toBeGreaterThan(1);
  for (const index of changes) {
    const copy = copyOf(home);
    const { child, output, ended } = start(copy, args, { kind: 'pause', step: index + 1, withoutProc: true });
    await eventually(() => expect(output.stderr).toContain('[fault] struck'), 100_000);
    for (const claim of readdirSync(join(copy.path, lock))) utimesSync(join(copy.path, lock, claim), 0, 0);
    await takeOver(copy);
    child.kill('SIGCONT');
    const { code, stderr } = await ended;
    if (code !== 0)
      expect(stderr.replace(/\s+/g, ' '), steps[index]).toMatch(/lost its lock|Another process/);
    await check(copy, code === 0, steps[index]);
    await expectNoDamage(copy, steps[index]);
  }
}

test("a paused ingest never undoes the next writer's bars, and says whether its own are stored", async () => {
  const home = scratchHome();
  await writeBars(home, 'SIM', makeBars(-9, 2));
  await appendBars(home, 'SIM', [makeBar(-7)]);
  const trades = makeTrades(8);
  const args = ['ingest', scratchFile('trades.csv', spotCsv(trades)), '--symbol', 'SIM'];
  const takeOver = async (copy) => {
    await writeBars(copy, 'SIM', makeBars(50, 2));
    await appendBars(copy, 'SIM', [makeBar(52)]);
  };
  await pauseAtEachChange(home, args, 'bars/SIM/.lock', takeOver, async (copy, stored, step) => {
    const own = stored ? naiveBars(trades) : [];
    expect(await barsOf(copy, 'SIM'), step).toEqual([...makeBars(-9, 3), ...own, ...makeBars(50, 3)]);
  });
});

test('a paused promotion never undoes a later one', async () => {
  const { home, runs } = await trainedHome(walkBars({ count: 900 }), 3);
  await pauseAtEachChange(
    home,
    ['promote', runs[0]],
    'promoted/.SIM.lock',
    (copy) => promote(copy, runs[1]),
    async (copy, promoted) => expect([await promotedRun(copy, 'SIM'), promoted]).toEqual([runs[1], false]),
  );
});
