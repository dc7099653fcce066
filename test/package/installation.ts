// barcast as users get it: installed by npm outside the checkout, and run on each supported Node.
import { spawn } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { installed, run } from '../support/install.js';
import { scratchFolder } from '../support/scratch.js';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** The oldest that package.json allows, and the two later long-term lines. */
export const NODE_VERSIONS = ['20.19.0', '22.23.3', '24.21.0'];

const PNPM = 'pnpm@12.30.1';

/** Without what `npm run` and the caller's shell have set for this checkout. */
const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(BARCAST_|npm_(?!config_)|npm_config_local|NODE_PATH)/.test(name),
  ),
);

const npm = (cwd, ...args) =>
  run('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env: USER_ENV });

/** A new project, in a folder with an awkward name, with `npmArguments` installed. */
async function project(npmArguments) {
  const folder = join(scratchFolder(), "my trader's prøject #1");
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  await npm(folder, 'install', ...npmArguments);
  return folder;
}

/** Packs a copy of the checkout as it is built: npm 10 would build it again, under any test that is using it. */
async function pack() {
  const copy = scratchFolder();
  const filter = (path) => !/^(node_modules|notebooks|\.git|\.cache)$/.test(relative(CHECKOUT, path));
  cpSync(CHECKOUT, copy, { recursive: true, filter });
  await npm(copy, 'pkg', 'delete', 'scripts.prepare');
  return join(copy, (await npm(copy, 'pack', '--silent')).trim());
}

/** Strict, so that a dependency that wants a newer Node fails the install. */
export async function installFromTarball(...beside) {
  return project(['--engine-strict', '--ignore-scripts', await pack(), ...beside]);
}

/** Adds the tarball to a new project, and gives a way to run the command there. */
export async function installWithPnpm() {
  const tools = await installed('pnpm', [PNPM], (draft) => npm(draft, 'install', '--prefix', draft, PNPM));
  const options = { cwd: scratchFolder(), env: USER_ENV };
  writeFileSync(join(options.cwd, 'package.json'), '{}');
  const registry = (await npm(options.cwd, 'config', 'get', 'registry')).trim();
  const flags = ['--prefer-offline', '--registry', registry, '--store-dir', join(tools, 'store')];
  await run(join(tools, 'node_modules/.bin/pnpm'), ['add', await pack(), ...flags], options);
  return (...args) => run(join(options.cwd, 'node_modules/.bin/barcast'), args, options);
}

/** npm clones the last commit and builds it. */
async function gitUrl() {
  const commit = await run('git', ['rev-parse', 'HEAD'], { cwd: CHECKOUT });
  return `git+${pathToFileURL(CHECKOUT)}#${commit.trim()}`;
}

export async function installFromGit(...beside) {
  return project([await gitUrl(), ...beside]);
}

/** Installs into a global folder of its own, and gives a way to run the command from there. */
export async function installGloballyFromGit() {
  const prefix = scratchFolder();
  await npm(prefix, 'install', '--global', '--prefix', prefix, await gitUrl());
  return (...args) => run(join(prefix, 'bin/barcast'), args, { cwd: prefix, env: USER_ENV });
}

/** The folder of that version's `node`, from the npm packages that hold Node's own builds. */
async function nodeFolder(version) {
  const isAppleSilicon = process.platform === 'darwin' && process.arch === 'arm64';
  const name = `node-${isAppleSilicon ? 'bin-' : ''}${process.platform}-${process.arch}`;
  const folder = await installed('node', [`${name}@${version}`], (draft) =>
    npm(draft, 'install', '--prefix', draft, `${name}@${version}`),
  );
  return join(folder, 'node_modules', name, 'bin');
}

/** A new folder in the project, and a shell-like way to run its `barcast` and that version's `node` there. */
export async function terminalIn(projectFolder, version) {
  const cwd = join(projectFolder, `on ${version}`);
  mkdirSync(cwd);
  const path = [await nodeFolder(version), join(projectFolder, 'node_modules/.bin'), process.env.PATH];
  const options = { cwd, env: { ...USER_ENV, PATH: path.join(delimiter) } };
  const found = await run('node', ['--version'], options);
  if (found.trim() !== `v${version}`) throw new Error(`Node ${found} ran in place of ${version}.`);
  return {
    cwd,
    run: (command, ...args) => run(command, args, options),
    start: (command, ...args) => spawn(command, args, options),
  };
}

/** Resolves to the address that a serving command prints, and gathers its `stderr`. */
export function served(child) {
  const output = { stdout: '', stderr: '' };
  child.stderr.on('data', (text) => (output.stderr += text));
  return new Promise((resolve, reject) => {
    child.once('close', () => reject(new Error(`It ended before serving: ${output.stderr}`)));
    child.stdout.on('data', (text) => {
      output.stdout += text;
      const url = /(http:\/\/127\.0\.0\.1:\d+)\s/.exec(output.stdout)?.[1];
      if (url) resolve({ url, output });
    });
  });
}
