import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { appendLines, finishedLines, formatLine, parseLine, readLines } from '../../../data/store/lines.js';
import { scratchFile } from '../support.js';

const VALUES = [{ name: 'é币' }, { price: 1.5, more: [1] }];
const BYTES = Buffer.from(VALUES.map(formatLine).join(''));

test('a line is JSON that starts with the checksum of the rest', () => {
  const digits = createHash('sha256').update('{"a":1}').digest('hex').slice(0, 16);
  expect(formatLine({ a: 1 })).toBe(`{"checksum":"${digits}","a":1}\n`);
});

test('every flipped bit is noticed', () => {
  for (let bit = 0; bit < 8 * BYTES.length; bit++) {
    const flipped = Buffer.from(BYTES);
    flipped[bit >> 3] ^= 1 << (bit & 7);
    expect(finishedLines(flipped.toString()).map(parseLine), `bit ${bit}`).toContain(undefined);
  }
});

test('an append that was cut anywhere is ignored unless it is whole, and the next one follows on', async () => {
  const path = scratchFile('lines.jsonl', '');
  for (let length = BYTES.indexOf('\n') - 2; length <= BYTES.length; length++) {
    writeFileSync(path, BYTES.subarray(0, length));
    const kept = VALUES.slice(0, Number(length >= BYTES.indexOf('\n')) + Number(length >= BYTES.length - 1));
    expect(await readLines(path)).toEqual(kept);
    expect(await appendLines(path, [{ next: true }])).toBe(readFileSync(path).length);
    expect(await readLines(path)).toEqual([...kept, { next: true }]);
  }
});

test('a hole of zeros early in a long last line is an unfinished append', async () => {
  const holed = formatLine({ text: 'x'.repeat(50_000) }).replace('xxxx', '\0\0\0\0');
  const path = scratchFile('lines.jsonl', BYTES + holed);
  await appendLines(path, [{ next: true }]);
  expect(await readLines(path)).toEqual([...VALUES, { next: true }]);
});

test('a file that was saved with Windows line ends still reads', async () => {
  expect(await readLines(scratchFile('lines.jsonl', String(BYTES).replaceAll('\n', '\r\n')))).toEqual(VALUES);
});
