// What an output file must never take the place of: a file of the home, or the command's own input.

import { realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { refuseUsage } from '../../base/checks.js';
import { isWithin } from '../../base/files/folders.js';
import { findFiles } from '../../data/readers/containers/find-files.js';
import { locateHome } from '../../data/store/home.js';
import { invocation } from './print.js';

const HOME_ENTRY = /^(?:barcast\.json|bars|series|runs|promoted|live|downloads|rejected|damaged)$/i;
/** Windows takes these for a device or a hidden stream, or drops the end. */
const NOT_ON_WINDOWS = /[<>:"|?*]|[. ]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/i;

/** With links followed, as far as the path exists. */
function realPath(path: string): Promise<string> {
  const parent = dirname(resolve(path));
  return realpath(path).catch(async () =>
    parent === path ? path : join(await realPath(parent), basename(path)),
  );
}

/** The files that an argument names: itself, or those of a folder or a glob. A pipe is not opened. */
async function filesNamed(input: string): Promise<string[]> {
  const status = await stat(input).catch(() => undefined);
  if (status ? !status.isDirectory() : input === '-') return [input];
  const options = {
    exclude: locateHome(invocation.home).path,
    scratchFolder: () => '',
    onUnreadable: () => {},
  };
  return (await findFiles(input, options).catch(() => [])).map(({ path }) => path);
}

export async function refuseOverwrite(out: string): Promise<void> {
  const refuse = (what: string) => refuseUsage('out', `${out} is ${what}.`, 'Write to another path.');
  if (process.platform === 'win32' && NOT_ON_WINDOWS.test(basename(out)))
    refuse('not a name that Windows allows for a file');
  const [path, home] = await Promise.all([out, locateHome(invocation.home).path].map(realPath));
  const existing = await stat(path, { bigint: true }).catch(() => undefined);
  // A home that is also the working folder holds the user's own files too.
  const isOfHome = existing?.isFile() && !isWithin(home, process.cwd());
  if (isWithin(home, path) && (isOfHome || HOME_ENTRY.test(relative(home, path).split(sep)[0]))) {
    refuse(`inside the home, ${home}`);
  }
  if (!existing?.isFile()) return;
  for (const input of invocation.inputs ?? []) {
    for (const file of await filesNamed(input)) {
      const status = await stat(file, { bigint: true }).catch(() => undefined);
      if (status?.ino === existing.ino && status.dev === existing.dev) refuse("one of the command's inputs");
    }
  }
}
