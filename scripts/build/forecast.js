// Bundles barcast/forecast into one file that needs nothing of Node.
import { build } from 'esbuild';

/** Without the kernel, trees are walked by its plain twin, which gives the same bits. */
const withoutKernels = {
  name: 'without-kernels',
  setup({ onLoad }) {
    onLoad({ filter: /base[/\\]webassembly\.ts$/ }, () => ({
      contents: 'export const HAS_KERNELS = false, loadKernel = null, reserve = null;',
    }));
  },
};

export default function bundleForecast() {
  return build({
    entryPoints: ['forecast.ts'],
    outfile: 'dist/forecast.bundle.js',
    bundle: true,
    minify: true,
    // Node prints the line on which an uncaught error was thrown.
    lineLimit: 120,
    keepNames: true,
    format: 'esm',
    platform: 'neutral',
    target: 'es2023',
    plugins: [withoutKernels],
    logLevel: 'silent',
  });
}
