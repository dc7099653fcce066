// Append-only files of one JSON object a line. Each starts with the member "checksum": the first digits of
// the SHA-256 of the line without that member.

import { fstatSync, readSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import {
  naming,
  retryWhileBusy,
  sha256,
  syncFolder,
  unlessMissing,
  writeFileAtomically,
} from '../../base/files/atomic.js';
import { checkClaim } from '../../base/files/claims.js';
import { damagedFile } from './damage.js';

const CHECKSUM_DIGITS = 16;
const NEWLINE = 10;
/** What a power cut can leave in the midst of the last append. */
const HOLE = '\0\0';

/** What takes the place of the opening brace of `json`. */
const openingOf = (json: string) => `{"checksum":"${sha256(json).slice(0, CHECKSUM_DIGITS)}",`;
const OPENING_LENGTH = '{"checksum":"",'.length + CHECKSUM_DIGITS;

/** With its newline. `value` must have at least one member. */
export function formatLine(value: object): string {
  const json = JSON.stringify(value);
  return `${openingOf(json)}${json.slice(1)}\n`;
}

/** `undefined` if the line does not match its checksum. */
export function parseLine<Value>(line: string): Value | undefined {
  const json = `{${line.slice(OPENING_LENGTH)}`;
  return line.startsWith(openingOf(json)) ? JSON.parse(json) : undefined;
}

/** A file's lines, sound or damaged, without a last one that was never finished and so never acknowledged. */
export function finishedLines(text: string): string[] {
  const lines = text.split(/\r?\n/);
  const unended = lines.pop() ?? '';
  // An editor may drop the last newline, and damage may turn it into another character.
  if (parseLine(unended) || (parseLine(unended.slice(0, -1)) && !unended.endsWith('\0'))) lines.push(unended);
  else if (unended === '' && lines.at(-1)?.includes(HOLE)) lines.pop();
  return lines;
}

/** The values of a file's lines; none if it does not exist. */
export async function readLines<Value>(path: string): Promise<Value[]> {
  return finishedLines((await unlessMissing(readFile(path, 'utf8'))) ?? '').map((line, index) => {
    const value = parseLine<Value>(line);
    if (value === undefined) throw damagedFile(path, `line ${index + 1} does not match its checksum`);
    return value;
  });
}

/** Whether a line can follow what a file of `size` bytes holds. Reads little more than its last line. */
function endsCleanly(descriptor: number, size: number): boolean {
  for (let span = 4000; size > 0; span *= 8) {
    const tail = Buffer.allocUnsafe(Math.min(span, size));
    readSync(descriptor, tail, 0, tail.length, size - tail.length);
    if (tail.at(-1) !== NEWLINE || tail.includes(HOLE)) return false;
    if (span >= size || tail.subarray(0, -1).includes(NEWLINE)) break;
  }
  return true;
}

async function append(path: string, text: string): Promise<number> {
  const handle = await retryWhileBusy(() => open(path, 'a+'));
  try {
    // The tail was written last, so it is in memory, and the thread pool would only add to the time.
    const { size } = fstatSync(handle.fd);
    if (endsCleanly(handle.fd, size)) {
      // Before the first line, so that no later append has to wonder whether it was done.
      if (size === 0) await syncFolder(dirname(path));
      await handle.appendFile(text);
      await handle.datasync();
      return size + Buffer.byteLength(text);
    }
  } finally {
    await handle.close();
  }
  // Replaced rather than cut in place, so that no reader sees half the old tail and half the new.
  const mended = [...finishedLines(await readFile(path, 'utf8')).map((line) => `${line}\n`), text].join('');
  await writeFileAtomically(path, mended);
  return Buffer.byteLength(mended);
}

/** On disk when it returns the file's new size in bytes. The caller holds a lock, and has made the folder. */
export async function appendLines(path: string, values: readonly object[]): Promise<number> {
  checkClaim(path);
  // A line that was added as the lock was lost may not count, so it must not be acknowledged.
  return append(path, values.map(formatLine).join(''))
    .catch(naming(path))
    .finally(() => checkClaim(path));
}
