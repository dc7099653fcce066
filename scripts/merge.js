// Node takes over a millisecond to find, read and link a module, and a command loads a hundred or two. So modules
// that are loaded together become one file under dist/merged. Each keeps its own path, as a stub that exports the
// same from there, so nothing exists twice.
import { writeFileSync } from 'node:fs';
import { posix, relative, resolve } from 'node:path';
import { build } from 'esbuild';

const BUNDLE = { bundle: true, platform: 'node', format: 'esm', target: 'node20', packages: 'external' };

const relativeTo = (folder, file) => `./${posix.relative(folder, file)}`.replace(/^\.\/(?=\.\.)/, '');

const merged = new Set();

/** Whether a module is a stub, which a bundle may as well hold a copy of. */
export const isMerged = (file) => merged.has(file);

/** For a bundle in `folder`: leaves as imports the modules of dist/ that `staysOut` picks by path and kind of import. */
export const leaveOut = (folder, staysOut) => ({
  name: 'leave-out',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path, resolveDir, kind }) => {
      const file = relative('.', resolve(resolveDir, path)).replaceAll('\\', '/');
      const isOut = kind !== 'entry-point' && (file.startsWith('dist/merged/') || staysOut(file, kind));
      return isOut ? { path: relativeTo(folder, file), external: true } : undefined;
    });
  },
});

const lazyStaysLazy = leaveOut('dist/merged', (_, kind) => kind === 'dynamic-import');

/** The modules that `entries` import statically, at any depth, and that are not merged yet. */
export async function modulesUnder(entries) {
  const { metafile } = await build({
    ...BUNDLE,
    entryPoints: entries,
    outdir: 'dist/merged',
    outbase: 'dist',
    write: false,
    metafile: true,
    plugins: [lazyStaysLazy],
  });
  return Object.keys(metafile.inputs).filter((file) => !merged.has(file));
}

/** Merges `entries`, which are paths under dist/, and all that they need into dist/merged/NAME.js. */
export async function mergeModules(name, entries) {
  const files = await modulesUnder(entries);
  const { metafile } = await build({
    entryPoints: files,
    outdir: 'dist',
    format: 'esm',
    write: false,
    metafile: true,
  });
  const exportsOf = new Map(
    Object.values(metafile.outputs).map(({ entryPoint, exports }) => [entryPoint, exports]),
  );
  const list = (at, pair) =>
    exportsOf
      .get(files[at])
      .map((own) => pair(own, `${own}$${at}`))
      .join(', ');
  const contents = files.map(
    (file, at) => `export { ${list(at, (own, shared) => `${own} as ${shared}`)} } from './${file}';`,
  );
  const outfile = `dist/merged/${name}.js`;
  await build({
    ...BUNDLE,
    stdin: { contents: contents.join('\n'), resolveDir: resolve() },
    outfile,
    plugins: [lazyStaysLazy],
  });
  for (const [at, file] of files.entries()) {
    const from = relativeTo(posix.dirname(file), outfile);
    writeFileSync(file, `export { ${list(at, (own, shared) => `${shared} as ${own}`)} } from '${from}';\n`);
    merged.add(file);
  }
}
