import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { draftPath, removePath, writeFileAtomically } from '../../../base/files/atomic.js';
import { withLock } from '../../../base/files/lock.js';
import { scratchFolder } from '../../support/scratch.js';

vi.mock('node:fs/promises', { spy: true });
vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));

test("a write clears abandoned drafts, but not live ones or a user's files", async () => {
  const folder = scratchFolder();
  const kept = [basename(draftPath('live')), '.fresh.7-1-elsewhere-0.tmp', '.notes.tmp'];
  for (const name of [...kept, '.old.7-1-elsewhere-0.tmp']) {
    writeFileSync(join(folder, name), '');
    if (!name.includes('fresh')) utimesSync(join(folder, name), 0, 0);
  }
  const longest = 'x'.repeat(255);
  await writeFileAtomically(join(folder, longest), 'text');
  expect(readdirSync(folder).sort()).toEqual([...kept, longest].sort());
});

test('on a simulated Windows, a rename or delete waits for a file that is open elsewhere', async () => {
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  onTestFinished(() => platform.mockRestore());
  for (const code of ['EPERM', 'EBUSY']) {
    for (const call of [rename, rm])
      vi.mocked(call).mockRejectedValueOnce(Object.assign(new Error(), { code }));
  }
  const folder = scratchFolder();
  await writeFileAtomically(join(folder, 'file'), 'text');
  expect(readFileSync(join(folder, 'file'), 'utf8')).toBe('text');
  await removePath(join(folder, 'file'));
  expect(readdirSync(folder)).toEqual([]);
});

test("on a simulated Windows, a rename outlasts a scanner's hold, and a lock one that is being deleted", async () => {
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  onTestFinished(() => platform.mockRestore());
  const busy = Object.assign(new Error(), { code: 'EPERM' });
  for (let attempt = 0; attempt < 40; attempt++) vi.mocked(rename).mockRejectedValueOnce(busy);
  const folder = scratchFolder();
  for (const call of [mkdir, readdir]) vi.mocked(call).mockRejectedValueOnce(busy);
  await withLock(join(folder, '.lock'), () => writeFileAtomically(join(folder, 'file'), 'text'));
  expect(readdirSync(folder)).toEqual(['file']);
});
