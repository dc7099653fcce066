// A run as the library, the CLI and HTTP show it: in brief for lists, or whole.
import type { Home } from '../../data/store/home.js';
import { type IntervalOption, type ListedRun, type ListRunsOptions, listRuns, loadRun } from './registry.js';
import type { RunResult } from './run.js';
import type { TrainSettings } from './settings.js';

const BRIEF_FIELDS = [
  'run',
  'symbol',
  'interval',
  'hours',
  'createdAt',
  'promoted',
  'train',
  'test',
  'lookback',
  'columns',
  'inputs',
] as const;
const DETAIL_FIELDS = [
  'data',
  'command',
  'settings',
  'features',
  'expressions',
  'ownFeatures',
  'models',
  'horizons',
  'notes',
] as const;
const CHAMPION_FIELDS = ['horizon', 'model', 'rmse', 'r2', 'rmseVsBaseline', 'beatsBaseline'] as const;

type Brief = Pick<ListedRun, (typeof BRIEF_FIELDS)[number]> & Pick<TrainSettings, 'recipe' | 'target'>;

export interface RunSummary extends Brief {
  champions: Pick<RunResult, (typeof CHAMPION_FIELDS)[number]>[];
}

/** A result with two scores, so that neither stands at the top level as if it were the score. */
export interface SameMinuteResult extends Pick<RunResult, 'horizon' | 'model' | 'champion'> {
  shuffled: NonNullable<RunResult['shuffled']>;
  forward: Omit<RunResult, 'horizon' | 'model' | 'champion' | 'shuffled'>;
}

/** A run with its scores, as `train --json` prints it. */
export interface RunDetail extends Brief, Pick<ListedRun, (typeof DETAIL_FIELDS)[number]> {
  results: (RunResult | SameMinuteResult)[];
}

function pick<From, Field extends keyof From>(from: From, fields: readonly Field[]): Pick<From, Field> {
  return Object.fromEntries(
    fields.flatMap((field) => (from[field] === undefined ? [] : [[field, from[field]]])),
  ) as Pick<From, Field>;
}

const briefOf = (run: ListedRun): Brief => ({
  ...pick(run, BRIEF_FIELDS),
  ...pick(run.settings, ['recipe', 'target']),
});

function presentResult(result: RunResult): RunResult | SameMinuteResult {
  const { horizon, model, champion, shuffled, ...forward } = result;
  return shuffled ? { horizon, model, champion, shuffled, forward } : result;
}

export function detailRun(run: ListedRun): RunDetail {
  return { ...briefOf(run), ...pick(run, DETAIL_FIELDS), results: run.results.map(presentResult) };
}

/** Runs in brief, newest first. */
export async function listRunSummaries(home: Home, options?: ListRunsOptions): Promise<RunSummary[]> {
  return (await listRuns(home, options)).map((run) => ({
    ...briefOf(run),
    champions: run.results.filter(({ champion }) => champion).map((result) => pick(result, CHAMPION_FIELDS)),
  }));
}

/** A run with its scores, by its id, the end of its id, or the symbol that it serves. */
export async function loadRunDetail(home: Home, run: string, options?: IntervalOption): Promise<RunDetail> {
  return detailRun(await loadRun(home, run, options));
}
