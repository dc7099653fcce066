import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';
import { createProgram } from '../../cli/program.js';
import { familyOf } from './command-line.js';

/** The whole BARCAST_ names in a text, sorted. */
export const variablesIn = (text) => [...new Set(text.match(/\bBARCAST(_[A-Z]+)+\b/g))].sort();

let variables;

/** The environment variables that the product reads: those of its flags, and any that its source names. */
export function productVariables() {
  variables ??= variablesIn(
    [
      ...familyOf(createProgram()).flatMap(({ options }) => options.map(({ envVar }) => envVar)),
      ...globSync('{base,cli,data,models,pipelines,serving}/**/*.ts', {
        cwd: fileURLToPath(new URL('../..', import.meta.url)),
        absolute: true,
      }).map((path) => readFileSync(path, 'utf8')),
    ].join('\n'),
  );
  return variables;
}
