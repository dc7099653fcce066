import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeBars } from '../../../data/store/bars/write.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { changePromotion, promotedRun } from '../../../pipelines/runs/promotion.js';
import { findRun, listRuns, promote, rollback } from '../../../pipelines/runs/registry.js';
import { runFolder, symbolOfRun } from '../../../pipelines/runs/run-folder.js';
import { train } from '../../../pipelines/training/train.js';
import { frozenHome, RUNS, SYMBOL } from '../../formats/frozen.js';
import { homeWith, walkBars } from '../../support/walk.js';

const bars = walkBars({ count: 800 });
const trainRun = async (home, options = {}) =>
  (await train(home, 'SIM', { models: ['linear'], ...options })).run;

test('the first forecasting run is promoted, later ones on request, and each can be undone', async () => {
  const home = await homeWith(bars);
  await expect(loadForecaster(home, 'SIM')).rejects.toThrow(/barcast train SIM/);
  await trainRun(home, { recipe: 'same-minute' });
  await expect(loadForecaster(home, 'SIM')).rejects.toThrow(/no promoted run.*barcast promote/);

  const [first, second] = [await trainRun(home), await trainRun(home)];
  expect(await promotedRun(home, 'SIM')).toBe(first);
  expect(await promote(home, second)).toEqual({ symbol: 'SIM', run: second, previous: first });
  await promote(home, second);
  const third = await trainRun(home, { promote: true });
  expect((await listRuns(home)).map(({ promoted }) => promoted)).toEqual([true, false, false, false]);

  expect(await rollback(home, 'sim')).toEqual({ symbol: 'SIM', run: second, previous: third });
  expect((await rollback(home, 'SIM')).run).toBe(first);
  await expect(rollback(home, 'SIM')).rejects.toThrow(/no earlier promotion/);
});

test('of two first runs at once, one is promoted', async () => {
  const home = await homeWith(bars);
  const runs = await Promise.all([1, 2].map(() => train(home, 'SIM', { models: ['linear'] })));
  expect(runs.filter(({ promoted }) => promoted)).toHaveLength(1);
});

test('a run is found by its id, its tail or its symbol, and by nothing else', async () => {
  const home = await homeWith(bars);
  const [first, second] = [await trainRun(home), await trainRun(home)];
  expect(await findRun(home, second.slice(-6))).toBe(second);
  expect(await findRun(home, 'sim')).toBe(first);
  await expect(findRun(home, 'SIM-2')).rejects.toThrow(/could be any of 2 runs/);
  for (const text of ['', '..', `../runs/${first}`])
    await expect(findRun(home, text)).rejects.toThrow(/no run/);
  await writeBars(home, 'OTHER', bars);
  await expect(loadForecaster(home, 'OTHER', first)).rejects.toThrow(/trained on SIM, not OTHER/);
});

test('a run is found in either case, and a slip gets a suggestion', async () => {
  const home = frozenHome();
  const [run] = RUNS;
  expect(await findRun(home, run.toLowerCase())).toBe(run);
  await expect(findRun(home, run.replace('SIM', 'SMI'))).rejects.toThrow(`Did you mean "${run}"?`);
  await expect(findRun(home, `${run.slice(-4, -1)}z`)).rejects.toThrow(`Did you mean "${run.slice(-4)}"?`);
  await expect(rollback(home, 'SMIUSDT')).rejects.toThrow('Did you mean "SIMUSDT"?');
});

test.each(['<b>', '=1+1', "A'B", 'A"B', '..', 'NUL', 'lower'])(
  'a folder named for %j is no run',
  (symbol) => {
    expect(symbolOfRun(`${symbol}-20250401-093000-4f2a`)).toBeUndefined();
  },
);

test('a history cannot point outside the runs, and its damage hides no run and names no path', async () => {
  const home = frozenHome();
  const history = JSON.stringify({ history: [`../runs/${RUNS[0]}`] });
  writeFileSync(join(home.path, 'promoted', `${SYMBOL}.json`), history);
  const damaged = [];
  expect(await listRuns(home, { onDamaged: ({ message }) => damaged.push(message) })).toHaveLength(4);
  expect(damaged).toEqual([expect.stringMatching(/^promoted\/SIMUSDT.json is damaged/)]);
});

test('a rollback skips a run that is gone, and a run that is gone cannot be promoted', async () => {
  const home = frozenHome();
  await promote(home, RUNS[0]);
  rmSync(runFolder(home, RUNS[3]), { recursive: true });
  expect((await rollback(home, SYMBOL)).run).toBe(RUNS[2]);
  await expect(changePromotion(home, SYMBOL, 60_000, () => [RUNS[3]])).rejects.toThrow('no run');
});

test('a run with any file flipped, cut or missing is refused by name', async () => {
  const home = await homeWith(bars);
  const [good, run] = [await trainRun(home), await trainRun(home)];
  const files = readdirSync(runFolder(home, run));
  expect(files.sort()).toEqual([
    'forecasts.parquet',
    'manifest.json',
    'metrics.json',
    'models.json',
    'report.html',
  ]);
  for (const file of files) {
    const path = join(runFolder(home, run), file);
    const whole = readFileSync(path);
    const flipped = whole.map((byte, index) => (index === whole.length >> 1 ? byte ^ 1 : byte));
    for (const damage of [
      () => writeFileSync(path, flipped),
      () => writeFileSync(path, whole.subarray(0, -2)),
      () => rmSync(path),
    ]) {
      damage();
      await expect(loadForecaster(home, 'SIM', run)).rejects.toThrow(`Run ${run} is damaged: its ${file}`);
      await expect(promote(home, run)).rejects.toThrow(/damaged/);
    }
    writeFileSync(path, whole);
  }
  expect(await promotedRun(home, 'SIM')).toBe(good);

  writeFileSync(join(runFolder(home, run), 'manifest.json'), 'null');
  const damaged = [];
  expect(await listRuns(home, { onDamaged: (error) => damaged.push(error.message) })).toHaveLength(1);
  expect(damaged).toEqual([expect.stringContaining(run)]);
});
