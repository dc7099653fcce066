import { bundleCli, bundlePackages, bundleScanningThread } from '../bundles.js';
import { runCompiler } from '../compiler.js';

/** The library is compiled module by module, with its types. What must start quickly is then put in few files. */
export default async function compileLibrary() {
  await runCompiler('--project', 'tsconfig.json');
  await Promise.all([bundleCli(), bundleScanningThread()]);
  await bundlePackages();
}
