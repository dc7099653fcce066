import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { barcast, barcastJson } from '../support/cli.js';
import { homeWith, walkBars } from '../support/walk.js';

let home;
let options;
let first;
beforeAll(async () => {
  home = await homeWith(walkBars());
  options = { env: { BARCAST_HOME: home.path } };
  first = await barcastJson(['train', 'SIM'], options);
});

test('train --json has every model beside the baseline at every horizon', () => {
  expect(first).toMatchObject({ symbol: 'SIM', promoted: true });
  expect(first.results.map(({ horizon, model }) => `${horizon} ${model}`)).toEqual(
    [1, 5, 15].flatMap((horizon) =>
      ['last-price', 'linear', 'forest', 'boosted'].map((model) => `${horizon} ${model}`),
    ),
  );
  for (const field of ['rmse', 'mae', 'r2', 'rmseVsBaseline', 'pValue'])
    expect(first.results[1][field]).toBeTypeOf('number');
});

test('the table ends with one sentence a horizon', async () => {
  const { stdout, stderr } = await barcast(
    ['train', 'SIM', '--horizons', '5,1', '--models', 'linear'],
    options,
  );
  expect(stdout).toMatch(/RMSE +MAE +R²/);
  expect(stdout.trimEnd().split('\n').slice(-2)).toEqual([
    expect.stringMatching(/^No model beats the last price at 1 minute; the 95% range held/),
    expect.stringMatching(/^No model beats the last price at 5 minutes;/),
  ]);
  expect(stderr).toMatch(/Next: barcast promote SIM-/);
});

test("a run's command reproduces its models", async () => {
  const flags =
    '--models boosted --horizons 2 --target avg --seed 7 --lookback 60 --tune 1 --test 0.3 --no-shrink --refit';
  const run = await barcastJson(
    ['train', 'SIM', ...flags.split(' '), '--hyperparameter', 'boosted.depth=2,boosted.l1=0.5'],
    options,
  );
  const again = await barcastJson(run.command.split(' ').slice(1), options);
  const models = ({ run }) => readFileSync(join(home.path, 'runs', run, 'models.json'), 'utf8');
  expect(models(again)).toBe(models(run));
});

test('same-minute results have a shuffled and a forward score instead of one', async () => {
  const { results, promoted } = await barcastJson(
    ['train', 'SIM', '--recipe', 'same-minute', '--models', 'linear'],
    options,
  );
  const score = { rmse: expect.any(Number), r2: expect.any(Number) };
  for (const result of results) expect(result).toMatchObject({ horizon: 0, shuffled: score, forward: score });
  expect(results[1].rmse).toBeUndefined();
  expect(promoted).toBe(false);
});

test('predict prints the same rows as CSV and as JSON', async () => {
  const args = ['predict', 'SIM', '--from', '2024-01-02T00:40'];
  const [header, ...lines] = (await barcast(args, options)).stdout.trimEnd().split('\n');
  expect(header).toBe('time,horizon,model,champion,price,low80,high80,low95,high95,volatility,actual');
  const { run, forecasts } = await barcastJson(args, options);
  expect(run).toBe(first.run);
  expect(forecasts).toHaveLength(20 * 12);
  expect(lines).toEqual(
    forecasts.map((row) =>
      header
        .split(',')
        .map((name) => row[name])
        .join(','),
    ),
  );
});

test('runs, promote and rollback', async () => {
  const { run } = await barcastJson(['train', 'SIM', '--models', 'linear'], options);
  expect((await barcast(['promote', run], options)).stdout).toBe(`SIM is now served by ${run}.\n`);
  expect((await barcastJson(['runs', 'SIM'], options)).runs[0]).toMatchObject({ run, promoted: true });
  expect(await barcastJson(['rollback', 'SIM'], options)).toMatchObject({ run: first.run });
  expect((await barcast(['runs'], options)).stdout).toContain(`${first.run} *`);
});

test('backtest reports fold by fold', async () => {
  const { stdout } = await barcast(
    ['backtest', 'SIM', '--models', 'linear', '--window', '15h', '--step', '5h'],
    options,
  );
  expect(stdout).toMatch(
    /2 folds, each trained on 15 hours.*1: 2024-01-01 15:00 +2024-01-01 20:00.*2: 2024-01-01 20:00 /s,
  );
});

test.each([
  [['train', 'SIM', '--models', 'xgboost'], 2, /Choose linear, forest, boosted or mlp/],
  [['train', 'SIM', '--horizons', '0'], 2, /from 1 to 1,440/],
  [['train', 'SIM', '--test', '20'], 2, /such as 0.2/],
  [['train', 'SIM', '--hyperparameter', 'boosted.deep=3'], 2, /no hyper-parameter "deep"/],
  [['train', 'SIM', '--hyperparameter', 'mlp.units=3'], 2, /not being trained/],
  [['train', 'SIM', '--hyperparameter', 'depth=3'], 2, /MODEL.NAME=VALUE/],
  [['train', 'SIM', '--recipe', 'same-minute', '--horizons', '5'], 2, /recipe fixes it/],
  [['train', 'SIM', '--from', '2024-02-30'], 2, /not a time/],
  [['train', 'SIM', '--to', '2024-01-01T05:00'], 1, /Training needs/],
  [['train', 'NOPE'], 1, /no bars for NOPE.*holds SIM/s],
  [['predict', 'SIM', '--run', 'nope'], 1, /no run "nope"/],
])('%j exits %d with the cure', async (args, code, message) => {
  const outcome = await barcast(args, options);
  expect(outcome).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
  expect(outcome.stderr).not.toMatch(/\n +at /);
});
