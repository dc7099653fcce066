// The signatures in docs/library.md, held to the package's declarations by the compiler.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { builtFile } from '../../base/package.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, readPage } from './pages.js';

const [, ...blocks] = readPage('docs/library.md').blocks.filter(({ language }) => language === 'ts');
const SIGNATURES = blocks.map(({ code }) => code).join('');
const FUNCTIONS = [...SIGNATURES.matchAll(/^function (\w+)/gm)].map(([, name]) => name);

/** `Lacking` is the places of the real arguments, and the names of the real options, that a signature leaves out. */
const CHECKS = `
  type Call = (...args: never[]) => unknown;
  type Options<F extends Call> = Required<Parameters<F>> extends [...unknown[], infer Last] ? Last : never;
  type Names<F extends Call> = keyof Parameters<F> | keyof Options<F>;
  type Lacking<Real extends Call, Shown extends Call> =
    Exclude<Names<Real>, Names<Shown>> | Exclude<Names<Shown>, Names<Real>>;
  type None<Names extends never> = Names;`;

/** What the compiler says of signatures that the real functions do not fit, or that leave something out. */
function compilerErrors(signatures) {
  const library = JSON.stringify(builtFile('index.js'));
  const exported = readFileSync(builtFile('index.d.ts'), 'utf8').match(/\b[A-Z]\w+(?=,| })/g);
  const source = [
    `import * as real from ${library};`,
    `import type { ${exported.join()} } from ${library};`,
    CHECKS,
    signatures.replace(/^function /gm, 'declare function '),
    ...[...signatures.matchAll(/^function (\w+)/gm)].map(
      ([, name]) =>
        `real.${name} satisfies typeof ${name}; type ${name}Lacks = None<Lacking<typeof real.${name}, typeof ${name}>>;`,
    ),
  ].join('\n');
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'signatures.mts'), source);
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', ...types];
  const { stdout, stderr } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), [...flags, 'signatures.mts'], {
    cwd,
  });
  return `${stdout}${stderr}`.replace(
    /^signatures\.mts\((\d+),\d+\)/gm,
    (_, line) => source.split('\n')[line - 1],
  );
}

test('every function has its signature', () => {
  const exported = Object.keys(createRequire(import.meta.url)(builtFile('index.js'))).filter(
    (name) => name !== 'BarcastError',
  );
  expect([...FUNCTIONS].sort()).toEqual(exported.sort());
});

test('each is true, and has every argument and option', () => {
  expect(compilerErrors(SIGNATURES)).toBe('');
});

test('a wrong result, a lacking argument and a lacking option are each found', () => {
  const errors = compilerErrors(
    [
      'function openHome(path?: string): Home',
      'function promote(home: Home, run: string): Promise<Promotion>',
      'function loadForecaster(home: Home, symbol: string, options?: { run?: string }): Promise<Forecaster>',
    ].join('\n'),
  );
  expect(errors.match(/(?<=^real\.)\w+/gm)).toEqual(['openHome', 'promote', 'loadForecaster']);
});
