import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createHttpClient } from '../../../../base/http/client.js';
import { createRandom } from '../../../../base/random.js';
import { download, publishedChecksum } from '../../../../data/fetch/archive/download.js';
import { faults, startArchive } from '../../../support/archive-server.js';
import { scratchFolder } from '../../../support/scratch.js';

const PATH = 'data/file.zip';

function noise(length, seed) {
  const random = createRandom(seed);
  return Buffer.from(Array.from({ length }, () => random.below(256)));
}

const ORIGINAL = noise(5000, 1);

async function setUp() {
  const archive = await startArchive();
  archive.publish(PATH, ORIGINAL);
  const file = join(scratchFolder(), 'file.zip');
  const ranges = () => archive.requests.filter(({ path }) => path === PATH).map(({ range }) => range);

  async function run({ interruptAt = Infinity } = {}) {
    const controller = new AbortController();
    const client = createHttpClient(archive.url, { retries: 2, retryDelayMs: 1, signal: controller.signal });
    onTestFinished(() => client.close());
    const checksum = await publishedChecksum(client, PATH);
    return download(client, { path: PATH, checksum, file }, (_, share) => {
      if (share >= interruptAt) controller.abort();
    });
  }

  async function interruptHalfWay() {
    archive.misbehave(PATH, faults.stall(2500));
    await expect(run({ interruptAt: 0.5 })).rejects.toMatchObject({ name: 'AbortError' });
  }

  return { archive, file, ranges, run, interruptHalfWay };
}

it('carries on after an interrupt', async () => {
  const { file, ranges, run, interruptHalfWay } = await setUp();
  await interruptHalfWay();
  expect(await run()).toBe(true);
  expect(readFileSync(file)).toEqual(ORIGINAL);
  expect(ranges()).toEqual([undefined, 'bytes=2500-']);
});

it('takes nothing again of a file that is already whole', async () => {
  const { file, ranges, run } = await setUp();
  await run();
  expect(await run()).toBe(true);
  expect(readFileSync(file)).toEqual(ORIGINAL);
  expect(ranges()).toEqual([undefined, 'bytes=5000-']);
});

it('outlasts more cuts than it has retries, while each attempt gets further', async () => {
  const { archive, file, run } = await setUp();
  archive.misbehave(PATH, ...Array(8).fill(faults.truncate(500)));
  await run();
  expect(readFileSync(file)).toEqual(ORIGINAL);
});

it('starts again when the server ignores the range', async () => {
  const { archive, file, ranges, run, interruptHalfWay } = await setUp();
  await interruptHalfWay();
  archive.misbehave(PATH, faults.ignoreRange);
  await run();
  expect(readFileSync(file)).toEqual(ORIGINAL);
  expect(ranges()).toHaveLength(2);
});

it.each([1000, 9000])('starts again when a file of %i bytes replaced the interrupted one', async (length) => {
  const { archive, file, ranges, run, interruptHalfWay } = await setUp();
  await interruptHalfWay();
  archive.publish(PATH, noise(length, 2));
  await run();
  expect(readFileSync(file)).toEqual(noise(length, 2));
  expect(ranges()).toEqual([undefined, undefined]);
});

it('gets the new file when it is replaced during the download', async () => {
  const { archive, file, run } = await setUp();
  archive.misbehave(PATH, (response, answer) => {
    archive.publish(PATH, noise(6000, 2));
    faults.truncate(2000)(response, answer);
  });
  await run();
  expect(readFileSync(file)).toEqual(noise(6000, 2));
});

it('repeats a download that was damaged on the way', async () => {
  const { archive, file, run } = await setUp();
  archive.misbehave(PATH, faults.corrupt);
  await run();
  expect(readFileSync(file)).toEqual(ORIGINAL);
});

it('keeps nothing of a file that never matches its checksum', async () => {
  const { archive, file, run } = await setUp();
  archive.files.set(PATH, noise(5000, 2));
  await expect(run()).rejects.toThrow(/file\.zip does not match its SHA-256 checksum/);
  expect(existsSync(file)).toBe(false);
});

it('reports a checksum that has no file', async () => {
  const { archive, run } = await setUp();
  archive.files.delete(PATH);
  expect(await run()).toBe(false);
});

it('does not take a sign-in page for a checksum', async () => {
  const { archive, run } = await setUp();
  archive.everyRequest = faults.page('<html>Sign in to use this network</html>');
  await expect(run()).rejects.toThrow(/not a SHA-256 checksum/);
});
