import { beforeAll, describe, expect, test } from 'vitest';
import { createSharedMemory } from '../../../base/webassembly.js';
import { fitModel } from '../../../models/fit.js';
import { createArena } from '../../../models/threads/arena.js';
import { fitted, simulate } from '../support/datasets.js';
import { builtUrl, runScript } from '../support/script.js';

// Large enough for five threads.
const training = simulate(40_001, { columns: 33 });
const validation = simulate(1001, { columns: 33, seed: 2 });

describe.each([
  ['forest', { trees: 16, depth: 9, minLeaf: 1 }],
  ['boosted', { trees: 6, depth: 14, minLeaf: 1, rowShare: 0.8, columnShare: 0.5, l1: 0.1 }],
])('%s', (name, settings) => {
  const bytesOn = async (threads) =>
    JSON.stringify(await fitted(name, training, settings, { threads, validation }));

  let expected;
  beforeAll(async () => {
    expected = await bytesOn(1);
  });

  test('gives the same bytes on any number of threads', async () => {
    // The first fit with helpers may be over before they have started, so the counts come round twice.
    for (const threads of [5, 2, 3, 5, 2])
      expect((await bytesOn(threads)) === expected, `${threads}`).toBe(true);
  });

  test('can be stopped midway, and the next fit is sound', async () => {
    const controller = new AbortController();
    const onProgress = (done) => done > 0 && controller.abort(new Error('enough'));
    const options = { threads: 3, signal: controller.signal, onProgress };
    await expect(fitted(name, training, { ...settings, trees: 100_000 }, options)).rejects.toThrow('enough');
    expect((await bytesOn(3)) === expected).toBe(true);
  });
});

test('shallow boosting of enough rows for two shards a thread gives the same bytes as on one', async () => {
  const [long, held] = [simulate(66_001, { columns: 9 }), simulate(1001, { columns: 9, seed: 2 })];
  const settings = { trees: 8, depth: 4, rowShare: 0.8 };
  const fitOn = (threads) =>
    fitModel('boosted', long, { seed: 1, threads, validation: held, hyperparameters: settings });
  expect(await fitOn(2)).toEqual(await fitOn(1));
});

test('helpers carry on with a forest while the calling thread is held up', async () => {
  const controller = new AbortController();
  let [holds, microsecondsWorked] = [0, 0];
  const onProgress = () => {
    const before = process.cpuUsage();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    microsecondsWorked += process.cpuUsage(before).user;
    if (microsecondsWorked > 300_000) controller.abort(new Error('helped'));
    if (++holds === 400) controller.abort(new Error('alone'));
  };
  const options = { threads: 2, signal: controller.signal, onProgress };
  await expect(fitted('forest', training, { trees: 100_000 }, options)).rejects.toThrow('helped');
});

const FIT_ON_THREADS = `const { fitModel } = await import(${builtUrl('models/fit.js')});
  const values = new Float64Array(100_000).map((_, row) => row % 2);
  const training = { features: { rows: values.length, columns: 1, values }, targets: values };
  const { model } = await fitModel('forest', training, { seed: 1, threads: 2 });
  console.log(model.trees.length);`;

test('idle helpers use no processor time and let the process exit', async () => {
  const { stdout } = await runScript(`${FIT_ON_THREADS}
    const { setTimeout } = await import('node:timers/promises');
    let quiet = false;
    for (let spell = 0; spell < 100 && !quiet; spell++) {
      const before = process.cpuUsage();
      await setTimeout(300);
      quiet = process.cpuUsage(before).user < 15_000;
    }
    console.log(quiet);`);
  expect(stdout).toBe('100\ntrue\n');
});

test('a worker thread can fit with helpers of its own', async () => {
  const url = `data:text/javascript,${encodeURIComponent(FIT_ON_THREADS)}`;
  const output = await runScript(`const { Worker } = await import('node:worker_threads');
    new Worker(new URL(${JSON.stringify(url)}), { execArgv: [] });`);
  expect(output).toMatchObject({ stdout: '100\n', stderr: '' });
});

test('a fit that cannot be addressed is refused before memory is taken', () => {
  expect(() => createArena(createSharedMemory()).allocate(Float64Array, 2 ** 29)).toThrow(
    'more than the 4 GB',
  );
});
