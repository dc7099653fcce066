// The file systems of macOS and Windows, imitated within one folder for the rest of a test.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { basename, join, relative, sep } from 'node:path';
import { onTestFinished, vi } from 'vitest';

const { existsSync, readdirSync, statSync, writeFileSync } = fs;

const CALLS =
  'open readFile writeFile readdir stat lstat mkdir rmdir rm rename link copyFile utimes realpath'.split(' ');
const WITH_TWO_PATHS = ['rename', 'link', 'copyFile'];

/** What each system's file manager leaves in a folder. "._NAME" holds a file's attributes on a FAT or network disk. */
export const DESKTOP_FILES = {
  darwin: ['.DS_Store', '._journal.jsonl', '._2024-01.1.parquet', '._trades.csv', 'Icon\r'],
  win32: ['Thumbs.db', 'desktop.ini'],
};

export const NOT_ON_WINDOWS = /[<>:"|?*\\\p{Cc}]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/iu;

const failure = (code, syscall, path) =>
  Object.assign(new Error(`${code}: ${syscall} ${path}`), { code, syscall, path });

export function addDesktopFiles(folder, platform) {
  for (const name of DESKTOP_FILES[platform]) writeFileSync(join(folder, name), '\0\x05\x16\x07 no data\n');
}

/** The path as the disk has it. Both systems ignore case, and macOS' HFS+ stores names decomposed. */
function asStored(root, path, platform) {
  const stored = (name) => (platform === 'darwin' ? name.normalize('NFD') : name);
  return relative(root, path)
    .split(sep)
    .reduce((folder, name) => {
      const held = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
      return join(
        folder,
        held.find((one) => one.toLowerCase() === stored(name).toLowerCase()) ?? stored(name),
      );
    }, root);
}

/** Throws what Windows would: for a bad name, for a folder's flush, and for a file that is open. */
function windowsRules() {
  const handles = new Map();
  const scanned = new Set();
  const isOpen = (path) =>
    [...handles].some(([{ fd }, open]) => fd >= 0 && (open + sep).startsWith(path + sep));
  return {
    before(call, [path, second]) {
      const made = WITH_TWO_PATHS.includes(call) ? second : /^(mkdir|writeFile|open)$/.test(call) && path;
      if (made && NOT_ON_WINDOWS.test(basename(made))) throw failure('EINVAL', call, made);
      if (call === 'rename' && (isOpen(second) || (isOpen(path) && statSync(path).isDirectory())))
        throw failure('EPERM', call, path);
      // A virus scanner has each file open when it is first moved, deleted or added to.
      const changes = call === 'rename' || call === 'rm' || (call === 'open' && /^a/.test(second));
      if (!changes || !existsSync(path) || scanned.has(call + path)) return;
      scanned.add(call + path);
      throw failure(call === 'open' ? 'EBUSY' : 'EPERM', call, path);
    },
    opened(handle, path) {
      handles.set(handle, path);
      if (statSync(path).isDirectory()) handle.sync = () => Promise.reject(failure('EBADF', 'fsync', path));
    },
  };
}

/** Only this thread is misled, and paths keep this system's separator. */
export function imitate(platform: 'darwin' | 'win32', root: string) {
  const windows = platform === 'win32' ? windowsRules() : undefined;
  const isInside = (path) => typeof path === 'string' && path.startsWith(root + sep);
  const translate = (call, args) =>
    args.map((arg, index) => {
      const isPath = index === 0 || (index === 1 && WITH_TWO_PATHS.includes(call));
      return isPath && isInside(arg) ? asStored(root, arg, platform) : arg;
    });
  const spies = [vi.spyOn(process, 'platform', 'get').mockReturnValue(platform)];
  const replace = (object, call, wrap) => {
    const original = object[call];
    spies.push(vi.spyOn(object, call).mockImplementation((...args) => wrap(original, translate(call, args))));
  };
  for (const call of ['open', 'openSync', 'existsSync', 'statSync', 'readFileSync'])
    replace(fs, call, (original, args) => original(...args));
  for (const call of CALLS) {
    replace(fs.promises, call, async (original, args) => {
      if (!isInside(args[0])) return original(...args);
      windows?.before(call, args);
      const result = await original(...args);
      if (call === 'open') windows?.opened(result, args[0]);
      if (call === 'mkdir' && existsSync(args[0])) addDesktopFiles(args[0], platform);
      return result;
    });
  }
  syncBuiltinESMExports();
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
  });
}
