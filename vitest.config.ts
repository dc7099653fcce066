import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';

// Each of these is a folder of test/ with its own script, because it needs more than Node or takes minutes.
const FOLDERS = ['faults', 'docs', 'package', 'real', 'browser', 'services'];

const files = (pattern: string, ...ignore: string[]) =>
  globSync(pattern, { cwd: import.meta.dirname, ignore });
const mocksModules = (file: string) =>
  readFileSync(new URL(file, import.meta.url), 'utf8').includes('vi.mock(');

const project = (name: string, include: string[], isolate = true) => ({
  test: {
    name,
    include,
    isolate,
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

/**
 * Loading the source takes longer than most files' tests, so the files share a process and its modules. A file
 * that mocks a module gets a process of its own.
 */
function sharingProcesses(name: string, include: string[]) {
  const mocking = include.filter(mocksModules);
  const sharing = include.filter((file) => !mocking.includes(file));
  return [project(name, sharing, false), project(`${name}-mocking`, mocking)];
}

const OWN_FOLDERS = `test/{${FOLDERS}}/**`;
const SLOW = 'test/**/*.slow.test.ts';

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      ...sharingProcesses('unit', files('test/**/*.test.ts', OWN_FOLDERS, SLOW)),
      ...sharingProcesses('slow', files(SLOW)),
      ...FOLDERS.map((name) => project(name, [`test/${name}/**/*.test.ts`])),
    ],
  },
});
