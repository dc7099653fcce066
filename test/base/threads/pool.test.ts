import { setImmediate } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { inOrder, threadsWorth, withPool } from '../../../base/threads/pool.js';
import { ACT } from './task.js';

const acting = (options, work) =>
  withPool(options, (pool) => work(pool.bind(ACT, new Int32Array(new SharedArrayBuffer(4))), pool));

/** Runs a job on the helper, by keeping this thread in another until both have begun. */
const onHelper = (add, job, count = 2) => {
  add({ together: count }, { here: true });
  return add(job);
};

test('every job runs once, on this thread or a helper, and can write to shared memory', () =>
  acting({ threads: 2 }, async (add, pool) => {
    const shared = pool.allocate(1);
    expect((await onHelper(add, { act: 'write', value: shared })).threadId).not.toBe(threadId);
    expect(shared[0]).toBe(7);

    let begun = 0;
    const values = [...Array(200).keys()];
    const outputs = await Promise.all(values.map((value) => add({ value }, { onProgress: () => begun++ })));
    expect(outputs.map(({ value }) => value)).toEqual(values);
    expect(begun).toBe(200);
  }));

test("a helper's error is explained, and its death fails only the job that it held", () =>
  acting({ threads: 2 }, async (add) => {
    await expect(onHelper(add, { act: 'fail', value: 'run.json' })).rejects.toMatchObject({
      name: 'BarcastError',
      kind: 'unavailable',
      message: 'Cannot use run.json: the disk is full. Free some space and try again.',
    });
    await expect(onHelper(add, { act: 'exit' }, 4)).rejects.toThrow(/A helper thread stopped/);
    expect(await add({ value: 1 })).toEqual({ value: 1, threadId });
  }));

test('a stop lets the jobs that have begun end, and begins no other', async () => {
  const stopping = new AbortController();
  let begun = 0;
  const onProgress = () => ++begun === 2 && stopping.abort(new Error('stopped'));
  const outcomes = await acting({ threads: 2, signal: stopping.signal }, (add) =>
    Promise.allSettled([0, 1, 2].map(() => add({ act: 'linger', together: 2 }, { onProgress }))),
  );
  expect(outcomes.map(({ status, reason }) => reason?.message ?? status)).toEqual([
    'fulfilled',
    'fulfilled',
    'stopped',
  ]);
});

test('an urgent job starts before those that wait', () =>
  acting({}, async (add) => {
    const order = [];
    await Promise.all(
      [0, 1, 2].map((job) => add({}, { urgent: job === 2, onProgress: () => order.push(job) })),
    );
    expect(order).toEqual([2, 0, 1]);
  }));

test('outputs are read in order, with only so many begun ahead', async () => {
  const [read, leads] = [[], []];
  const begin = async (input) => {
    leads.push(input - read.length);
    for (let turn = input; turn < 6; turn++) await setImmediate();
    return input;
  };
  for await (const output of inOrder([0, 1, 2, 3, 4, 5], 3, begin)) read.push(output);
  expect(read).toEqual([0, 1, 2, 3, 4, 5]);
  expect(leads).toEqual([0, 1, 2, 2, 2, 2]);
});

test('small work gets one thread, and a count that is no count is refused', () => {
  expect([threadsWorth(0.3, 8), threadsWorth(3.9, 8), threadsWorth(100, 8)]).toEqual([1, 3, 8]);
  for (const count of [0, 1.5]) expect(() => threadsWorth(9, count)).toThrow(/threads/);
});
