import { basename, join } from 'node:path';
import { makeFolderDurably, sha256, writeFileAtomically } from '../../base/files/atomic.js';
import type { Reading, RejectedRow } from '../readers/containers/reading.js';
import { type Home, prepareHome } from '../store/home.js';

/** What a spreadsheet would run if it split the line at its commas or semicolons. A signed number is harmless. */
const FORMULA_START = /(?<=[,;] *)[=+@-](?![\d.]+[,;"])/g;

/** A line of JSON in which no formula can start: the sign is written as an escape, which parses to the same. */
function jsonLine(row: RejectedRow): string {
  return `${JSON.stringify(row).replace(FORMULA_START, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`)}\n`;
}

/** Writes the rows that were skipped in a table as JSON Lines in the home, and returns the file's path. */
export async function keepRejected(
  home: Home,
  { label, bars }: Reading,
  rows: AsyncIterable<RejectedRow>,
): Promise<string> {
  const folder = join(home.path, 'rejected');
  await prepareHome(home);
  await makeFolderDurably(folder);
  const name = basename(label)
    .match(/[\p{L}\p{N}]+/gu)
    ?.join('-')
    .slice(0, 50);
  // Tables of one name, such as stdin, must not overwrite each other.
  const path = join(folder, `${name ?? 'table'}-${sha256(`${label} ${bars.time[0]}`).slice(0, 8)}.jsonl`);
  async function* lines() {
    for await (const row of rows) yield jsonLine(row);
  }
  await writeFileAtomically(path, lines());
  return path;
}
