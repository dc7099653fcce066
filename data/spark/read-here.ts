// Hands the local reader what the cluster does not judge.

import { mkdtemp, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { removePath } from '../../base/files/atomic.js';
import { type FileContext, readFile } from '../ingest/read-file.js';
import type { SymbolReading } from '../ingest/store-readings.js';

/** Reads lines, which come some at a time, as if they were the local file `label`. */
export async function readHere(
  label: string,
  batches: AsyncIterable<string[]> | string[][],
  context: FileContext,
): Promise<SymbolReading[]> {
  const folder = await mkdtemp(join(context.scratchFolder(), 'spark-'));
  const path = join(folder, 'copy');
  async function* text() {
    for await (const lines of batches) yield lines.map((line) => `${line}\n`).join('');
  }
  let readings: SymbolReading[] = [];
  try {
    await writeFile(path, text());
    readings = await readFile({ label, path, bytes: (await stat(path)).size }, context);
    return readings;
  } finally {
    // Skipped rows are read from the copy when the bars are stored.
    if (!readings.some(({ rejected }) => rejected)) await removePath(folder);
  }
}
