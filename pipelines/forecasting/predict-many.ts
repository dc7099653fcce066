import { BarcastError } from '../../base/errors.js';
import { type Failure, packFailure, unpackFailure } from '../../base/threads/messages.js';
import { type Task, threadsWorth, withPool } from '../../base/threads/pool.js';
import { parseTimeRange } from '../../base/time.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import { symbolNames } from '../../data/store/bars/series.js';
import type { Home } from '../../data/store/home.js';
import { promotedRun } from '../runs/promotion.js';
import { type IntervalOption, intervalOf } from '../runs/registry.js';
import { type PlannedPrediction, type Prediction, type PredictOptions, planPrediction } from './predict.js';

/** So that a thread computes while it waits for files. */
const SYMBOLS_AT_ONCE = 4;
/** About twice the work of starting one. */
const SYMBOLS_A_THREAD = 20;

export interface PredictManyOptions extends Omit<PredictOptions, 'run'> {
  /** Threads to use; one a core by default. */
  threads?: number;
}

/** Both lists are in the order of the symbols. */
export interface ManyPredictions {
  predictions: Prediction[];
  /** A symbol that fails does not stop the others. */
  failures: { symbol: string; error: BarcastError }[];
}

/** The symbols that have a promoted run. One whose record of promotions is damaged is among them, to be reported. */
export async function promotedSymbols(home: Home, options: IntervalOption): Promise<string[]> {
  const interval = intervalOf(options);
  const symbols = await symbolNames(home);
  const runs = await Promise.all(
    symbols.map((symbol) => promotedRun(home, symbol, interval).catch(() => 'damaged')),
  );
  return symbols.filter((_, index) => runs[index]);
}

type Outcome = PlannedPrediction | Failure;

export const PLAN_SYMBOLS: Task<{ home: Home; options: PredictOptions }, string[], Outcome[]> = {
  source: ['pipelines/forecasting/predict-many.js', 'PLAN_SYMBOLS'],
  prepare:
    ({ home, options }) =>
    (symbols) =>
      Promise.all(symbols.map((symbol) => planPrediction(home, symbol, options).catch(packFailure))),
};

export async function planPredictions(
  home: Home,
  names: readonly string[],
  { threads, ...options }: PredictManyOptions,
) {
  const { from, to } = parseTimeRange(options);
  const symbols = [...new Set(names.map(parseSymbol))];
  const groups = Array.from({ length: Math.ceil(symbols.length / SYMBOLS_AT_ONCE) }, (_, group) =>
    symbols.slice(group * SYMBOLS_AT_ONCE, (group + 1) * SYMBOLS_AT_ONCE),
  );
  // A range's forecasts are computed as they are read, from a plan that stays on this thread.
  const pieces = from === undefined && to === undefined ? symbols.length / SYMBOLS_A_THREAD : 1;
  const outcomes = await withPool({ threads: threadsWorth(pieces, threads) }, (pool) => {
    const plan = pool.bind(PLAN_SYMBOLS, { home, options });
    return Promise.all(groups.map((group) => plan(group)));
  });
  const plans: PlannedPrediction[] = [];
  const failures: ManyPredictions['failures'] = [];
  for (const [at, outcome] of outcomes.flat().entries()) {
    if ('prediction' in outcome) {
      plans.push(outcome);
      continue;
    }
    const error = unpackFailure(outcome);
    if (!(error instanceof BarcastError)) throw error;
    failures.push({ symbol: symbols[at], error });
  }
  return { plans, failures };
}

/** As `predict`, with each symbol's promoted run. */
export async function predictMany(
  home: Home,
  names: readonly string[],
  options: PredictManyOptions = {},
): Promise<ManyPredictions> {
  const { plans, failures } = await planPredictions(home, names, options);
  return { predictions: plans.map(({ prediction }) => prediction), failures };
}
