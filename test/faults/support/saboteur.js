// Loaded into a barcast process with --import. It numbers the steps by which the process changes its home,
// writes each to stderr, and at one of them does what TEST_FAULT says (see `Fault` in processes.ts).
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { relative } from 'node:path';
import { isMainThread } from 'node:worker_threads';

const {
  home,
  kind,
  step: target,
  from = '',
  share,
  fullWhile,
  withoutProc,
} = JSON.parse(process.env.TEST_FAULT);
const { promises } = fs;
const pathOfHandle = new WeakMap();
const NEEDS_SPACE = ['mkdir', 'create', 'write'];
let counted = 0;

const isInHome = (path) => path !== undefined && String(path).startsWith(home);
const tell = (text) => fs.writeSync(2, `\n[fault] ${text}\n`);

/** Comes before each change. `writePart` stores some of the data, as a write that is cut short does. */
function step(action, path, writePart) {
  if (!isInHome(path)) return;
  const description = `${action} ${relative(home, String(path)) || '.'}`;
  tell(`step ${description}`);
  if ((counted > 0 || description.match(from)) && ++counted === target) {
    tell(`struck ${description}`);
    if (kind === 'full') fs.closeSync(fs.openSync(fullWhile, 'w'));
    if (kind === 'pause') process.kill(process.pid, 'SIGSTOP');
    if (kind === 'kill') {
      writePart?.();
      process.kill(process.pid, 'SIGKILL');
    }
  }
  if (kind !== 'full' || !NEEDS_SPACE.includes(action) || !fs.existsSync(fullWhile)) return;
  writePart?.();
  // As in Node's own, only a call that was given a path names one.
  const error = { code: 'ENOSPC', syscall: action, path: action === 'write' ? undefined : path };
  throw Object.assign(new Error(`ENOSPC: no space left on device, ${action}`), error);
}

function before(object, method, hook) {
  const original = object[method];
  object[method] = async function (...args) {
    hook.apply(this, args);
    return original.apply(this, args);
  };
}

function stepToWrite(handle, data) {
  step('write', pathOfHandle.get(handle), () => {
    const bytes = Buffer.from(data);
    fs.writeSync(handle.fd, bytes.subarray(0, Math.floor(share * bytes.length)));
  });
}

async function watchFileSystem() {
  const { open } = promises;
  const sample = await open(process.execPath);
  await sample.close();
  const handles = Object.getPrototypeOf(sample);
  before(handles, 'appendFile', function (data) {
    stepToWrite(this, data);
  });
  for (const method of ['sync', 'datasync']) {
    before(handles, method, function () {
      step('flush', pathOfHandle.get(this));
    });
  }
  promises.open = async (path, flags = 'r', mode = undefined) => {
    if (flags !== 'r' && !fs.existsSync(path)) step('create', path);
    const handle = await open(path, flags, mode);
    pathOfHandle.set(handle, path);
    return handle;
  };
  before(promises, 'writeFile', (file, data) =>
    pathOfHandle.has(file) ? stepToWrite(file, data) : step('create', file),
  );
  before(promises, 'mkdir', (path) => fs.existsSync(path) || step('mkdir', path));
  before(promises, 'rename', (path, to) => step('rename', `${path} -> ${relative(home, to)}`));
  for (const method of ['rm', 'rmdir']) {
    before(promises, method, (path) => fs.existsSync(path) && step('delete', path));
  }
  // As on macOS and Windows, where a silent process cannot be told from a later one with its id.
  for (const method of withoutProc ? ['readFileSync', 'readlinkSync'] : []) {
    const original = fs[method];
    fs[method] = (path, ...rest) => original(String(path).startsWith('/proc/') ? '/no/proc' : path, ...rest);
  }
  syncBuiltinESMExports();
}

if (isMainThread) await watchFileSystem();
