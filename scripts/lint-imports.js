// Fails unless imports run one way: among the top folders, and among the entries of every folder below.
import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { findImportProblems, LAYERS } from './imports.js';

const files = globSync(Object.keys(LAYERS).map((layer) => `${layer}/**/*.ts`));
const problems = findImportProblems(
  Object.fromEntries(files.map((file) => [file, readFileSync(file, 'utf8')])),
);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
