import { availableParallelism } from 'node:os';
import { checkWhole } from '../../base/checks.js';
import { BarcastError, errorMessage, explainError } from '../../base/errors.js';
import { type Task, threadsWorth, withPool } from '../../base/threads/pool.js';
import { parseTimeRange } from '../../base/time.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import type { ListedRun } from '../runs/registry.js';
import { type TrainOptions, train } from './train.js';

export interface SymbolFailure {
  symbol: string;
  error: BarcastError;
}

/** Both lists are in the order of the symbols. */
export interface ManyRuns<Run = ListedRun> {
  runs: Run[];
  /** A symbol that fails does not stop the others. */
  failures: SymbolFailure[];
}

export const TRAIN_SYMBOL: Task<{ home: Home; options: TrainOptions }, string, ListedRun> = {
  source: ['pipelines/training/train-many.js', 'TRAIN_SYMBOL'],
  prepare:
    ({ home, options }) =>
    (symbol, task) =>
      train(home, symbol, { ...options, ...task }),
};

function explainFailure(cause: unknown): BarcastError {
  const cure = 'Train this symbol alone to see more.';
  return (
    explainError(cause) ??
    new BarcastError('unavailable', `Its training stopped: ${errorMessage(cause)}.`, { cure, cause })
  );
}

/** Trains each symbol with the same options, side by side on the cores. The runs are those that `train` gives. */
export async function trainMany(
  home: Home,
  names: readonly string[],
  { onProgress, signal, threads = availableParallelism(), ...options }: TrainOptions = {},
): Promise<ManyRuns> {
  checkWhole('threads', threads, 1, 256);
  parseTimeRange(options);
  const symbols = [...new Set(names.map(parseSymbol))];
  const lanes = threadsWorth(symbols.length, threads);
  const shares = new Map<string, number>();
  const report = (symbol: string, share: number) => {
    const done = [...shares.set(symbol, share).values()].reduce((sum, each) => sum + each) / symbols.length;
    const working = symbols.filter((each) => (shares.get(each) ?? 1) < 1);
    if (working.length > 0) onProgress?.({ stage: `Training ${working.join(', ')}`, done });
  };
  const outcomes = await withPool({ threads: lanes, signal }, (pool) => {
    const add = pool.bind(TRAIN_SYMBOL, {
      home,
      options: { ...options, threads: Math.floor(threads / lanes) },
    });
    const trainOne = (symbol: string) =>
      add(symbol, { onProgress: ({ done = 0 }) => report(symbol, done) }).finally(() => report(symbol, 1));
    return Promise.allSettled(symbols.map(trainOne));
  });
  signal?.throwIfAborted();
  const result: ManyRuns = { runs: [], failures: [] };
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === 'fulfilled') result.runs.push(outcome.value);
    else result.failures.push({ symbol: symbols[index], error: explainFailure(outcome.reason) });
  }
  // One wrong option fails every symbol alike, and is said once.
  const [first] = result.failures;
  const isShared = ({ error }: SymbolFailure) =>
    error.kind === 'usage' && error.message === first.error.message;
  if (result.runs.length === 0 && result.failures.length > 1 && result.failures.every(isShared))
    throw first.error;
  return result;
}
