import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { barcast } from '../../../support/cli.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeZip, scratchFile } from '../../support.js';
import { csv, jsonLines, plainCsv, trades } from '../layouts/support.js';

const count = (length, item) => Array.from({ length }, (_, at) => item(at));

/** Its shared texts claim to be large, and its padding keeps that within the limit on expansion. */
function largeWorkbook() {
  const parts = ['xl/workbook.xml', 'xl/sharedStrings.xml'].map((name) => [name, '<a/>']);
  const random = createRandom(1);
  const zip = makeZip([['padding', Buffer.alloc(1e6).map(() => random.below(256))], ...parts]);
  // An entry's size stands 22 bytes before its name in the zip's table of contents.
  zip.writeUInt32LE(128_000_001, zip.lastIndexOf('xl/sharedStrings.xml') - 22);
  return zip;
}

const BEYOND = [
  ['x'.repeat(3e6), 'longer than 1,000,000 characters'],
  [`${'1,'.repeat(5000)}\n`.repeat(3), 'more than 1,000 columns'],
  [jsonLines([Object.fromEntries(count(5000, (at) => [`k${at}`, 1]))]), 'more than 1,000 columns'],
  ['['.repeat(1e6), 'nested more than 32 deep'],
  [`${'['.repeat(9000)}${']'.repeat(9000)}\n`.repeat(2), 'nested more than 32 deep'],
  [
    Buffer.concat(Array(400).fill(gzipSync(`${' '.repeat(999)}\n`.repeat(1e4)))),
    'more than 200 times its size',
  ],
  [makeZip([['a.csv', '\n'.repeat(3e7)]]), 'more than 200 times its size'],
  [gzipSync(gzipSync(gzipSync(plainCsv()))), 'nested more than two deep'],
  [
    makeZip(
      count(50_001, (at) => [`${at}.csv`, '']),
      { stored: true },
    ),
    'more than 50,000 entries',
  ],
  [largeWorkbook(), 'more than 128,000,000 characters'],
  [
    csv('time,symbol,price', count(6000, String), (at) => [trades[0].time, `S${at}`, 1]),
    'over 5,000 symbols',
  ],
  [plainCsv() + 'x\n'.repeat(100_100), 'over 100,000 bad rows'],
];

test('a file beyond each limit is refused within 128 MB of heap', async () => {
  const cwd = scratchFolder();
  const names = BEYOND.map((_, at) => `ABCUSD ${at}.csv`);
  for (const [at, [content]] of BEYOND.entries()) scratchFile(names[at], content, cwd);
  const env = { NODE_OPTIONS: '--max-old-space-size=128' };
  const { code, stdout } = await barcast(['ingest', ...names, '--skip-bad-rows', '--json'], { cwd, env });
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toEqual({
    files: [],
    failures: BEYOND.map(([, reason], at) => ({ path: names[at], error: expect.stringContaining(reason) })),
  });
});
