import { defineConfig } from 'vitest/config';

// `unit` needs only Node. `real` needs exchange files (BARCAST_MARKET_DATA), `browser` needs Chromium,
// and `services` installs and starts real servers, which need Java and Python.
const suite = (name: string, include: string[], exclude: string[] = []) => ({
  test: { name, include, exclude, testTimeout: 120_000, hookTimeout: 120_000 },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      suite('unit', ['test/**/*.test.ts'], ['test/real/**', 'test/browser/**', 'test/services/**']),
      suite('real', ['test/real/**/*.test.ts']),
      suite('browser', ['test/browser/**/*.test.ts']),
      suite('services', ['test/services/**/*.test.ts']),
    ],
  },
});
