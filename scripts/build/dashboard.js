// Bundles the dashboard and the API page into dist/serving/dashboard/: two pages, a script for each and one style sheet.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { tsImport } from 'tsx/esm/api';

const SOURCE = 'serving/dashboard/browser';
const OUTPUT = 'dist/serving/dashboard';

export default async function bundleDashboard() {
  const { THEME } = await tsImport('../../pipelines/reports/page/theme.ts', import.meta.url);
  await build({
    entryPoints: [
      { in: `${SOURCE}/main.ts`, out: 'dashboard' },
      { in: `${SOURCE}/styles/main.css`, out: 'dashboard' },
      { in: `${SOURCE}/api.ts`, out: 'api' },
    ],
    outdir: OUTPUT,
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome116', 'firefox124', 'safari17.4'],
    banner: { css: THEME },
    logLevel: 'silent',
  });
  for (const page of ['index.html', 'api.html']) copyFileSync(`${SOURCE}/${page}`, `${OUTPUT}/${page}`);
  const apache = new URL('LICENSE', import.meta.resolve('lightweight-charts/package.json'));
  const rapidoc = ['../LICENSE.txt', 'rapidoc-min.js.LICENSE.txt'].map(
    (file) => new URL(file, import.meta.resolve('rapidoc')),
  );
  const licences = [`${SOURCE}/notices.txt`, apache, ...rapidoc].map((file) => readFileSync(file, 'utf8'));
  writeFileSync(`${OUTPUT}/licences.txt`, licences.join('\n'));
}
