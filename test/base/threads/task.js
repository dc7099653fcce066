// A task for the pool's tests. It is JavaScript, so that a helper thread can load it.
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { threadId } from 'node:worker_threads';

/** Its context is a shared count of the jobs that have begun. */
export const ACT = {
  source: [fileURLToPath(import.meta.url), 'ACT'],
  prepare:
    (begun) =>
    async ({ act, value, together = 0 }, { signal, onProgress }) => {
      Atomics.add(begun, 0, 1);
      Atomics.notify(begun, 0);
      // A thread that waits here claims nothing else, so that many jobs are on different threads.
      for (let count = begun[0]; count < together; count = begun[0]) Atomics.wait(begun, 0, count);
      onProgress?.({ stage: 'begun' });
      if (act === 'fail') throw Object.assign(new Error('full'), { code: 'ENOSPC', path: value });
      if (act === 'exit') process.exit();
      if (act === 'linger' && !signal.aborted) await once(signal, 'abort');
      if (act === 'write') value[0] = 7;
      return { value, threadId };
    },
};
