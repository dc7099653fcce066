import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { builtFile } from '../../../base/package.js';

/** A file under dist/, as a string literal that a script can import. */
export function builtUrl(path: string) {
  return JSON.stringify(pathToFileURL(builtFile(path)).href);
}

/** A module under dist/, loaded by Node itself: long fits are slower through the test runner's imports. */
export function loadBuilt(path: string) {
  return createRequire(import.meta.url)(builtFile(path));
}

/** Runs an ES module in a new process, where packages that match `hidden` seem not to be installed. */
export async function runScript(source: string, hidden = /^$/) {
  const hook = `export function resolve(name, context, next) {
    return next(${hidden}.test(name) ? name + '-is-absent' : name, context);
  }`;
  const register = `import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});`;
  const args = ['--input-type=module', '--eval', `${register}\n${source}`];
  return promisify(execFile)(process.execPath, args, { timeout: 100_000 });
}
