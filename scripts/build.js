// Builds dist/ by running every step in scripts/build/ side by side.
import { readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

const steps = await Promise.all(readdirSync('scripts/build').map((file) => import(`./build/${file}`)));
const outcomes = await Promise.allSettled(steps.map((step) => step.default()));
for (const { status, reason } of outcomes) {
  if (status === 'fulfilled') continue;
  console.error(reason.message);
  process.exitCode = 1;
}
