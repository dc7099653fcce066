import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const manifest = createRequire(import.meta.url).resolve('typescript/package.json');

/** Runs `tsc` without a shell, and fails with its diagnostics. */
export async function runCompiler(...args) {
  try {
    await promisify(execFile)(process.execPath, [join(dirname(manifest), 'bin/tsc'), ...args]);
  } catch (error) {
    throw new Error(error.stdout || error.message);
  }
}
