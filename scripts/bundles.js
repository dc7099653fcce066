// What replaces some of the compiler's files in dist/.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { build } from 'esbuild';

const BUNDLE = { bundle: true, platform: 'node', format: 'esm', target: 'node20' };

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

/** One file starts sooner: every module costs Node a millisecond or two to load. */
export async function bundleCli() {
  rmSync('dist/cli', { recursive: true });
  await build({
    ...BUNDLE,
    entryPoints: ['cli/run.ts'],
    outdir: 'dist/cli',
    packages: 'external',
    plugins: [libraryStaysOutside],
  });
  // It stays apart, so that an old Node reaches its check before anything that it cannot parse.
  await build({ entryPoints: ['cli/main.ts'], outdir: 'dist/cli', platform: 'node', format: 'esm' });
  chmodSync('dist/cli/main.js', 0o755);
}

export async function bundleScanningThread() {
  await build({
    ...BUNDLE,
    entryPoints: ['data/readers/scanner/threads/worker.ts'],
    outdir: 'dist/data/readers/scanner/threads',
    packages: 'external',
  });
}

/** The licence and notice files of every package that `inputs`, a list of paths, come from. */
function licencesOf(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    if (files.length === 0) throw new Error(`${name} has no licence file to ship with its code.`);
    return [`${name} ${version}`, ...files.map((file) => readFileSync(join(folder, file), 'utf8'))].join(
      '\n\n',
    );
  });
}

/**
 * The client supports Node 20, but two of its own dependencies declare Node 22, for which a strict installer
 * would refuse all of barcast. So it ships inside the package.
 */
export async function bundleKafkaClient() {
  const outdir = 'dist/serving/sources/kafka/client';
  const { metafile } = await build({
    ...BUNDLE,
    entryPoints: ['serving/sources/kafka/client/library.ts'],
    outdir,
    metafile: true,
    // This form carries its WebAssembly in the script.
    alias: { '@platformatic/wasm-utils': '@platformatic/wasm-utils/bundled' },
    // Its CommonJS parts require Node's own modules.
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
  });
  writeFileSync(`${outdir}/licences.txt`, licencesOf(Object.keys(metafile.inputs)).join('\n\n\n'));
}
