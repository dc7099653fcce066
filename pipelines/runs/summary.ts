// Runs as the library, the CLI and HTTP show them. What a run stores is in run.ts.

import type { BarField } from '../../data/bars/bar.js';
import type { Home } from '../../data/store/home.js';
import type { Target } from '../dataset/features/targets.js';
import type { RecipeName } from '../dataset/recipes/recipe.js';
import { type ListedRun, type ListRunsOptions, listRuns, loadRun } from './registry.js';
import type { DataSummary, HorizonSummary, ModelName, ModelSummary, Period, RunResult } from './run.js';
import type { TrainSettings } from './settings.js';

/** A run in brief, for lists. */
export interface RunSummary {
  run: string;
  symbol: string;
  createdAt: string;
  promoted: boolean;
  recipe: RecipeName;
  target: Target;
  train: Period;
  test: Period;
  /** Minutes of bars that a forecast needs, and the optional fields that each must have. */
  lookback: number;
  columns: BarField[];
  champions: Pick<RunResult, 'horizon' | 'model' | 'rmse' | 'r2' | 'rmseVsBaseline' | 'beatsBaseline'>[];
}

function summariseRun({ manifest, metrics, promoted }: ListedRun): RunSummary {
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
export interface RunDetail extends Omit<RunSummary, 'champions'> {
  data: DataSummary;
  /** Trains the same models again from the same bars. */
  command: string;
  settings: TrainSettings;
  /** Inputs of the price models, in the order of each model's `importance`. */
  features: string[];
  models: ModelSummary[];
  results: (RunResult | SameMinuteResult)[];
  horizons: HorizonSummary[];
  notes: string[];
}

function presentResult(result: RunResult): RunResult | SameMinuteResult {
  const { horizon, model, champion, shuffled, ...forward } = result;
  return shuffled ? { horizon, model, champion, shuffled, forward } : result;
}

export function detailRun(run: ListedRun): RunDetail {
  const { champions: _, ...summary } = summariseRun(run);
  const { data, command, settings, features } = run.manifest;
  const { results, horizons, models, notes } = run.metrics;
  return {
    ...summary,
    data,
    command,
    settings,
    features,
    models,
    results: results.map(presentResult),
    horizons,
    notes,
  };
}

/** Runs in brief, newest first. */
export async function listRunSummaries(home: Home, options?: ListRunsOptions): Promise<RunSummary[]> {
  return (await listRuns(home, options)).map(summariseRun);
}

/** A run with its scores, by its id, the end of its id, or the symbol that it serves. */
export async function loadRunDetail(home: Home, run: string): Promise<RunDetail> {
  return detailRun(await loadRun(home, run));
}
