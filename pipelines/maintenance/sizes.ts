import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessMissing } from '../../base/files/atomic.js';
import { namesIn } from '../../data/store/findings.js';

/** The bytes of these files, and of all the files in these folders. Links are not followed. */
export async function bytesIn(paths: readonly string[]): Promise<number> {
  let bytes = 0;
  for (const path of paths) {
    const status = await unlessMissing(lstat(path));
    if (!status?.isDirectory()) bytes += status?.size ?? 0;
    else bytes += await bytesIn((await namesIn(path)).map((name) => join(path, name)));
  }
  return bytes;
}
