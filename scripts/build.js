// Builds dist/ by running every step in scripts/build/ side by side.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// npm hands `--global` on to the install that should fetch a git dependency's build tools, so it fetches none.
if (process.env.npm_config_global === 'true' && !existsSync('node_modules')) {
  console.error('npm cannot build barcast while it installs it globally.');
  console.error(
    'Run `npm pack` on the same URL or folder, then `npm install --global` on the file it makes.',
  );
  process.exit(1);
}

rmSync('dist', { recursive: true, force: true });

const steps = await Promise.all(readdirSync('scripts/build').map((file) => import(`./build/${file}`)));
const outcomes = await Promise.allSettled(steps.map((step) => step.default()));
for (const { status, reason } of outcomes) {
  if (status === 'fulfilled') continue;
  console.error(reason.message);
  process.exitCode = 1;
}
