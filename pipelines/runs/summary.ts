import type { ModelName } from '../forecasting/fitted.js';
import type { RecipeName } from '../recipes/recipe.js';
import type { ListedRun } from './registry.js';
import type { HorizonSummary, Period, Run, RunManifest, RunResult } from './run.js';

/** A run in brief, for lists. */
export interface RunSummary
  extends Pick<RunManifest, 'run' | 'symbol' | 'createdAt' | 'lookback' | 'columns'> {
  promoted: boolean;
  recipe: RecipeName;
  target: RunManifest['settings']['target'];
  train: Period;
  test: Period;
  champions: Pick<RunResult, 'horizon' | 'model' | 'rmse' | 'r2' | 'rmseVsBaseline' | 'beatsBaseline'>[];
}

export function summariseRun({ manifest, metrics, promoted }: ListedRun): RunSummary {
  const { run, symbol, createdAt, settings, train, test, lookback, columns } = manifest;
  const champions = metrics.results
    .filter(({ champion }) => champion)
    .map(({ horizon, model, rmse, r2, rmseVsBaseline, beatsBaseline }) => ({
      horizon,
      model,
      rmse,
      r2,
      rmseVsBaseline,
      beatsBaseline,
    }));
  const { recipe, target } = settings;
  return { run, symbol, createdAt, promoted, recipe, target, train, test, lookback, columns, champions };
}

/** The same-minute recipe has two scores, so neither stands at the top level as if it were the score. */
export interface SameMinuteResult {
  horizon: number;
  model: ModelName;
  champion: boolean;
  shuffled: NonNullable<RunResult['shuffled']>;
  forward: Omit<RunResult, 'horizon' | 'model' | 'champion' | 'shuffled'>;
}

/** A run with its scores, as `train --json` prints it. */
export interface RunDetail extends Omit<RunSummary, 'champions'>, Pick<RunManifest, 'data' | 'command'> {
  results: (RunResult | SameMinuteResult)[];
  horizons: HorizonSummary[];
  notes: Run['metrics']['notes'];
}

function presentResult(result: RunResult): RunResult | SameMinuteResult {
  const { horizon, model, champion, shuffled, ...forward } = result;
  return shuffled ? { horizon, model, champion, shuffled, forward } : result;
}

export function detailRun(run: ListedRun): RunDetail {
  const { champions: _, ...summary } = summariseRun(run);
  const { data, command } = run.manifest;
  const { results, horizons, notes } = run.metrics;
  return { ...summary, data, command, results: results.map(presentResult), horizons, notes };
}
