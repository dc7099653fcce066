import { dirname } from 'node:path';
import { makeFolderDurably } from '../../data/store/atomic.js';
import { appendLines as append } from '../../data/store/lines.js';

export { liveFolder } from '../../data/store/home.js';
export { readLines } from '../../data/store/lines.js';

/** Makes the file's folder first. */
export async function appendLines(path: string, values: readonly object[]): Promise<number> {
  await makeFolderDurably(dirname(path));
  return append(path, values);
}
