// Installs servers and other Node versions once, into a cache that outlives the test run.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = resolve(
  process.env.BARCAST_SERVICES_CACHE ?? fileURLToPath(new URL('../../.cache', import.meta.url)),
  'services',
);

/** Runs a command to its end and gives its stdout. If it fails, the error holds the end of its output. */
export function run(
  command: string,
  args: string[],
  options: { cwd?: string; env?: NodeJS.ProcessEnv } = {},
): Promise<string> {
  return new Promise((succeed, fail) => {
    execFile(command, args, { ...options, maxBuffer: 64 << 20 }, (error, stdout, stderr) => {
      if (!error) succeed(stdout);
      else if (error.code === 'ENOENT') fail(new Error(`These tests need ${command} on the PATH.`));
      else fail(new Error(`${command} ${args.join(' ')} failed:\n${(stdout + stderr).slice(-4000)}`));
    });
  });
}

/**
 * The cached folder for `contents` (names with versions), filled on first use. It is filled under another
 * name, so an interrupted install leaves nothing half-made, and what is in it must survive a move.
 */
export async function installed(
  name: string,
  contents: string[],
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const folder = join(
    CACHE,
    `${name}-${createHash('sha256').update(contents.join()).digest('hex').slice(0, 8)}`,
  );
  if (existsSync(folder)) return folder;
  console.error(`Installing ${contents.join(', ')} into ${folder}`);
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${folder}.part-`);
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    // Another test file may have installed the same meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}

/** A Java classpath with `artifacts`, each `group:name:version`, and all that they need to run. */
export async function mavenClasspath(name: string, artifacts: string[]): Promise<string> {
  const coordinates = (artifact: string) => {
    const [group, id, version] = artifact.split(':');
    return `<groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version>`;
  };
  const folder = await installed(name, artifacts, async (cwd) => {
    const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`);
    await writeFile(
      join(cwd, 'pom.xml'),
      `<project><modelVersion>4.0.0</modelVersion>${coordinates(`barcast:${name}:0`)}<dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
    await run('mvn', ['--batch-mode', '--quiet', goal, '-DincludeScope=runtime', '-DoutputDirectory=jars'], {
      cwd,
    });
  });
  return join(folder, 'jars', '*');
}

/** The interpreter of a virtual environment with `packages`. Run their commands with `python -m`. */
export async function pythonEnvironment(name: string, packages: string[]): Promise<string> {
  const pythonIn = (folder: string) => join(folder, 'bin', 'python');
  const folder = await installed(name, packages, async (draft) => {
    await run('python3', ['-m', 'venv', draft]);
    await run(pythonIn(draft), ['-m', 'pip', 'install', '--quiet', '--no-compile', ...packages]);
  });
  return pythonIn(folder);
}
