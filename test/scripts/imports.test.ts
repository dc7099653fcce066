import { expect, test } from 'vitest';
import { findImportProblems } from '../../scripts/imports.js';

const importing = (...paths) => paths.map((path) => `import { x } from '${path}.js';`).join('\n');

test('imports that run one way pass, even where two paths meet', () => {
  const sources = {
    'cli/run.ts': importing('../data/store/read', '../base/errors'),
    'data/ingest/ingest.ts': importing('../store/read', '../bars/bar'),
    'data/store/read.ts': importing('../bars/bar', '../../base/errors'),
  };
  expect(findImportProblems(sources)).toEqual([]);
});

test.each([
  ['data/bars/bar.ts', '../../models/matrix', 'data may import only: base'],
  ['base/errors.ts', '../data/bars/bar', 'base may import only: itself'],
  ['cli/run.ts', '../index', 'cli/run.ts imports index.ts'],
])('%s may not import %s', (file, path, message) => {
  expect(findImportProblems({ [file]: importing(path) })).toEqual([expect.stringContaining(message)]);
});

test('a cycle of folders is found once, though no files form one, whatever the form of import', () => {
  const sources = {
    'pipelines/a/one.ts': "import type {\n  X,\n} from '../b/one.js';",
    'pipelines/b/two.ts': "const { x } = await import('../c/deep/one.js');",
    'pipelines/c/two.ts': "export { x } from '../a/two.js';",
  };
  const [problem, ...others] = findImportProblems(sources);
  expect(problem).toContain('These import each other: pipelines/a, pipelines/b, pipelines/c.');
  expect(problem).toContain('pipelines/b/two.ts imports pipelines/c/deep/one.ts');
  expect(others).toEqual([]);
});

test('so is a cycle of files, and one between a file and the folder beside it', () => {
  const sources = {
    'serving/http/a.ts': importing('./b'),
    'serving/http/b.ts': importing('./a'),
    'models/model.ts': importing('./trees/model'),
    'models/trees/batch.ts': importing('../model'),
  };
  expect(findImportProblems(sources).map((problem) => problem.split('\n')[0])).toEqual([
    'These import each other: serving/http/a.ts, serving/http/b.ts.',
    'These import each other: models/model.ts, models/trees.',
  ]);
});
