// What a pool and its helper threads send each other.
import { BarcastError, type ErrorDetails, type ErrorKind, explainError } from '../errors.js';
import type { Progress, TaskOptions } from '../progress.js';

export type Runner<Input, Output> = (input: Input, options: TaskOptions) => Output | Promise<Output>;

/** Work that any thread can do. Its context, inputs and outputs are plain data, copied unless in shared memory. */
export interface Task<Context = never, Input = never, Output = unknown> {
  /** The file that exports the task, under dist/ unless absolute, and its name there. */
  readonly source: readonly [file: string, name: string];
  /** Called once by each thread that runs it. What the runner keeps from one input must not change another's output. */
  prepare(context: Context): Runner<Input, Output>;
}

/** Every thread is offered every job. The first to write its number into `claim` runs it. */
export interface Offer {
  job: number;
  binding: number;
  input: unknown;
  claim: Int32Array;
  urgent?: boolean;
}

export type Order = Offer | { binding: number; source: Task['source']; context: unknown } | 'stop';

export type Failure =
  { known: Omit<ErrorDetails, 'cause'> & { kind: ErrorKind; problem: string } } | { error: unknown };

/** A helper sends any amount of progress on a job, and then its end. */
export type News = { job: number } & ({ progress: Progress } | { output: unknown } | Failure);

export const UNCLAIMED = 0;
/** Helpers are numbered upwards from the next. */
export const OWN_THREAD = 1;

export const tryClaim = (claim: Int32Array, thread: number) =>
  Atomics.compareExchange(claim, 0, UNCLAIMED, thread) === UNCLAIMED;

/** An error that is copied to another thread keeps only its message and stack. */
export function packFailure(error: unknown): Failure {
  const known = explainError(error);
  if (!known) return { error };
  const { kind, problem, cure, field } = known;
  return { known: { kind, problem, cure, field } };
}

export function unpackFailure(failure: Failure): unknown {
  if ('error' in failure) return failure.error;
  return new BarcastError(failure.known.kind, failure.known.problem, failure.known);
}
