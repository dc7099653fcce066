import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { builtFile } from '../../base/package.js';

/** Starts the built CLI, without the caller's own barcast settings. */
export function spawnBarcast(args, { env = {}, cwd = undefined } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('BARCAST_'));
  return spawn(process.execPath, [builtFile('cli/main.js'), ...args.map(String)], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
}

/** Runs the built CLI to its end. */
export async function barcast(args, { input = undefined, ...options } = {}) {
  const child = spawnBarcast(args, options);
  const read = async (stream) => Buffer.concat(await stream.toArray()).toString();
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    read(child.stdout),
    read(child.stderr),
    once(child, 'close'),
  ]);
  return { code, stdout, stderr };
}

/** An `env` that runs `code` before the CLI. */
export const preloading = (code) => ({
  NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --import=data:text/javascript,${encodeURIComponent(code)}`,
});

/** An `env` that makes the CLI take its pipes for a colour terminal. */
export function asTerminal(code = '') {
  const pretend = 'for (const stream of [process.stdout, process.stderr]) stream.isTTY = true';
  return { ...preloading(`${pretend}; ${code}`), TERM: 'xterm', NO_COLOR: '' };
}

/** Runs a command that must succeed, with `--json`, and returns what it printed. */
export async function barcastJson(args, options = {}) {
  const { code, stdout, stderr } = await barcast([...args, '--json'], options);
  if (code !== 0) throw new Error(`barcast ${args.join(' ')} exited ${code}: ${stderr}`);
  return JSON.parse(stdout);
}
