import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import { checkWhole } from '../../base/checks.js';
import { BarcastError, type ErrorDetails, type ErrorKind, errorMessage } from '../../base/errors.js';
import { builtFile } from '../../base/package.js';
import { parseTimeRange } from '../../base/time.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import type { ListedRun } from '../runs/registry.js';
import type { TrainOptions } from './train.js';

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

export interface TrainingJob {
  home: Home;
  symbol: string;
  options: TrainOptions;
}

/** What a training thread posts: any number of shares done, and then its end. */
export type TrainingNews =
  | { done: number }
  | { run: ListedRun }
  | { failure: Omit<ErrorDetails, 'cause'> & { kind: ErrorKind; problem: string } };

/** A thread for each training, so that one that runs out of memory takes no other with it. */
function trainInThread(job: TrainingJob, onDone: (done: number) => void, signal?: AbortSignal) {
  signal?.throwIfAborted();
  const worker = new Worker(builtFile('pipelines/training/train-worker.js'), { workerData: job });
  // It is asked to stop, not terminated, since it may be saving its run.
  const stop = () => worker.postMessage('stop');
  signal?.addEventListener('abort', stop);
  return new Promise<ListedRun | BarcastError>((resolve) => {
    worker.on('message', (news: TrainingNews) => {
      if ('done' in news) onDone(news.done);
      else if ('run' in news) resolve(news.run);
      else resolve(new BarcastError(news.failure.kind, news.failure.problem, news.failure));
    });
    worker.on('error', (cause) => {
      const cure = 'Train this symbol alone to see more.';
      resolve(
        new BarcastError('unavailable', `Its training stopped: ${errorMessage(cause)}.`, { cure, cause }),
      );
    });
  }).finally(() => {
    signal?.removeEventListener('abort', stop);
    return worker.terminate();
  });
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
  const lanes = Math.max(1, Math.min(threads, symbols.length));
  const shares = new Map<string, number>();
  const report = (symbol: string, share: number) => {
    const done = [...shares.set(symbol, share).values()].reduce((sum, each) => sum + each) / symbols.length;
    const working = symbols.filter((each) => (shares.get(each) ?? 1) < 1);
    if (working.length > 0) onProgress?.({ stage: `Training ${working.join(', ')}`, done });
  };
  const limit = pLimit(lanes);
  const trainOne = async (symbol: string) => {
    const job = { home, symbol, options: { ...options, threads: Math.floor(threads / lanes) } };
    const outcome = await trainInThread(job, (done) => report(symbol, done), signal);
    report(symbol, 1);
    return outcome;
  };
  const outcomes = await Promise.allSettled(symbols.map((symbol) => limit(trainOne, symbol)));
  signal?.throwIfAborted();
  const result: ManyRuns = { runs: [], failures: [] };
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === 'rejected') throw outcome.reason;
    if (outcome.value instanceof BarcastError)
      result.failures.push({ symbol: symbols[index], error: outcome.value });
    else result.runs.push(outcome.value);
  }
  // One wrong option fails every symbol alike, and is said once.
  const [first] = result.failures;
  const isShared = ({ error }: SymbolFailure) =>
    error.kind === 'usage' && error.message === first.error.message;
  if (result.runs.length === 0 && result.failures.length > 1 && result.failures.every(isShared))
    throw first.error;
  return result;
}
