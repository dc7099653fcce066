import { existsSync, mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isLocked, takeLock, withLock } from '../../../base/files/lock.js';
import { scratchFolder } from '../../support/scratch.js';

const newLock = () => join(scratchFolder(), '.lock');

test('a claim from another machine holds until it falls silent', async () => {
  const path = newLock();
  mkdirSync(path);
  writeFileSync(join(path, '7-1-elsewhere-0'), '');
  await expect(takeLock(path, { patienceMs: 0 })).rejects.toThrow('process 7 of another machine');
  const taken = withLock(path, async () => 'taken');
  utimesSync(join(path, '7-1-elsewhere-0'), 0, 0);
  expect(await taken).toBe('taken');
  expect(existsSync(path)).toBe(false);
});

test('a caller that gives up its place lets nobody past the holder', async () => {
  const path = newLock();
  const order = [];
  const stop = new AbortController();
  const waiters = await withLock(path, async () => {
    const abandoned = withLock(path, async () => order.push('abandoned'), { signal: stop.signal });
    const patient = withLock(path, async () => order.push('patient'));
    stop.abort();
    await expect(abandoned).rejects.toMatchObject({ name: 'AbortError' });
    expect(await isLocked(path)).toBe(true);
    order.push('holder');
    return [patient];
  });
  await Promise.all(waiters);
  expect(order).toEqual(['holder', 'patient']);
  expect(await isLocked(path)).toBe(false);
});
