// Builds dist/ by running every step in scripts/build/ side by side.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// npm hands `--global` on to the install that should fetch a git dependency's build tools, so it fetches none.
if (process.env.npm_config_global === 'true' && !existsSync('node_modules')) {
  const local = ['--global=false', '--location=project', `--prefix=${process.cwd()}`];
  const args = [process.env.npm_execpath, 'ci', ...local, '--include=dev', '--ignore-scripts'];
  execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
}

rmSync('dist', { recursive: true, force: true });

const files = readdirSync('scripts/build').filter((file) => /^[^.].*\.js$/.test(file));
const steps = await Promise.all(files.map((file) => import(`./build/${file}`)));
const outcomes = await Promise.allSettled(steps.map((step) => step.default()));
for (const { status, reason } of outcomes) {
  if (status === 'fulfilled') continue;
  console.error(reason.message);
  process.exitCode = 1;
}
