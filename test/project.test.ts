// Rules of the project that would otherwise go stale unnoticed.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { parse } from 'yaml';

const root = new URL('..', import.meta.url);
const read = (path) => readFileSync(new URL(path, root), 'utf8');
const manifest = JSON.parse(read('package.json'));
const checks = Object.keys(manifest.scripts).filter((name) => /^(lint|typecheck|test)/.test(name));
const checksIn = (commands) =>
  checks.filter((name) => new RegExp(`npm (run )?${name}(\\s|$)`).test(commands));

test('CI runs every check, and the GitHub workflow all but the one of real files', () => {
  expect(checksIn(read('.ci/run'))).toEqual(checks);
  const { jobs } = parse(read('.github/workflows/checks.yml'));
  const commands = Object.values(jobs).flatMap(({ steps }) => steps.map(({ run }) => run));
  expect(checksIn(commands.join('\n'))).toEqual(checks.filter((name) => name !== 'test:real'));
});

test('the manual gives the reason for each dependency, and for no other', () => {
  const { dependencies, devDependencies, peerDependencies } = manifest;
  const names = Object.keys({ ...dependencies, ...devDependencies, ...peerDependencies });
  const firstCells = read('docs/dependencies.md').match(/^\| `[^|]+/gm);
  const explained = firstCells.join().match(/(?<=`)[@\w][^`]*(?=`)/g);
  expect(explained.sort()).toEqual(names.filter((name) => !name.startsWith('@types/')).sort());
});

test('the source imports every package that is installed with it', () => {
  const files = globSync('{base,data,models,pipelines,serving,cli}/**/*.ts', { cwd: fileURLToPath(root) });
  const source = files.map(read).join('\n');
  const imported = (name) => new RegExp(`(from |import\\()'${name}['/]`).test(source);
  expect(Object.keys(manifest.dependencies).filter((name) => !imported(name))).toEqual([]);
});

test('the lockfiles work with any registry', () => {
  for (const path of ['package-lock.json', 'notebooks/package-lock.json'])
    expect(read(path)).not.toMatch(/"resolved": "http/);
});
