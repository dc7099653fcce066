// The store and its lock under real processes. test/faults kills them at every step.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { withLock } from '../../../base/files/lock.js';
import { builtFile } from '../../../base/package.js';
import { readBars } from '../../../data/store/bars/read.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { scratchFolder } from '../../support/scratch.js';
import { makeBar, START, scratchFile, scratchHome } from '../support.js';

function startScript(body, home) {
  const built = (path) => JSON.stringify(pathToFileURL(builtFile(path)));
  const script = `
    import { readFileSync, writeFileSync, writeSync } from 'node:fs';
    import { appendBars, writeBars } from ${built('data/store/bars/write.js')};
    import { withLock } from ${built('base/files/lock.js')};
    const home = ${JSON.stringify(home)};
    const bar = (index) => ({ time: ${START} + index * 60000, open: 1, high: 1, low: 1, close: 1 });
    ${body}`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let output = '';
  child.stdout.on('data', (text) => {
    output += text;
  });
  return { child, ended: once(child, 'close').then(([code]) => ({ code, output })) };
}

const minutesIn = async (home) =>
  Array.from((await readBars(home, 'ABC')).time, (time) => (time - START) / 60_000);

test('a lock admits one process at a time', async () => {
  const counter = scratchFile('counter', '0');
  const body = `for (let turn = 0; turn < 25; turn++) await withLock(home.path + '.lock', async () => {
    const count = Number(readFileSync(home.path, 'utf8'));
    await new Promise((resolve) => setTimeout(resolve, 1));
    writeFileSync(home.path, String(count + 1));
  });`;
  await Promise.all([1, 2, 3].map(() => startScript(body, { path: counter }).ended));
  expect(readFileSync(counter, 'utf8')).toBe('75');
});

test('a lock waits for a live holder and takes over from a killed one', async () => {
  const path = join(scratchFolder(), 'lock');
  const { child } = startScript("await withLock(home.path, () => new Promise(() => writeSync(1, 'held')));", {
    path,
  });
  await once(child.stdout, 'data');
  const taken = withLock(path, async () => 'taken');
  expect(await Promise.race([taken, sleep(300, 'waiting')])).toBe('waiting');
  child.kill('SIGKILL');
  expect(await Promise.race([taken, sleep(20_000, 'waiting', { ref: false })])).toBe('taken');
});

test('writers in several processes lose nothing, and a reader sees only whole writes', async () => {
  const home = scratchHome();
  await writeBars(home, 'ABC', [makeBar(0)]);
  // Each write spans two months, so half of one would show as a minute without its mirror image.
  const writers = ['writeBars', 'writeBars', 'appendBars'].map(
    (write, lane) =>
      startScript(
        `for (let n = ${lane + 1}; n <= 60; n += 3) await ${write}(home, 'ABC', [bar(-n), bar(n)]);`,
        home,
      ).ended,
  );
  let results;
  Promise.all(writers).then((all) => {
    results = all;
  });
  for (let seen = 0; !results; ) {
    const minutes = await minutesIn(home);
    expect(minutes.map((index) => 0 - index).reverse()).toEqual(minutes);
    expect(minutes.length).toBeGreaterThanOrEqual(seen);
    seen = minutes.length;
  }
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(await minutesIn(home)).toHaveLength(121);
});
