import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../support/install.js';
import {
  CHECKOUT,
  installFromGit,
  installFromTarball,
  installGloballyFromGit,
  installWithPnpm,
  NODE_VERSIONS,
  served,
  terminalIn,
} from './installation.js';

const COMPILER = ['typescript@5.9.3', '@types/node@20'];
const [, EXAMPLE] = /```ts\n(.*?)```/s.exec(readFileSync(join(CHECKOUT, 'docs/library.md'), 'utf8'));

/** Imports every module of the package, so that one that only a rare command loads cannot lack a dependency. */
const LOAD_ALL = `
  import { pathToFileURL } from 'node:url';
  for (const file of process.argv.slice(1)) await import(pathToFileURL(file));
  console.log('loaded');`;

describe.each([
  { source: 'a tarball', install: installFromTarball, versions: NODE_VERSIONS },
  { source: 'a git URL', install: installFromGit, versions: NODE_VERSIONS.slice(-1) },
])('installed from $source', ({ install, versions }) => {
  let project;
  beforeAll(async () => {
    project = await install(...COMPILER);
    // Checks the package's own declarations too, with the compiler that most programs use.
    writeFileSync(join(project, 'example.ts'), EXAMPLE);
    const flags = ['--strict', '--module', 'nodenext', '--types', 'node'];
    await run(join(project, 'node_modules/.bin/tsc'), [...flags, 'example.ts'], { cwd: project });
  }, 600_000);

  test('holds the build and the manual, and nothing else', () => {
    const held = readdirSync(join(project, 'node_modules/barcast')).filter((name) => name !== 'node_modules');
    expect(held.sort()).toEqual([
      'CHANGELOG.md',
      'CONTRIBUTING.md',
      'LICENSE',
      'README.md',
      'dist',
      'docs',
      'package.json',
    ]);
  });

  test('none of its dependencies has an install script', () => {
    const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages).filter((path) => packages[path].hasInstallScript)).toEqual([]);
  });

  describe.each(versions)('on Node %s', (version) => {
    let terminal;
    beforeAll(async () => {
      terminal = await terminalIn(project, version);
    }, 600_000);

    test('the demo trains, serves the dashboard and scores the replay', async () => {
      const demo = terminal.start('barcast', 'demo', '--port', '0');
      onTestFinished(() => void demo.kill('SIGKILL'));
      const { url, output } = await served(demo);
      const page = (await (await fetch(url)).text()) + (await (await fetch(`${url}/docs`)).text());
      const assets = [...page.matchAll(/(?:href|src)="([\w.]+)"/g)].map(([, name]) => name);
      expect(assets).toEqual(expect.arrayContaining(['dashboard.js', 'dashboard.css', 'api.js']));
      for (const name of assets) expect([name, (await fetch(`${url}/${name}`)).status]).toEqual([name, 200]);

      const forecast = async () => (await fetch(`${url}/v1/symbols/SIMUSDT/forecast`)).json();
      const first = await forecast();
      expect(first.forecasts.map(({ model }) => model)).toEqual(
        expect.arrayContaining(['forest', 'boosted']),
      );
      await vi.waitFor(async () => expect((await forecast()).time > first.time).toBe(true), 60_000);
      demo.kill('SIGINT');
      await once(demo, 'close');
      expect(output.stderr).not.toMatch(/warning|error/i);
    });

    test("the manual's typed program runs, and SQL reads what it stored", async () => {
      const printed = await terminal.run('node', '../example.js');
      expect(printed).toMatch(/the last price at 5 minutes.*horizon: 5,.*champion: true/s);
      const query = ['sql', 'SELECT count(*) AS bars FROM bars', '--home', 'example-home', '--json'];
      expect(JSON.parse(await terminal.run('barcast', ...query))).toEqual([{ bars: 1440 }]);
    });

    test('every module loads, and CommonJS can require the library', async () => {
      const dist = join(project, 'node_modules/barcast/dist');
      // Left out: programs, which start work when loaded, and the one module that needs the optional peers.
      const leftOut = /^cli|serving.dashboard|(worker|helper|mlp.network)\.js$/;
      const modules = readdirSync(dist, { recursive: true })
        .filter((name) => name.endsWith('.js') && !leftOut.test(name))
        .map((name) => join(dist, name));
      expect(await terminal.run('node', '--input-type=module', '-e', LOAD_ALL, ...modules)).toBe('loaded\n');
      expect(await terminal.run('node', '-p', "typeof require('barcast').train")).toBe('function\n');
    });
  });
});

test('pnpm, which links only declared dependencies and refuses install scripts, installs one that works', async () => {
  const barcast = await installWithPnpm();
  await barcast('simulate', '--days', '1', '--trades', '5000', '--out', 'trades');
  await barcast('ingest', 'trades');
  expect(JSON.parse(await barcast('sql', 'SELECT sum(trades) AS n FROM bars', '--json'))).toEqual([
    { n: 5000 },
  ]);
}, 600_000);

test('a global install from a git URL outlives the clone that npm built it in', async () => {
  const barcast = await installGloballyFromGit();
  expect(JSON.parse(await barcast('sql', 'SELECT 6 * 7 AS answer', '--json'))).toEqual([{ answer: 42 }]);
}, 600_000);
