// Every later version must pass this on the home as it is. If it fails, mend the code: see docs/formats.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { readBars } from '../../data/store/bars/read.js';
import { writeBars } from '../../data/store/bars/write.js';
import { sql } from '../../pipelines/explore/sql.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { verifyHome } from '../../pipelines/maintenance/verify.js';
import { listRunSummaries } from '../../pipelines/runs/summary.js';
import { train } from '../../pipelines/training/train.js';
import { startService } from '../support/service.js';
import { departures, filesUnder, frozenHome, sha256 } from './frozen.js';

/** Simulated: a share's days with a dividend and a split, and 15-minute bars of a market that closes. */
const FORMAT_2 = fileURLToPath(new URL('format-2', import.meta.url));
const EXPECTED = JSON.parse(readFileSync(join(FORMAT_2, 'expected.json'), 'utf8'));
const FIELDS = 'time open high low close volume adjClose split'.split(' ');

const expectSame = (actual, expected) => expect(departures(actual, expected).slice(0, 5)).toEqual([]);
const expectHealthy = async (home) =>
  expect(await verifyHome(home)).toMatchObject({ damage: [], leftovers: [] });

test('the frozen home and its answers are as they were made', () => {
  expect(sha256(JSON.stringify(filesUnder(FORMAT_2)))).toBe(
    '55de6daa26a533465ef11a2ef6201cf80b4aef4bd1215844be7fe91cc7eeb848',
  );
});

test('it verifies, and gives every stored and built bar and every run, without being changed', async () => {
  const home = frozenHome(FORMAT_2);
  await expectHealthy(home);
  for (const { symbol, interval, ...expected } of EXPECTED.bars) {
    const bars = toBars(await readBars(home, symbol, { interval }));
    const cells = bars.map((bar) => FIELDS.map((field) => bar[field] ?? null));
    expect({ count: bars.length, last: bars.at(-1), sha256: sha256(JSON.stringify(cells)) }).toEqual(
      expected,
    );
  }
  expectSame(await listRunSummaries(home), EXPECTED.runs);
  expect(filesUnder(home.path)).toEqual(filesUnder(join(FORMAT_2, 'home')));
});

test('each run forecasts as it did, across a split or a night', async () => {
  const home = frozenHome(FORMAT_2);
  for (const { run } of EXPECTED.runs) {
    const { symbol, from, to, rows } = EXPECTED.forecasts[run];
    expectSame([...(await predict(home, symbol, { run, from, to })).forecasts], rows);
  }
});

test('SQL and a service see its bars, record and scoreboards', async () => {
  const home = frozenHome(FORMAT_2);
  for (const [query, rows] of Object.entries(EXPECTED.sql)) expectSame(await sql(home, query), rows);
  const service = await startService(home);
  for (const [path, answer] of Object.entries(EXPECTED.http)) expectSame(await service.get(path), answer);
});

test('it takes new bars and runs, and records on', async () => {
  const home = frozenHome(FORMAT_2);
  const service = await startService(home);
  for (const [symbol, bar] of Object.entries<{ time: number }>(EXPECTED.nextBars)) {
    const before = toBars(await readBars(home, symbol));
    expect((await service.post(`/v1/symbols/${symbol}/bars`, { bars: [bar] })).status).toBe(200);
    // A commit, which folds the journal in.
    await writeBars(home, symbol, before.slice(0, 3));
    expect(toBars(await readBars(home, symbol))).toEqual([...before, bar]);
    const recorded = `FROM forecasts WHERE symbol = '${symbol}' AND epoch_ms(time) = ${bar.time}`;
    expect(await sql(home, recorded)).not.toEqual([]);
  }
  await service.close();
  await train(home, 'DAILY.SIM', { models: ['linear'], horizons: [1], threads: 1, promote: true });
  await expectHealthy(home);
});
