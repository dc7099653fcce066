// Bars appended since the last commit. Each append is one line: a checksum, a space and a JSON record.
import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256, syncFolder, unlessMissing, writeFileAtomically } from '../atomic.js';
import { damagedFile } from './manifest.js';
import type { StoredBar } from './stored.js';

export const JOURNAL = 'journal.log';

const CHECKSUM_LENGTH = 16;
const NEWLINE = 10;

export interface JournalRecord {
  /** That of the manifest at the time. Under a later manifest, the record is already in the Parquet files. */
  generation: number;
  bars: StoredBar[];
}

const checksumOf = (json: string) => sha256(json).slice(0, CHECKSUM_LENGTH);

/**
 * The bytes before any torn tail. An interrupted append lacks its newline, or after a power cut has a hole
 * of zeros; either way it was never acknowledged.
 */
function intactLength(bytes: Buffer): number {
  const end = bytes.lastIndexOf(NEWLINE) + 1;
  const lastLine = end < 2 ? 0 : bytes.lastIndexOf(NEWLINE, end - 2) + 1;
  return bytes.subarray(lastLine, end).includes('\0\0') ? lastLine : end;
}

export async function readJournal(folder: string): Promise<JournalRecord[]> {
  const bytes = await unlessMissing(readFile(join(folder, JOURNAL)));
  if (!bytes) return [];
  const lines = bytes.toString('utf8', 0, intactLength(bytes)).split('\n').slice(0, -1);
  return lines.map((line, index) => {
    const json = line.slice(CHECKSUM_LENGTH + 1);
    if (line.startsWith(`${checksumOf(json)} `)) return JSON.parse(json);
    throw damagedFile(folder, JOURNAL, `line ${index + 1} does not match its checksum`);
  });
}

/** On disk when it returns the journal's new size in bytes. The caller holds the symbol's lock. */
export async function appendToJournal(folder: string, record: JournalRecord): Promise<number> {
  const path = join(folder, JOURNAL);
  const before = (await unlessMissing(readFile(path))) ?? Buffer.alloc(0);
  const intact = intactLength(before);
  // Replaced rather than cut in place, so that no reader sees half the old tail and half the new.
  if (intact < before.length) await writeFileAtomically(path, before.subarray(0, intact));

  const json = JSON.stringify(record);
  const line = Buffer.from(`${checksumOf(json)} ${json}\n`);
  const handle = await open(path, 'a');
  try {
    await handle.appendFile(line);
    await handle.datasync();
  } finally {
    await handle.close();
  }
  if (intact === 0) await syncFolder(folder);
  return intact + line.length;
}
