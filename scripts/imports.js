// The rules for imports. Type imports and dynamic imports count like any other.
import { posix } from 'node:path';

/** The top folders, each with those that it may import. `index.ts` gathers them all, and none may import it. */
export const LAYERS = {
  base: [],
  data: ['base'],
  models: ['base'],
  pipelines: ['data', 'models', 'base'],
  serving: ['pipelines', 'data', 'models', 'base'],
  cli: ['serving', 'pipelines', 'data', 'models', 'base'],
};

const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*'(\.[^']*)'/g;

/** For an import from `a/b/x.ts` to `a/c/y.ts`, the two entries of the folder that holds both: `a/b` and `a/c`. */
function siblings(file, target) {
  const paths = [file, target].map((path) => path.split('/'));
  const depth = paths[0].findIndex((name, index) => name !== paths[1][index]);
  return paths.map((names) => names.slice(0, depth + 1).join('/'));
}

/** The shortest chain of `imports` that leads from one entry to another, if any does. */
function chain(imports, start, end) {
  const chains = new Map([[start, []]]);
  for (const [entry, steps] of chains) {
    if (entry === end) return steps;
    for (const step of imports.filter(({ from }) => from === entry)) {
      if (!chains.has(step.to)) chains.set(step.to, [...steps, step]);
    }
  }
  return undefined;
}

/** A message for each import against the layers, and for each cycle among a folder's entries. `sources` is text by path. */
export function findImportProblems(sources) {
  const imports = Object.entries(sources).flatMap(([file, text]) =>
    [...text.matchAll(RELATIVE_IMPORT)].map(([, path]) => {
      const target = posix.join(posix.dirname(file), path).replace(/\.js$/, '.ts');
      const [from, to] = siblings(file, target);
      return { from, to, sentence: `${file} imports ${target}` };
    }),
  );
  const problems = new Map();
  const inner = imports.filter(({ from }) => !(from in LAYERS));
  for (const { from, to, sentence } of imports) {
    if (from in LAYERS && !LAYERS[from].includes(to)) {
      problems.set(
        sentence,
        `${sentence}, but ${from} may import only: ${LAYERS[from].join(', ') || 'itself'}.`,
      );
    }
  }
  for (const first of new Map(inner.map((step) => [`${step.from} ${step.to}`, step])).values()) {
    const back = chain(inner, first.to, first.from);
    if (!back) continue;
    const cycle = [first, ...back];
    const entries = cycle.map(({ from }) => from).sort();
    const lines = cycle.map(({ sentence }) => `  ${sentence}`);
    problems.set(entries.join(), [`These import each other: ${entries.join(', ')}.`, ...lines].join('\n'));
  }
  return [...problems.values()];
}
