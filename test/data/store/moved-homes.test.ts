import { cpSync, existsSync, renameSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { explainError } from '../../../base/errors.js';
import { isLocked, takeLock } from '../../../base/files/lock.js';
import { readBars } from '../../../data/store/bars/read.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { eventually, startService } from '../../support/service.js';
import { makeBar, makeBars, scratchHome } from '../support.js';

vi.mock('node:fs/promises', { spy: true });

async function homeWithBars() {
  const home = scratchHome();
  await writeBars(home, 'ABC', makeBars(0, 3));
  return home;
}

test('a home that is moved while it is served is not made again, and works once it is back', async () => {
  const home = await homeWithBars();
  const service = await startService(home);
  const push = () => service.post('/v1/symbols/ABC/bars', { bars: [makeBar(3)] });
  renameSync(home.path, `${home.path}-moved`);
  expect(await push()).toMatchObject({ status: 503, body: { detail: expect.stringContaining('was moved') } });
  await expect(writeBars(home, 'ABC', [makeBar(4)])).rejects.toThrow('was moved');
  expect(existsSync(home.path)).toBe(false);

  renameSync(`${home.path}-moved`, home.path);
  await eventually(async () => expect((await push()).status).toBe(200));
  expect(await readBars(home, 'ABC')).toHaveLength(4);
});

test('a copy of a home does not inherit its locks', async () => {
  const [home, copy] = [await homeWithBars(), scratchHome()];
  onTestFinished(await takeLock(join(home.path, 'bars/ABC/.lock')));
  cpSync(home.path, copy.path, { recursive: true });
  expect(await isLocked(join(home.path, 'bars/ABC/.lock'))).toBe(true);
  expect(await isLocked(join(copy.path, 'bars/ABC/.lock'))).toBe(false);
  expect(await writeBars(copy, 'ABC', [makeBar(3)])).toMatchObject({ added: 1 });
});

test.each(['ABC', 'NEW'])('a home on a read-only disk says so when %s is written', async (symbol) => {
  const home = await homeWithBars();
  onTestFinished(() => vi.mocked(mkdir).mockReset());
  // As Node does: a recursive call reports the folder that it could not make as missing.
  vi.mocked(mkdir).mockImplementation(async (path, options) => {
    throw Object.assign(new Error(), { code: options?.recursive ? 'ENOENT' : 'EROFS', path });
  });
  expect(await writeBars(home, symbol, [makeBar(3)]).catch(explainError)).toMatchObject({
    kind: 'unavailable',
    message: expect.stringContaining('read-only'),
  });
});

test('pushes to a home on a read-only disk get 503 and the true reason', async () => {
  const service = await startService(await homeWithBars());
  onTestFinished(() => vi.mocked(mkdir).mockReset());
  vi.mocked(mkdir).mockImplementation(async (path, options) => {
    throw Object.assign(new Error(), { code: options?.recursive ? 'ENOENT' : 'EROFS', path });
  });
  const pushes = { bars: [makeBar(3)], trades: [{ t: 1, p: 100, q: 1, T: makeBar(4).time }] };
  for (const [kind, items] of Object.entries(pushes)) {
    const { body } = await service.post(`/v1/symbols/ABC/${kind}`, { [kind]: items });
    expect(body).toMatchObject({ status: 503, detail: expect.stringContaining('read-only') });
  }
});
