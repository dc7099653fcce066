import { createWriteStream } from 'node:fs';
import { mkdtemp, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { InputFile } from './source.js';

export interface SpoolOptions {
  /** Gives a temporary folder for copies of input that can be read only once. */
  scratchFolder: () => string;
  signal?: AbortSignal;
}

/** Readers seek, and may read twice, so a stream is first copied to disk. */
export async function spool(
  label: string,
  stream: Readable,
  { scratchFolder, signal }: SpoolOptions,
): Promise<InputFile> {
  const path = join(await mkdtemp(join(scratchFolder(), 'input-')), 'copy');
  await pipeline(stream, createWriteStream(path), { signal }).finally(() => signal?.throwIfAborted());
  return { label, path, bytes: (await stat(path)).size };
}
