// What replaces some of the compiler's files in dist/.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { isMerged, leaveOut, mergeModules, modulesUnder } from './merge.js';

const BUNDLE = { bundle: true, platform: 'node', format: 'esm', target: 'node20' };

/** What is loaded together, by the modules that it starts from. Each group leaves out what the ones above hold. */
const LOADED_TOGETHER = {
  base: ['base/checks.js', 'base/package.js', 'base/random.js', 'base/webassembly.js', 'base/zone.js'],
  start: ['data/store/home.js'],
  store: ['data/store/bars/read.js', 'data/store/bars/write.js'],
  ingest: ['data/ingest/ingest.js'],
  layouts: ['data/readers/layouts/read.js', 'data/readers/tables/formats/delimited.js'],
};

/** The command line, and the library that it starts with, become a few files. */
export async function bundleCli() {
  const isCli = (file) => file.startsWith('dist/cli/');
  const atStart = (await modulesUnder(['dist/cli/run.js'])).filter((file) => !isCli(file));
  for (const [name, entries] of Object.entries(LOADED_TOGETHER))
    await mergeModules(name, [
      ...entries.map((entry) => `dist/${entry}`),
      ...(name === 'start' ? atStart : []),
    ]);
  const { outputFiles } = await build({
    ...BUNDLE,
    entryPoints: ['dist/cli/run.js'],
    outdir: 'dist/cli',
    splitting: true,
    write: false,
    packages: 'external',
    plugins: [
      leaveOut('dist/cli', (file, kind) => !isCli(file) && (kind === 'dynamic-import' || !isMerged(file))),
    ],
  });
  // It stays apart, so that an old Node reaches its check before anything that it cannot parse.
  const main = readFileSync('dist/cli/main.js');
  rmSync('dist/cli', { recursive: true });
  mkdirSync('dist/cli');
  for (const { path, contents } of outputFiles) writeFileSync(path, contents);
  writeFileSync('dist/cli/main.js', main, { mode: 0o755 });
}

export async function bundleScanningThread() {
  await build({
    ...BUNDLE,
    entryPoints: ['data/readers/scanner/threads/worker.ts'],
    outdir: 'dist/data/readers/scanner/threads',
    packages: 'external',
  });
}

/** The licence and notices of every package that the paths in `inputs` come from. Some have it in their README. */
function licencesOf(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const {
      name,
      version,
      license,
      author = '',
    } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const textsOf = (pattern) =>
      readdirSync(folder)
        .filter((file) => pattern.test(file))
        .map((file) => readFileSync(join(folder, file), 'utf8'));
    if (!license) throw new Error(`${name} states no licence, so its code cannot be shipped.`);
    const files = textsOf(/^(licen[cs]e|notice)/i);
    const texts = files.length > 0 ? files : (/^#+ licen[cs]e.*/ims.exec(textsOf(/^readme/i)[0]) ?? []);
    return [`${name} ${version} (${license}) ${author.name ?? author}`.trim(), ...texts].join('\n\n');
  });
}

const packageOf = (specifier) => /^(?:@[^/]+\/)?[^/]+/.exec(specifier)[0];

/**
 * Ships inside dist/ the code that the library uses from packages that are not installed with it: those listed
 * only under `devDependencies`. That spares users their unused code, install scripts and stricter `engines`.
 */
export async function bundlePackages() {
  const { devDependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const isBundled = (specifier) =>
    packageOf(specifier) in devDependencies && !(packageOf(specifier) in peerDependencies);
  const importsOf = (file) => [
    ...readFileSync(file, 'utf8').matchAll(/(?:from |import\()['"]([@\w][^'"]*)/g),
  ];
  const entryPoints = globSync('dist/**/*.js', { ignore: ['dist/serving/dashboard'] }).filter((file) =>
    importsOf(file).some(([, specifier]) => isBundled(specifier)),
  );
  const restStaysOutside = {
    name: 'rest-stays-outside',
    setup({ onResolve }) {
      onResolve({ filter: /./ }, ({ path, importer, kind }) => {
        const isOurs = kind !== 'entry-point' && !relative('dist', importer).startsWith('..');
        return isOurs && !isBundled(path) ? { path, external: true } : undefined;
      });
    },
  };
  const { metafile } = await build({
    ...BUNDLE,
    entryPoints,
    outbase: 'dist',
    outdir: 'dist',
    allowOverwrite: true,
    splitting: true,
    chunkNames: 'bundled/[name]-[hash]',
    metafile: true,
    plugins: [restStaysOutside],
    // This form carries its WebAssembly in the script.
    alias: { '@platformatic/wasm-utils': '@platformatic/wasm-utils/bundled' },
    // Their CommonJS parts require Node's own modules.
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
  });
  const shipped = Object.values(metafile.outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .flatMap(([path, { bytesInOutput }]) => (bytesInOutput > 0 ? [path] : []));
  writeFileSync('dist/bundled/licences.txt', licencesOf(shipped).join('\n\n\n'));
}
