import { bundleCli, bundlePackages, bundleScanningThread } from '../bundles.js';
import { runCompiler } from '../compiler.js';

/** The library ships module by module, with its types. A few entry points are then made one file each. */
export default async function compileLibrary() {
  await runCompiler('--project', 'tsconfig.json');
  await Promise.all([bundleCli(), bundleScanningThread()]);
  await bundlePackages();
}
