import { chmodSync, rmSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { runCompiler } from '../compiler.js';

const BUNDLE = { bundle: true, packages: 'external', platform: 'node', format: 'esm', target: 'node20' };

/** Leaves imports from outside cli/ as imports, so that they stay lazy and are the library's own modules. */
const libraryStaysOutside = {
  name: 'library-stays-outside',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\./ }, ({ path, resolveDir }) => {
      const fromCli = relative('cli', resolve(resolveDir, path)).replaceAll('\\', '/');
      return fromCli.startsWith('..') ? { path: fromCli, external: true } : undefined;
    });
  },
};

/**
 * The library ships module by module, with its types. The CLI and the scanning thread are then made one file
 * each, because every module costs Node a millisecond or two to load.
 */
export default async function compileTypeScript() {
  await runCompiler('--project', 'tsconfig.json');
  rmSync('dist/cli', { recursive: true });
  await Promise.all([
    build({ ...BUNDLE, entryPoints: ['cli/main.ts'], outdir: 'dist/cli', plugins: [libraryStaysOutside] }),
    build({
      ...BUNDLE,
      entryPoints: ['data/binance/threads/worker.ts'],
      outdir: 'dist/data/binance/threads',
    }),
  ]);
  chmodSync('dist/cli/main.js', 0o755);
}
