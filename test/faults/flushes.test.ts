// A killed process loses nothing that it has handed to the kernel, so kills cannot show a missing flush. The
// order of the steps does: it is what a power cut would depend on.
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { COMMANDS } from './support/commands.js';
import { copyOf } from './support/homes.js';
import { SOURCES } from './support/live.js';
import { randomFor } from './support/plan.js';
import { run, serve } from './support/processes.js';

/** Nothing may be waiting for a flush when a file is put in force by a rename, or when the process ends. */
function expectFlushedInOrder(steps: string[]) {
  const unflushed = new Set<string>();
  for (const step of steps.filter((text) => !text.includes('.lock') || text.includes('.tmp'))) {
    const [action, path, , to] = step.split(' ');
    if (action === 'write') unflushed.add(path);
    if (action === 'flush') unflushed.delete(path);
    // A draft's own name need not last.
    if (['create', 'mkdir'].includes(action) && !path.endsWith('.tmp'))
      unflushed.add(path === '.' ? '..' : dirname(path));
    // The folder that holds the home is not watched.
    unflushed.delete('..');
    // A file is deleted by a move into the claim of the lock.
    if (action === 'rename' && !to.includes('.lock')) {
      expect([...unflushed], step).toEqual([]);
      unflushed.add(dirname(to));
    }
  }
  expect([...unflushed]).toEqual([]);
  expect(steps.filter((step) => step.startsWith('flush'))).not.toEqual([]);
}

test.each(['ingest', 'first ingest', 'train', 'ingest days', 'replace a series'])(
  '%s flushes what it writes before it commits',
  async (name) => {
    const { home, args } = await COMMANDS[name]();
    expectFlushedInOrder((await run(copyOf(home), args)).steps);
  },
);

test('a service flushes what it writes before it answers', async () => {
  const source = await SOURCES['pushed trades'](randomFor('flushes'));
  const service = serve(source.home);
  for (const _ of [1, 2, 3, 4]) expect(await source.send(service)).toMatchObject({ status: 200 });
  const { steps } = await service.stop('SIGKILL');
  // Alerts are written on the side, and are not acknowledged.
  expectFlushedInOrder(steps.filter((step) => !step.includes('_alerts')));
});
