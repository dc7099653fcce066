import { defineConfig } from 'vitest/config';

// Each of these is a folder of test/ with its own script, because it is slow or needs more than Node.
const OWN_SCRIPT = ['faults', 'docs', 'package', 'real', 'browser', 'services'];

const suite = (name: string, include: string, exclude: string[] = []) => ({
  test: {
    name,
    include: [include],
    exclude,
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      suite(
        'unit',
        'test/**/*.test.ts',
        OWN_SCRIPT.map((name) => `test/${name}/**`),
      ),
      ...OWN_SCRIPT.map((name) => suite(name, `test/${name}/**/*.test.ts`)),
    ],
  },
});
