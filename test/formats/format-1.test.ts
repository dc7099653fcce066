// Every version must pass this on the home as it is. If it fails, mend the code: see docs/formats.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars, readStoredBars } from '../../data/store/bars/read.js';
import { formatLine, parseLine } from '../../data/store/lines.js';
import { sql } from '../../pipelines/explore/sql.js';
import { forecastRows } from '../../pipelines/forecasting/forecast-table.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { readTestForecasts } from '../../pipelines/forecasting/test-forecasts.js';
import { verifyHome } from '../../pipelines/maintenance/verify.js';
import { promote, rollback } from '../../pipelines/runs/registry.js';
import { listRunSummaries } from '../../pipelines/runs/summary.js';
import { train } from '../../pipelines/training/train.js';
import { makeTrades, scratchFile, spotCsv } from '../data/support.js';
import { startService } from '../support/service.js';
import { departures, EXPECTED, FORMAT_1, filesUnder, frozenHome, RUNS, SYMBOL, sha256 } from './frozen.js';

const FIELDS = 'time open high low close volume quoteVolume trades takerBuyVolume avgPrice makerShare'.split(
  ' ',
);
const expectSame = (actual, expected) => expect(departures(actual, expected).slice(0, 5)).toEqual([]);
const expectHealthy = async (home) =>
  expect(await verifyHome(home)).toMatchObject({ symbols: [SYMBOL], damage: [], leftovers: [] });

async function expectBars(home) {
  const { bars, source, coverage } = await readStoredBars(home, SYMBOL);
  const rows = toBars(bars);
  const cells = rows.map((bar, row) => [
    ...FIELDS.map((field) => bar[field] ?? null),
    source[row],
    coverage[row],
  ]);
  const found = {
    count: rows.length,
    first: rows[0],
    last: rows.at(-1),
    sha256: sha256(JSON.stringify(cells)),
  };
  expect(found).toEqual(EXPECTED.bars);
}

async function expectForecasts(home) {
  for (const run of RUNS) {
    const expected = EXPECTED.forecasts[run];
    const times = new Set(expected.map(({ time }) => time));
    const { forecasts } = await predict(home, SYMBOL, {
      run,
      from: '2025-03-31T23:59Z',
      to: '2025-04-01T00:22Z',
    });
    expectSame(
      [...forecasts].filter(({ time }) => times.has(time)),
      expected,
    );

    const { test: period } = EXPECTED.runs.find((each) => each.run === run);
    const again = await predict(home, SYMBOL, { run, from: period.from, to: period.to });
    // Not the outcomes: one run was tested on these minutes as klines, which have another average.
    const tested = [...forecastRows(await readTestForecasts(home, run))].map(({ actual: _, ...row }) => row);
    expectSame([...again.forecasts], tested);
  }
}

async function expectQueries(home) {
  for (const [query, rows] of Object.entries(EXPECTED.sql)) expectSame(await sql(home, query), rows);
}

async function expectServed(home) {
  const service = await startService(home);
  const { '/v1/alerts': kept, ...answers } = EXPECTED.http;
  for (const [path, answer] of Object.entries(answers)) expectSame(await service.get(path), answer);
  // Newest first, and the service may have raised more.
  expectSame((await service.get('/v1/alerts')).alerts.slice(-kept.alerts.length), kept.alerts);
  return service;
}

test('the frozen home and its answers are as the first release made them', () => {
  expect(sha256(JSON.stringify(filesUnder(FORMAT_1)))).toBe(
    '47cda9d637384e1f6a909c1403ad9272b29bab0e27718fc4874a8595cf5ae5eb',
  );
});

test('it verifies, and gives every bar and run, without being changed', async () => {
  const home = frozenHome();
  await expectHealthy(home);
  await expectBars(home);
  expectSame(await listRunSummaries(home), EXPECTED.runs);
  expect(filesUnder(home.path)).toEqual(filesUnder(join(FORMAT_1, 'home')));
});

test('each run forecasts as it did, on later bars and on its own test period', () =>
  expectForecasts(frozenHome()));

test.each([1, -1])(
  'and does so where logarithms and exponentials are off by %i in the last bit',
  async (bits) => {
    const { log, exp } = Math;
    onTestFinished(() => void Object.assign(Math, { log, exp }));
    const off = (exact) => (x) => exact(x) * (1 + bits * Number.EPSILON);
    Object.assign(Math, { log: off(log), exp: off(exp) });
    await expectForecasts(frozenHome());
  },
);

test('SQL sees its bars, runs and forecasts', () => expectQueries(frozenHome()));

test('a service gives its record, scoreboard and alerts, and the same forecasts', async () => {
  const home = frozenHome();
  const bars = toBars(await readBars(home, SYMBOL));
  const service = await expectServed(home);
  for (const run of RUNS) {
    const rows = EXPECTED.forecasts[run];
    for (const time of new Set<string>(rows.map((row) => row.time))) {
      const given = bars.filter((bar) => bar.time <= Date.parse(time));
      const { body } = await service.post('/v1/predict', { symbol: SYMBOL, run, bars: given });
      const forecasts = rows.filter((row) => row.time === time).map(({ time: _, actual: __, ...one }) => one);
      expectSame(body, { run, time, forecasts });
    }
  }
});

test('a service finishes the minute that its pushed trades left open, and records on', async () => {
  const home = frozenHome();
  const { rest, bar } = EXPECTED.openMinute;
  const service = await startService(home);
  expect((await service.post(`/v1/symbols/${SYMBOL}/trades`, { trades: rest })).status).toBe(200);
  await service.close();
  expectSame(toBars(await readBars(home, SYMBOL, { from: bar.time }))[0], bar);
  const [{ recorded }] = await sql(
    home,
    `SELECT count(*) AS recorded FROM forecasts WHERE epoch_ms(time) = ${bar.time}`,
  );
  expect(recorded).toBe(8);
  await expectHealthy(home);
});

test('it takes new bars, runs and promotions', async () => {
  const home = frozenHome();
  const before = toBars(await readBars(home, SYMBOL));
  // Earlier trades, which end within the first minute, whose own trades are in an edge file.
  const earlier = makeTrades(4100, { perMinute: 4, start: before[0].time - 1000 * 60_000 });
  const trades = earlier.filter(({ time }) => time < before[1].time);
  const added = trades.filter(({ time }) => time >= before[0].time);
  await ingest(home, [scratchFile(`${SYMBOL}-trades-2025-03.csv`, spotCsv(trades))]);
  const [first, ...rest] = toBars(await readBars(home, SYMBOL, { from: before[0].time }));
  expect(added.length).toBeGreaterThan(0);
  expect(first.trades).toBe(before[0].trades + added.length);
  expect(rest).toEqual(before.slice(1));

  expect((await rollback(home, SYMBOL)).run).toBe(EXPECTED.promotions[0]);
  const trained = await train(home, SYMBOL, {
    models: ['linear'],
    horizons: [1],
    lookback: 30,
    threads: 1,
  });
  expect(await promote(home, trained.run)).toMatchObject({ previous: EXPECTED.promotions[0] });
  await expectHealthy(home);
});

test('fields that a later version adds change no answer', async () => {
  const home = frozenHome();
  const grown = (value) => ({ ...value, later: { field: 1 } });
  const sealed = ({ checksum: _, ...rest }) => ({ ...rest, checksum: sha256(JSON.stringify(rest)) });
  const rewrite = (file, change) => {
    const path = join(home.path, file);
    writeFileSync(path, change(readFileSync(path, 'utf8')));
  };
  const growJson = (file, seal = (value) => value) =>
    rewrite(file, (text) => JSON.stringify(seal(grown(JSON.parse(text)))));

  for (const file of Object.keys(filesUnder(home.path))) {
    if (file.endsWith('.jsonl'))
      rewrite(file, (text) => text.replace(/(.+)\n/g, (_, line) => formatLine(grown(parseLine(line)))));
    else if (file.endsWith('.json') && !file.endsWith('manifest.json')) growJson(file);
  }
  growJson(`bars/${SYMBOL}/manifest.json`, sealed);
  for (const run of RUNS) {
    const { 'manifest.json': _, ...checksums } = filesUnder(join(home.path, 'runs', run));
    growJson(`runs/${run}/manifest.json`, (manifest) => sealed({ ...manifest, checksums }));
  }

  await expectHealthy(home);
  await expectBars(home);
  await expectForecasts(home);
  await expectQueries(home);
  await expectServed(home);
  await rollback(home, SYMBOL);
  expect(readFileSync(join(home.path, `promoted/${SYMBOL}.json`), 'utf8')).toContain('later');
});
