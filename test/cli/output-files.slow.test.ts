// What every command with --out has in common, and Ctrl-C during long work.
import { once } from 'node:events';
import { linkSync, mkdirSync, readdirSync, readFileSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runIds } from '../../pipelines/runs/run-folder.js';
import { train } from '../../pipelines/training/train.js';
import { barcast, spawnBarcast } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { homeWith, walkBars } from '../support/walk.js';

const home = await homeWith(walkBars());
await train(home, 'SIM', { horizons: [1], models: ['linear'] });
const env = { BARCAST_HOME: home.path };

test.each([
  ['export SIM --out bars.xlsx', /cannot write a \.xlsx.*csv, json and parquet/s],
  ['sql FROM/**/bars --out bars.pdf', /cannot write a \.pdf/],
  ['report SIM --out report.pdf', /cannot write a \.pdf/],
  ['predict SIM --out forecasts.csv.gz', /cannot write a \.gz/],
  ['analyze summary --html SIM', /ends in \.html/],
  ['export SIM --json --format csv', /--json/],
])('"%s" is refused rather than written in another format', async (line, message) => {
  const cwd = scratchFolder();
  expect(await barcast(line.split(' '), { env, cwd })).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(cwd)).toEqual([]);
});

test('a file holds what stdout would, in a new folder with a space in its name', async () => {
  const out = join(scratchFolder(), 'my forecasts', 'all.json');
  const args = ['predict', 'SIM', '--from', '2024-01-01T05:00'];
  const [{ stdout }] = await Promise.all([
    barcast([...args, '--json'], { env }),
    barcast([...args, '--out', out], { env }),
  ]);
  expect(JSON.parse(stdout).forecasts).toHaveLength(1200 * 2);
  expect(readFileSync(out, 'utf8')).toBe(stdout);
});

test("a backtest's report takes the place of an earlier one", async () => {
  const report = join(scratchFolder(), 'backtest.html');
  writeFileSync(report, 'earlier');
  const flags = '--models linear --horizons 1 --lookback 30 --window 15h --step 10h'.split(' ');
  expect(await barcast(['backtest', 'SIM', ...flags, '--report', report], { env })).toMatchObject({
    code: 0,
  });
  expect(readFileSync(report, 'utf8')).toContain('trained on 15 hours of bars');
});

test.concurrent.each([
  [['sql', 'FROM t', '--table', 't=in/a.csv', '--out', 'link.csv'], "command's inputs"],
  [['sql', 'FROM t', '--table', 't=in', '--out', 'in/a.csv'], "command's inputs"],
  [['sql', 'FROM t', '--table', 't=in/*.csv', '--out', 'in/a.csv'], "command's inputs"],
  [['export', 'SIM', '--out', join(home.path, 'barcast.json')], 'inside the home'],
  [['export', 'SIM', '--out', join(home.path, 'bars/SIM/new.parquet')], 'inside the home'],
])('%j is refused, and overwrites nothing', async (args, reason) => {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'in'));
  writeFileSync(join(cwd, 'in/a.csv'), 'a,b\n1,2\n');
  linkSync(join(cwd, 'in/a.csv'), join(cwd, 'link.csv'));
  const { code, stderr } = await barcast(args, { env, cwd });
  expect([code, stderr.replace(/\s+/g, ' ')]).toEqual([2, expect.stringContaining(reason)]);
  expect(readFileSync(join(cwd, 'in/a.csv'), 'utf8')).toBe('a,b\n1,2\n');
});

test.runIf(process.platform === 'linux')('a folder that cannot be made is an error, not a hang', async () => {
  expect(await barcast(['export', 'SIM', '--out', '/proc/x/y.csv'], { env })).toMatchObject({ code: 1 });
});

test('a query that fails part-way leaves the old file and no draft', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'out.csv'), 'old');
  const query = "SELECT CASE WHEN range < 300000 THEN range ELSE error('late') END FROM range(400000)";
  expect(await barcast(['sql', query, '--out', 'out.csv'], { env, cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('late'),
  });
  expect(readdirSync(cwd)).toEqual(['out.csv']);
  expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toBe('old');
});

test.skipIf(process.platform === 'win32')(
  'Ctrl-C while a file is written exits 130 and leaves nothing',
  async () => {
    const cwd = scratchFolder();
    const temporary = join(scratchFolder(), 'temporary');
    mkdirSync(temporary);
    const watcher = watch(cwd);
    const endless = ['sql', 'FROM range(1000000000000)', '--out', 'out.csv'];
    const child = spawnBarcast(endless, { env: { ...env, TMPDIR: temporary }, cwd });
    await once(watcher, 'change');
    watcher.close();
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([130, null]);
    expect([...readdirSync(cwd), ...readdirSync(temporary)]).toEqual([]);
  },
);

test.skipIf(process.platform === 'win32').concurrent.each(['train', 'backtest'])(
  'Ctrl-C during %s exits 130 and saves nothing',
  async (command) => {
    const endless = [
      command,
      'SIM',
      '--models',
      'forest',
      '--tune',
      200,
      '--hyperparameter',
      'forest.trees=5000',
    ];
    const child = spawnBarcast(endless, { env });
    // The first line of progress.
    await once(child.stderr, 'data');
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([130, null]);
    expect(await runIds(home)).toHaveLength(1);
  },
);
