import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { writeBars } from '../../data/store/bars/write.js';
import { barcast, barcastJson } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { homeWith, walkBars } from '../support/walk.js';

const QUICK = ['--models', 'linear', '--horizons', '1', '--lookback', '30'];

let options;
let all;
beforeAll(async () => {
  const home = await homeWith(walkBars({ count: 600 }));
  await writeBars(home, 'SIM-B', walkBars({ count: 600, seed: 2 }));
  await writeBars(home, 'SIM-SHORT', walkBars({ count: 50 }));
  options = { env: { BARCAST_HOME: home.path } };
  all = await barcast(['train', '--all', ...QUICK, '--json'], options);
});

function configFile(config) {
  const path = join(scratchFolder(), 'settings.json');
  writeFileSync(path, JSON.stringify(config));
  return path;
}

test('train goes on past a failure, and gives the runs that one symbol at a time would', async () => {
  const { runs, failures } = JSON.parse(all.stdout);
  expect(all.code).toBe(1);
  expect(runs.map(({ symbol, promoted }) => [symbol, promoted])).toEqual([
    ['SIM', true],
    ['SIM-B', true],
  ]);
  expect(failures).toEqual([{ symbol: 'SIM-SHORT', error: expect.stringContaining('Training needs') }]);
  expect((await barcastJson(['train', 'SIM-B', ...QUICK], options)).results).toEqual(runs[1].results);
});

test('predict gives one table, with the symbol first', async () => {
  const [many, one] = await Promise.all(
    [['SIM', 'SIM-SHORT', 'SIM-B'], ['SIM-B']].map((symbols) => barcast(['predict', ...symbols], options)),
  );
  const [heading, ...rows] = one.stdout.trim().split('\n');
  const lines = many.stdout.trim().split('\n');
  expect(lines[0]).toBe(`symbol,${heading}`);
  expect(lines.slice(-2)).toEqual(rows.map((row) => `SIM-B,${row}`));
  expect([many.code, lines.length]).toEqual([1, 5]);
  expect(many.stderr).toContain('SIM-SHORT: ');
});

test('compare calls runs of different symbols by their symbols', async () => {
  expect((await barcast(['compare', 'SIM', 'SIM-B', '--all'], options)).stdout).toMatch(
    /1 min +SIM-B +linear/,
  );
});

test("a run's config fits the schema and trains the same models, and a flag beats it", async () => {
  const [config, schema] = await Promise.all([
    barcastJson(['runs', '--config', 'SIM'], options),
    barcastJson(['train', '--config-schema']),
  ]);
  expect(z.fromJSONSchema(schema).safeParse(config).error).toBeUndefined();
  const file = configFile({ ...config, hyperparameters: {} });
  const [same, other] = await Promise.all(
    [[], ['--horizons', '2']].map((flags) => barcastJson(['train', '--config', file, ...flags], options)),
  );
  expect(same.results).toEqual(JSON.parse(all.stdout).runs[0].results);
  expect(other.settings).toMatchObject({ horizons: [2], lookback: 30 });
});

test.each([
  [{ lookBack: 60 }, 'unknown setting, "lookBack".\nDid you mean "lookback"?'],
  [{ hyperparameters: { boosted: { dept: 2 } } }, '"hyperparameters.boosted.dept".\nDid you mean "depth"?'],
  [{ models: 'linear' }, '"models" is wrong'],
])('the config %j is refused', async (config, message) => {
  const { code, stderr } = await barcast(['train', 'SIM', '--config', configFile(config)], options);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});
