// What programs read: JSON fields, CSV columns, SQL views and the analyses' tables, from runs on a simulated home.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ANALYSES } from '../../cli/options/analysis.js';
import { createProgram } from '../../cli/program.js';
import { openHome } from '../../data/store/home.js';
import { runAnalysis } from '../../pipelines/explore/analyze.js';
import { makeBars, makeTrades, spotCsv } from '../data/support.js';
import { archivePath, startArchive } from '../support/archive-server.js';
import { barcast, barcastJson } from '../support/cli.js';
import { startExchange, toKline } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { expectSurface, fieldLines } from '../support/surface.js';

const cwd = scratchFolder();
const listing = (name) => new URL(`${name}.txt`, import.meta.url);
const QUICK = '--horizons 1 --models linear --lookback 30 --threads 1';

/** Objects whose keys are data, not names. */
const MAPS = ['tables'];

const fields = [];

/** Runs a command with `--json`, and notes the fields of what it prints. */
async function record(line, { exit = 0 } = {}) {
  const args = line.split(' ');
  const { code, stdout, stderr } = await barcast([...args, '--json'], { cwd });
  expect(code, `${line}: ${stderr}`).toBe(exit);
  const value = JSON.parse(stdout);
  fields.push(...fieldLines(value, MAPS).map((field) => `${args[0]}: ${field}`));
  return value;
}

let firstRun;

beforeAll(async () => {
  await Promise.all([
    record('simulate --out sim --days 2 --trades 30000'),
    record('simulate --out sim --days 2 --trades 3000 --symbol THINUSDT --seed 2'),
    record('simulate --out days --interval 1d --days 30'),
  ]);
  await record('ingest sim');
  firstRun = (await record(`train SIMUSDT ${QUICK}`)).run;
});

async function headerOf(line) {
  const { stdout } = await barcast(line.split(' '), { cwd });
  return stdout.slice(0, stdout.indexOf('\n')).split(',');
}

test('CSV columns', async () => {
  const lines = ['export SIMUSDT', 'export SIMUSDT --interval 1h', 'predict SIMUSDT'];
  const [features, ...headers] = await Promise.all(['export SIMUSDT --features', ...lines].map(headerOf));
  expectSurface(listing('csv'), [
    // A new feature may come between the others, so only their names are promised.
    ...features.map((name) => `export SIMUSDT --features: ${name}`),
    ...headers.flatMap((names, index) =>
      names.map((name, place) => `${lines[index]}: ${String(place + 1).padStart(2, '0')} ${name}`),
    ),
  ]);
});

test("the SQL views' columns", async () => {
  const query =
    "SELECT table_name || '.' || column_name || ': ' || data_type AS line FROM information_schema.columns";
  const rows = await barcastJson(['sql', query], { cwd });
  expectSurface(
    listing('sql'),
    rows.map(({ line }) => line),
  );
});

test("each analysis' columns", async () => {
  const home = await openHome(join(cwd, '.barcast'));
  const lines = [];
  for (const [name, { parts }] of Object.entries(ANALYSES)) {
    const options = name === 'turnover' ? { symbols: ['SIMUSDT'] } : {};
    const { tables } = await runAnalysis(home, name, options);
    for (const part of parts.split(', ').filter((part) => !tables.some((table) => table.name === part))) {
      tables.push(...(await runAnalysis(home, name, { ...options, part })).tables);
    }
    lines.push(
      ...tables.flatMap((table) => table.columns.map((column) => `${name} ${table.name}: ${column.name}`)),
    );
  }
  expectSurface(listing('analyses'), lines);
});

async function recordMarketData() {
  const archive = await startArchive();
  archive.publish(
    archivePath('BTCUSDT', '2024-03-01'),
    `${makeBars(0, 1440, { quoteVolume: 1000, trades: 5, takerBuyVolume: 4 }).map(toKline).join('\n')}\n`,
  );
  archive.publish(archivePath('BTCUSDT', '2024-03-03'), 'not bars');
  const fetch = `fetch BTCUSDT --from 2024-03-01 --to 2024-03-04 --archive-url ${archive.url} --retries 0`;
  await record(`${fetch} --keep --home other`, { exit: 1 });
  writeFileSync(join(cwd, 'ETHUSDT.csv'), `${spotCsv(makeTrades(200))}1,no,price\n`);
  await record('ingest ETHUSDT.csv no-such.csv --skip-bad-rows --home other', { exit: 1 });
  const { urls } = await startExchange();
  await record(`doctor --seconds 1 --feed-url ${urls.feedUrl} --rest-url ${urls.restUrl}`);
  await record('status THINUSDT.SIM');
  writeFileSync(join(cwd, 'funding.csv'), 'time,rate\n2025-01-06T08:00Z,0.0001\n');
  await record('ingest funding.csv --series funding --delay 1h --home other');
  await record('remove --series funding --yes --home other');
  await record('export SIMUSDT --to 2025-01-06T00:05');
  await record('analyze climb SIMUSDT --part total');
  await record(`backtest SIMUSDT ${QUICK} --window 42h --step 6h --fee 1`);
  await record(`backtest SIMUSDT ${QUICK} --step 12h`);
}

async function recordRuns() {
  const { run } = await record('train SIMUSDT --recipe same-minute --models linear');
  const later = (
    await record(`train SIMUSDT ${QUICK} --models boosted --hyperparameter boosted.trees=5 --test 0.3`)
  ).run;
  await record(`promote ${later}`);
  await record('rollback SIMUSDT');
  await Promise.all(['runs', 'status'].map((line) => record(line)));
  await record(`report ${firstRun}`);
  await record(`compare ${firstRun} ${later}`);
  const { forecasts } = await record('predict SIMUSDT --from 2025-01-07T23:50');
  writeFileSync(join(cwd, 'forecasts.json'), JSON.stringify(forecasts));
  await record('score SIMUSDT forecasts.json');
  return run;
}

async function recordUpkeep(run) {
  appendFileSync(join(cwd, '.barcast', 'runs', run, 'metrics.json'), 'damage');
  writeFileSync(join(cwd, '.barcast', 'bars', 'SIMUSDT', '2024-01.1.parquet'), 'a leftover');
  await record('verify', { exit: 1 });
  await record('verify --repair');
  await record('prune --keep 0');
  await record('remove SIMUSDT --yes');
}

test('the fields of every --json', async () => {
  const [run] = await Promise.all([recordRuns(), recordMarketData()]);
  await recordUpkeep(run);
  // The fields of `sql` are the query's own.
  const unrecorded = createProgram()
    .commands.filter(({ options }) => options.some(({ long }) => long === '--json'))
    .map((command) => command.name())
    .filter((name) => name !== 'sql' && !fields.some((field) => field.startsWith(`${name}:`)));
  expect(unrecorded, 'Run these in this test').toEqual([]);
  expectSurface(listing('json'), fields);
});
