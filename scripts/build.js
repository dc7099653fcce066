// Builds dist/ by running every step in scripts/build/ side by side.
import { readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { prepareGlobalInstall } from './global-install.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (process.env.npm_config_global === 'true') prepareGlobalInstall();

rmSync('dist', { recursive: true, force: true });

const files = readdirSync('scripts/build').filter((file) => /^[^.].*\.js$/.test(file));
const steps = await Promise.all(files.map((file) => import(`./build/${file}`)));
const outcomes = await Promise.allSettled(steps.map((step) => step.default()));
for (const { status, reason } of outcomes) {
  if (status === 'fulfilled') continue;
  console.error(reason.message);
  process.exitCode = 1;
}
