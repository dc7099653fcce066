// Bundles the dashboard into dist/serving/dashboard/: one page, one script and one style sheet.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { tsImport } from 'tsx/esm/api';

const SOURCE = 'serving/dashboard/browser';
const OUTPUT = 'dist/serving/dashboard';

export default async function bundleDashboard() {
  const { THEME } = await tsImport('../../pipelines/reports/page/theme.ts', import.meta.url);
  await build({
    entryPoints: [`${SOURCE}/main.ts`, `${SOURCE}/styles/main.css`],
    entryNames: 'dashboard',
    outdir: OUTPUT,
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome116', 'firefox124', 'safari17.4'],
    banner: { css: THEME },
    logLevel: 'silent',
  });
  copyFileSync(`${SOURCE}/index.html`, `${OUTPUT}/index.html`);
  const apache = new URL('LICENSE', import.meta.resolve('lightweight-charts/package.json'));
  const licences = [`${SOURCE}/notices.txt`, apache].map((file) => readFileSync(file, 'utf8'));
  writeFileSync(`${OUTPUT}/licences.txt`, licences.join('\n'));
}
