// The `runs` view: a row for each run, horizon and model.
import type { TableInput } from '../../../base/tables/parquet.js';
import { camelCase, type TableSchema } from '../../../base/tables/table.js';
import { parseInterval } from '../../../data/bars/interval.js';
import { type ListedRun, listRuns } from '../../runs/registry.js';
import type { RunResult } from '../../runs/run.js';
import type { Database } from '../database/database.js';
import type { Scope, View } from './scope.js';

const SCHEMA = {
  run: 'string',
  symbol: 'string',
  created_at: 'timestamp',
  promoted: 'boolean',
  recipe: 'string',
  target: 'string',
  train_from: 'timestamp',
  train_to: 'timestamp',
  test_from: 'timestamp',
  test_to: 'timestamp',
  horizon: 'int',
  model: 'string',
  champion: 'boolean',
  count: 'int',
  rmse: 'double',
  mae: 'double',
  r2: 'double',
  rmse_vs_baseline: 'double',
  p_value: 'double',
  uncorrected_p_value: 'double',
  beats_baseline: 'boolean',
  return_r2: 'double',
  return_correlation: 'double',
  direction_accuracy: 'double',
  coverage80: 'double',
  coverage95: 'double',
  interval_score: 'double',
  interval_score_vs_constant: 'double',
  break_even_fee_bps: 'double',
  shuffled_rmse: 'double',
  shuffled_r2: 'double',
  interval: 'string',
} as const satisfies TableSchema;

export async function runsIn({ home, symbols, interval, onDamaged }: Scope): Promise<ListedRun[]> {
  const lists = await Promise.all(
    (symbols ?? [undefined]).map((symbol) => listRuns(home, { symbol, onDamaged })),
  );
  return lists.flat().filter((run) => !interval || parseInterval(run.interval) === interval);
}

function describe(listed: ListedRun, result: RunResult): Record<string, unknown> {
  const { run, symbol, createdAt, settings, train, test, promoted } = listed;
  return {
    ...result,
    run,
    symbol,
    createdAt: Date.parse(createdAt),
    promoted,
    interval: listed.interval,
    recipe: settings.recipe,
    target: settings.target,
    trainFrom: Date.parse(train.from),
    trainTo: Date.parse(train.to),
    testFrom: Date.parse(test.from),
    testTo: Date.parse(test.to),
    shuffledRmse: result.shuffled?.rmse,
    shuffledR2: result.shuffled?.r2,
  };
}

/** A range keeps the runs whose test period touches it. */
export async function runsView(database: Database, scope: Scope): Promise<View> {
  const { from = -Infinity, to = Infinity } = scope;
  const rows = (await runsIn(scope))
    .filter(({ test }) => Date.parse(test.from) < to && Date.parse(test.to) > from)
    .flatMap((run) => run.results.map((result) => describe(run, result)));
  const columns = Object.keys(SCHEMA).map((name) => [
    name,
    rows.map((row) => row[camelCase(name)] ?? Number.NaN),
  ]);
  const table: TableInput<typeof SCHEMA> = Object.fromEntries(columns);
  const optional = rows.every(({ interval }) => interval === '1m') ? ['interval'] : [];
  return { query: `FROM ${await database.sourceOf(SCHEMA, table)}`, optional };
}
