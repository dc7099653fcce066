import { createWriteStream } from 'node:fs';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { RejectedRow } from '../input/reading.js';
import { makeFolderDurably, sha256 } from '../store/atomic.js';
import { type Home, prepareHome } from '../store/home.js';

/** Writes the rows that were skipped in a table as JSON Lines in the home, and returns the file's path. */
export async function keepRejected(
  home: Home,
  label: string,
  rows: AsyncIterable<RejectedRow>,
): Promise<string> {
  const folder = join(home.path, 'rejected');
  await prepareHome(home);
  await makeFolderDurably(folder);
  // Files of one name in different folders must not overwrite each other.
  const name = basename(label)
    .replace(/[^\w.-]+/g, '_')
    .slice(0, 100);
  const path = join(folder, `${name}.${sha256(label).slice(0, 8)}.jsonl`);
  await pipeline(async function* () {
    for await (const row of rows) yield `${JSON.stringify(row)}\n`;
  }, createWriteStream(path));
  return path;
}
