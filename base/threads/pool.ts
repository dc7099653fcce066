// Runs jobs side by side on this thread and some helpers. Jobs are claimed, never assigned, and start in the order
// given. So no helper waits for this thread while it is busy, and nobody waits for a helper that is starting up.
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { refuseOption } from '../checks.js';
import { BarcastError, errorMessage } from '../errors.js';
import { builtFile } from '../package.js';
import type { TaskOptions } from '../progress.js';
import {
  type News,
  type Order,
  OWN_THREAD,
  type Runner,
  type Task,
  tryClaim,
  unpackFailure,
} from './messages.js';

export type { Task };

export interface PoolOptions {
  /** Counting this one. With 1, nothing is started or copied. */
  threads?: number;
  /** Tasks that the helpers load as they start. Others are loaded when they are bound. */
  tasks?: Task[];
  signal?: AbortSignal;
}

export interface JobOptions extends Pick<TaskOptions, 'onProgress'> {
  /** Keeps the job on this thread. */
  here?: boolean;
  /** Starts it before any that is not. */
  urgent?: boolean;
}

interface Job extends JobOptions {
  claim: Int32Array;
  run(): unknown;
  resolve(output: never): void;
  reject(error: unknown): void;
}

/** Every thread has working memory of its own, and beyond this many they mostly wait for memory. */
const MOST_THREADS = 16;
/** A helper's garbage is mostly typed arrays, which a small young generation frees sooner. */
const YOUNG_GENERATION_MB = 6;

/** As many threads as are `allowed`, one a core by default, and as there are `pieces` of work that are worth one. */
export function threadsWorth(pieces: number, allowed = availableParallelism()): number {
  if (!Number.isInteger(allowed) || allowed < 1)
    refuseOption('threads', allowed, 'Give a whole number from 1 up.');
  return Math.max(1, Math.min(Math.floor(pieces), allowed, MOST_THREADS));
}

export class Pool {
  readonly threads: number;
  /** Aborts when the caller's does, and when the pool closes. */
  readonly signal: AbortSignal;
  private readonly stopping = new AbortController();
  private readonly helpers: Worker[];
  /** The unfinished ones by number, oldest first. */
  private readonly jobs = new Map<number, Job>();
  private readonly unfinished = new Set<Promise<unknown>>();
  private readonly release: () => void;
  private numbers = 0;
  private isWorking = false;

  constructor({ threads = 1, tasks = [], signal }: PoolOptions) {
    signal?.throwIfAborted();
    this.threads = threads;
    this.signal = this.stopping.signal;
    const files = tasks.map(({ source: [file] }) => file);
    this.helpers = Array.from({ length: threads - 1 }, (_, at) =>
      this.startHelper(OWN_THREAD + 1 + at, files),
    );
    const stop = () => this.stop(signal?.reason);
    signal?.addEventListener('abort', stop);
    this.release = () => signal?.removeEventListener('abort', stop);
  }

  /** Zeros that a job can be given, and can write to, without a copy being made. */
  allocate(length: number): Float64Array {
    const bytes = length * Float64Array.BYTES_PER_ELEMENT;
    return new Float64Array(this.threads > 1 ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
  }

  /** The values in memory that every thread can read. */
  share(values: Float64Array): Float64Array {
    if (this.threads === 1 || values.buffer instanceof SharedArrayBuffer) return values;
    const shared = this.allocate(values.length);
    shared.set(values);
    return shared;
  }

  /** To await between long steps outside any job: a signal arrives only through the event loop. */
  async pause(): Promise<void> {
    await setImmediate();
    this.signal.throwIfAborted();
  }

  /** Sends every thread the context, which it holds until the pool closes. Gives the function that adds a job. */
  bind<Context, Input, Output>(task: Task<Context, Input, Output>, context: Context) {
    const binding = this.numbers++;
    let runner: Runner<Input, Output> | undefined;
    this.tell({ binding, source: task.source, context });
    return (input: Input, { here, urgent, onProgress }: JobOptions = {}): Promise<Output> => {
      const output = new Promise<Output>((resolve, reject) => {
        this.signal.throwIfAborted();
        const job = this.numbers++;
        const isOffered = this.threads > 1 && !here;
        const claim = new Int32Array(isOffered ? new SharedArrayBuffer(4) : new ArrayBuffer(4));
        const run = () => {
          runner ??= task.prepare(context);
          return runner(input, { signal: this.signal, onProgress });
        };
        if (isOffered) this.tell({ job, binding, input, claim, urgent });
        this.jobs.set(job, { claim, run, resolve, reject, urgent, onProgress });
        void this.work();
      });
      const forget = () => this.unfinished.delete(output);
      this.unfinished.add(output);
      output.then(forget, forget);
      return output;
    };
  }

  /** Jobs that have begun are asked to stop and are waited for, since one may be saving a file. */
  async close(): Promise<void> {
    this.release();
    this.stop();
    await Promise.allSettled(this.unfinished);
    await Promise.all(this.helpers.map((helper) => helper.terminate()));
  }

  private tell(order: Order): void {
    for (const helper of this.helpers) helper.postMessage(order);
  }

  private take(number: number): Job | undefined {
    const job = this.jobs.get(number);
    this.jobs.delete(number);
    return job;
  }

  private stop(reason?: unknown): void {
    this.stopping.abort(reason);
    for (const [number, { claim }] of this.jobs) {
      if (tryClaim(claim, OWN_THREAD)) this.take(number)?.reject(this.signal.reason);
    }
    this.tell('stop');
  }

  private claimNext(): Job | undefined {
    for (const onlyUrgent of [true, false]) {
      for (const [number, { claim, urgent }] of this.jobs) {
        if ((urgent || !onlyUrgent) && tryClaim(claim, OWN_THREAD)) return this.take(number);
      }
    }
    return undefined;
  }

  /** This thread's share of the jobs. Before each, whatever awaited an earlier one has its turn. */
  private async work(): Promise<void> {
    if (this.isWorking) return;
    this.isWorking = true;
    await setImmediate();
    for (let job = this.claimNext(); job; job = this.claimNext()) {
      await Promise.resolve()
        .then(job.run)
        .then(job.resolve as (output: unknown) => void, job.reject);
      await setImmediate();
    }
    this.isWorking = false;
  }

  private startHelper(thread: number, files: string[]): Worker {
    const helper = new Worker(builtFile('base/threads/helper.js'), {
      workerData: { thread, files },
      // The parent's flags, such as --input-type, may be ones that a worker refuses.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    helper.on('message', (news: News) => {
      if ('progress' in news) this.jobs.get(news.job)?.onProgress?.(news.progress);
      else if ('output' in news) this.take(news.job)?.resolve(news.output as never);
      else this.take(news.job)?.reject(this.signal.aborted ? this.signal.reason : unpackFailure(news));
    });
    let cause: unknown = 'it exited';
    helper.on('error', (error) => {
      cause = error;
      process.emitWarning(`A helper thread stopped: ${errorMessage(error)}`);
    });
    // Only the job that it held fails. The other threads take the rest.
    helper.on('exit', () => {
      for (const [number, { claim }] of this.jobs) {
        if (Atomics.load(claim, 0) !== thread) continue;
        const problem = `A helper thread stopped: ${errorMessage(cause)}.`;
        this.take(number)?.reject(
          new BarcastError('unavailable', problem, { cure: 'Try again with fewer threads.', cause }),
        );
      }
    });
    return helper;
  }
}

/** Lends `work` a pool, whose threads and their memory are gone when it returns. */
export async function withPool<Result>(
  options: PoolOptions,
  work: (pool: Pool) => Promise<Result>,
): Promise<Result> {
  const pool = new Pool(options);
  try {
    return await work(pool);
  } finally {
    await pool.close();
  }
}

/** The outputs in the order of the inputs, with up to `ahead` of them begun and not yet read, which bounds memory. */
export async function* inOrder<Input, Output>(
  inputs: Iterable<Input>,
  ahead: number,
  begin: (input: Input) => Promise<Output>,
): AsyncGenerator<Output> {
  const begun: Promise<Output>[] = [];
  for (const input of inputs) {
    begun.push(awaitedLater(begin(input)));
    if (begun.length >= ahead) yield* begun.splice(0, 1);
  }
  while (begun.length > 0) yield* begun.splice(0, 1);
}

/** Keeps a failure from counting as unhandled while the caller awaits something else first. */
export function awaitedLater<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {});
  return promise;
}
