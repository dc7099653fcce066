// Every later version must pass this on the homes as they are. If it fails, mend the code: see docs/formats.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { readBars } from '../../data/store/bars/read.js';
import { writeBars } from '../../data/store/bars/write.js';
import { sql } from '../../pipelines/explore/sql.js';
import { forecasterFromJSON } from '../../pipelines/forecasting/portable.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { verifyHome } from '../../pipelines/maintenance/verify.js';
import { listRunSummaries } from '../../pipelines/runs/summary.js';
import { train } from '../../pipelines/training/train.js';
import { startService } from '../support/service.js';
import { departures, filesUnder, frozenHome, sha256 } from './frozen.js';

/** Both are simulated. Each has the SHA-256 of its files' checksums. */
const HOMES = {
  // A share's days with a dividend and a split, and 15-minute bars of a market that closes.
  'format-2': '55de6daa26a533465ef11a2ef6201cf80b4aef4bd1215844be7fe91cc7eeb848',
  // Minutes marked as another exchange's, and a run that reads a symbol and a series, as a killed service left them.
  'format-2-inputs': 'df3a1c1f42f7121fd8e01c370437a83c96e4248ed002643ab64bd4c72c3e2c9c',
};
const FIELDS = 'time open high low close volume adjClose split'.split(' ');

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const answersOf = (name) => JSON.parse(readFileSync(pathOf(`${name}/expected.json`), 'utf8'));
const expectSame = (actual, expected) => expect(departures(actual, expected).slice(0, 5)).toEqual([]);
const expectHealthy = async (home) =>
  expect(await verifyHome(home)).toMatchObject({ damage: [], leftovers: [] });

describe.each(Object.entries(HOMES))('%s', (name, hash) => {
  const [folder, answers] = [pathOf(name), answersOf(name)];

  test('the frozen home and its answers are as they were made', () => {
    expect(sha256(JSON.stringify(filesUnder(folder)))).toBe(hash);
  });

  test('it verifies, and gives every stored and built bar and every run, without being changed', async () => {
    const home = frozenHome(folder);
    await expectHealthy(home);
    for (const { symbol, interval, ...expected } of answers.bars) {
      const bars = toBars(await readBars(home, symbol, { interval }));
      const cells = bars.map((bar) => FIELDS.map((field) => bar[field] ?? null));
      expect({ count: bars.length, last: bars.at(-1), sha256: sha256(JSON.stringify(cells)) }).toEqual(
        expected,
      );
    }
    expectSame(await listRunSummaries(home), answers.runs);
    expect(filesUnder(home.path)).toEqual(filesUnder(join(folder, 'home')));
  });

  test('each run forecasts as it did', async () => {
    const home = frozenHome(folder);
    for (const { run } of answers.runs) {
      const { symbol, from, to, rows } = answers.forecasts[run];
      expectSame([...(await predict(home, symbol, { run, from, to })).forecasts], rows);
    }
  });

  test('SQL and a service see its bars, record and scoreboards', async () => {
    const home = frozenHome(folder);
    for (const [query, rows] of Object.entries(answers.sql)) expectSame(await sql(home, query), rows);
    const service = await startService(home);
    for (const [path, answer] of Object.entries(answers.http)) expectSame(await service.get(path), answer);
  });

  test('it takes new bars and runs, and records on', async () => {
    const home = frozenHome(folder);
    const service = await startService(home);
    for (const [symbol, bar] of Object.entries<{ time: number }>(answers.nextBars)) {
      const before = toBars(await readBars(home, symbol));
      expect((await service.post(`/v1/symbols/${symbol}/bars`, { bars: [bar] })).status).toBe(200);
      // A commit, which folds the journal in.
      await writeBars(home, symbol, before.slice(0, 3));
      expect(toBars(await readBars(home, symbol))).toEqual([...before, bar]);
      const recorded = `FROM forecasts WHERE symbol = '${symbol}' AND epoch_ms(time) = ${bar.time}`;
      // A forecast that reads other inputs is made after the push is answered.
      await expect.poll(() => sql(home, recorded), { timeout: 30_000 }).not.toEqual([]);
    }
    await service.close();
    await train(home, answers.bars[0].symbol, {
      models: ['linear'],
      horizons: [1],
      threads: 1,
      promote: true,
    });
    await expectHealthy(home);
  });
});

test('an exported model forecasts as it did', async () => {
  const { rates, bars, latest } = answersOf('format-2-inputs').model;
  const home = frozenHome(pathOf('format-2-inputs'));
  const newest = async (symbol) => toBars(await readBars(home, symbol)).slice(-bars);
  const inputs = { 'LEAD.SIM': await newest('LEAD.SIM'), simulated: rates };
  const forecaster = forecasterFromJSON(readFileSync(pathOf('format-2-inputs/model.json'), 'utf8'));
  expectSame(forecaster.latest(await newest('COIN.SIM'), { inputs }), latest);
});
