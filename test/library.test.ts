import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { scratchFolder } from './support/scratch.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const run = promisify(execFile);

test("the manual's example type-checks against the built package, and runs", async () => {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(root, 'docs/library.md'), 'utf8'));
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/barcast'), 'junction');
  writeFileSync(join(cwd, 'example.mts'), example);

  const types = ['--typeRoots', join(root, 'node_modules/@types'), '--types', 'node'];
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  await run(process.execPath, [compiler, '--strict', '--module', 'nodenext', ...types, 'example.mts'], {
    cwd,
  });
  const { stdout } = await run(process.execPath, ['example.mjs'], { cwd });
  expect(stdout).toMatch(/the last price at 5 minutes.*horizon: 5,.*champion: true/s);
});
