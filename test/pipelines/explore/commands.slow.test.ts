import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decodeParquet } from '../../../base/tables/parquet.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { fitModel } from '../../../models/fit.js';
import { createPredictor } from '../../../models/model.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { train } from '../../../pipelines/training/train.js';
import { barcast, barcastJson } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';
import { flatBar, homeOf, walkFrom } from './homes.js';
import { annotatedBars, expectRows, groups, least, most, pluck, sum } from './loops.js';

const home = await homeOf({
  SIM: walkFrom('2023-11-04T09:00Z', { count: 2500, quiet: 0.1, signal: 0.5 }),
  TINY: [1, 3, 2, 2].map((volume, minute) => flatBar(Date.UTC(2024, 0, 1, 0, minute), 0.00000912, volume)),
});
const env = { BARCAST_HOME: home.path };
const run = (...args) => barcast(args, { env });
const json = (...args) => barcastJson(args, { env });

describe('sql', () => {
  const query = `SELECT '=1+1' AS "@a", -5 AS b, '' AS c, NULL AS d, [1, 2] AS e, -9007199254740993 AS f, 'x' || chr(27) AS g`;

  test('keeps text as text in a spreadsheet and in a terminal', async () => {
    expect((await run('sql', query, '--format', 'csv')).stdout).toBe(
      `'@a,b,c,d,e,f,g\n'=1+1,-5,"",,"[1,2]",-9007199254740993,x\x1b\n`,
    );
    expect((await run('sql', query)).stdout).toMatch(
      /=1\+1 +-5 +NULL +\[1,2\] +-9007199254740993 +x\\u001b\n$/,
    );
  });

  test('reads stdin, narrows the views, and streams every row', async () => {
    const args = ['sql', '-', '--symbol', 'tiny', '--from', '2024-01-01T00:01Z'];
    expect(await barcastJson(args, { env, input: 'SELECT volume FROM bars, range(3000)' })).toHaveLength(
      9000,
    );
  });

  test('a mistake exits 2 and leaves the output file as it was', async () => {
    const out = join(scratchFolder(), 'out.csv');
    await run('sql', 'SELECT 1 AS n', '--out', out);
    expect(await run('sql', 'SELECT clos FROM bars', '--out', out)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/"clos" not found.*"close"/s),
    });
    expect(readFileSync(out, 'utf8')).toBe('n\n1\n');
  });
});

test('analyze prints tables, CSV and JSON', async () => {
  expect((await run('analyze', 'summary', 'TINY')).stdout).toMatch(
    /By month\n.*\nTINY +2024-01 +4 +1 +3 +2 +0.00000912/,
  );
  expect((await run('analyze', 'activity', 'TINY,SIM', '--min-bars', 5, '--format', 'csv')).stdout).toMatch(
    /^symbol,rank,active_days,days,mean_turnover\nSIM,1,3,3,[\d.]+\nTINY,2,0,1,0.0000729/,
  );
  const { tables } = await json('analyze', 'extremes', 'TINY', '--part', 'symbols', '--timezone', '-03:30');
  expect(tables).toEqual({ symbols: [expect.objectContaining({ highTime: '2023-12-31T20:33:00-03:30' })] });
  expect((await run('analyze', 'summary', '--top', 3)).code).toBe(2);
});

test("a file's headings stay text in an analysis' CSV and page", async () => {
  const series = join(scratchFolder(), `=it's <b>.csv`);
  const rows = [1, 3, 2, 2].map((value, minute) => `2024-01-01T00:0${minute}:00Z,${value}\n`);
  writeFileSync(series, `time,=1+<script>\n${rows.join('')}`);
  const args = ['analyze', 'correlate', 'TINY', '--series', series, '--interval', '1m', '--lags', 0];
  const [csv, page] = await Promise.all([run(...args, '--format', 'csv'), run(...args, '--html')]);
  expect(csv.stdout).toContain("\nTINY,'=1+<script>,volume,0,4,");
  expect(page.stdout).toContain('=1+&#60;script&#62;');
  expect(page.stdout).not.toContain('<script');
});

test('sql leaves a damaged run out, with one warning', async () => {
  const own = await homeOf({ SIM: walkFrom('2024-01-01T00:00Z', { count: 700 }) });
  const quick = { models: ['linear'], horizons: [1] };
  const [sound, damaged] = [await train(own, 'SIM', quick), await train(own, 'SIM', quick)].map(
    ({ run }) => run,
  );
  appendFileSync(join(own.path, 'runs', damaged, 'metrics.json'), ' ');
  const query = 'SELECT run FROM runs UNION SELECT run FROM forecasts';
  const { stdout, stderr } = await run('sql', query, '--format', 'csv', '--home', own.path);
  expect(stdout).toBe(`run\n${sound}\n`);
  expect(stderr.split(`${damaged} is damaged`)).toHaveLength(2);
});

describe('export', () => {
  test.each([
    ['1d', (bar) => bar.day],
    ['4h', (bar) => bar.day + Math.floor(bar.wall.getUTCHours() / 4)],
    ['1h', (bar) => Math.floor(bar.time / 3_600_000)],
  ])('--interval %s follows the local clock through its change', async (interval, keyOf) => {
    const rows = await json('export', 'SIM', '--interval', interval, '--timezone', 'America/New_York');
    const expected = groups(await annotatedBars(home, ['SIM'], 'America/New_York'), keyOf).map((own) => ({
      open: own[0].open,
      high: most(pluck(own, 'high')),
      low: least(pluck(own, 'low')),
      close: own.at(-1).close,
      quoteVolume: sum(pluck(own, 'quoteVolume')),
      avgPrice: sum(own.map((bar) => bar.avgPrice * bar.trades)) / sum(pluck(own, 'trades')),
    }));
    expectRows(rows, expected);
    expect(pluck(rows, 'time')).toEqual(
      expect.arrayContaining(['2023-11-05T00:00:00-04:00', '2023-11-06T00:00:00-05:00']),
    );
  });

  test.each(['csv', 'json'])('a cleaned %s that changes nothing is the plain one', async (format) => {
    for (const symbol of ['SIM', 'TINY']) {
      const plain = await run('export', symbol, '--format', format);
      expect(await run('export', symbol, '--format', format, '--sort', 'time')).toEqual(plain);
    }
  });

  test('adds columns before it rounds, sorts, and warns of a lost price', async () => {
    const columns = ['--column', 'ratio=(open + close) / close', '--column', 'a "b=ratio / (volume - 1) / 3'];
    const { stdout, stderr } = await run('export', 'TINY', ...columns, '--round', 2, '--sort', 'volume');
    expect(stdout.split('\n').map((line) => line.slice(line.indexOf(',') + 1))).toEqual([
      expect.stringMatching(/maker_share,ratio,"a ""b"$/),
      '0,0,0,0,3,,,,,,2,0.33',
      '0,0,0,0,2,,,,,,2,0.67',
      '0,0,0,0,2,,,,,,2,0.67',
      '0,0,0,0,1,,,,,,2,',
      '',
    ]);
    expect(stderr).toMatch(/0.000009120 into 0.00.*--round 9/);
    expect((await run('export', 'TINY', '--round', 9)).stderr).toBe('');
    for (const column of ['close=1', 'x=nope', 'x=1); SELECT (2', 'x'])
      expect((await run('export', 'TINY', '--column', column)).code, column).toBe(2);
  });

  test('--split-by-volume puts the mean itself in the high half', async () => {
    const folder = scratchFolder();
    await run('export', 'TINY', '--split-by-volume', '--out', join(folder, 'bars.parquet'));
    const volumes = async (half) => [
      ...(await decodeParquet({ volume: 'double' }, readFileSync(join(folder, `bars-${half}.parquet`))))
        .volume,
    ];
    expect([await volumes('low'), await volumes('high')]).toEqual([[1], [3, 2, 2]]);
  });

  test("--features is enough to fit a run's model again, to the last digit", async () => {
    const options = { models: ['linear'], horizons: [5], test: 0.3, shrink: false };
    const trained = await train(home, 'SIM', options);
    const rows = await json('export', 'SIM', '--features', '--run', trained.run);
    const [training, testing] = ['train', 'test'].map((set) => rows.filter((row) => row.set === set));
    const matrix = (own) => ({
      rows: own.length,
      columns: trained.features.length,
      values: Float64Array.from(own.flatMap((row) => trained.features.map((name) => row[name]))),
    });
    const examples = { features: matrix(training), targets: Float64Array.from(pluck(training, 'label_5')) };
    const { model } = await fitModel('linear', examples, {
      hyperparameters: trained.models[0].hyperparameters,
      seed: 1,
    });
    const labels = createPredictor(model).predict(matrix(testing));
    const [{ models, actual }] = (await readTestForecasts(home, trained.run)).horizons;
    // Where it is more volatile than in any training row, a forecast gives way to the last price.
    const calm = Math.max(...pluck(training, 'spread_5'));
    const drawnIn = testing.filter((row, index) => {
      const [refitted, price] = [
        row.last_price * Math.exp(labels[index] * row.spread_5),
        models[1].price[index],
      ];
      expect(Math.abs(price - row.last_price)).toBeLessThanOrEqual(Math.abs(refitted - row.last_price));
      return price !== refitted;
    });
    expect(drawnIn.length).toBeLessThan(testing.length / 2);
    expect(Math.min(...pluck(drawnIn, 'spread_5'))).toBeGreaterThan(calm / 2);
    expect(pluck(testing, 'actual_5')).toEqual([...actual]);

    const gap = Date.parse(
      training.find((row, index) => Date.parse(training[index + 1].time) - Date.parse(row.time) > 60_000)
        .time,
    );
    await writeBars(home, 'SIM', [flatBar(gap + 60_000, 100)]);
    expect((await run('export', 'SIM', '--run', trained.run)).stderr).toContain('have changed');
  });
});
