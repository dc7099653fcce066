import { defineConfig } from 'vitest/config';

// `unit` needs only Node. `real` needs exchange files (BARCAST_MARKET_DATA) and `browser` needs Chromium.
const suite = (name: string, include: string[], exclude: string[] = []) => ({
  test: { name, include, exclude, testTimeout: 120_000, hookTimeout: 120_000 },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      suite('unit', ['test/**/*.test.ts'], ['test/real/**', 'test/browser/**']),
      suite('real', ['test/real/**/*.test.ts']),
      suite('browser', ['test/browser/**/*.test.ts']),
    ],
  },
});
