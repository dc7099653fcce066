import type { TaskOptions } from '../base/progress.js';
import { isTerminal, printNote, showStatus } from './output/print.js';
import { withProgress } from './output/progress-bar.js';

/** As a shell reports them: 128 and the signal's number. */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };
/** npm and npx pass on a Ctrl-C that the terminal has already sent. Signals this close together are one. */
const ECHO_MS = 100;
/** A stop that takes longer than this says so. */
const PATIENCE_MS = 500;

let exitCode = EXIT_CODES.SIGINT;

/**
 * Calls `stop` at the first Ctrl-C or SIGTERM, and returns a way to stop listening. The second finds no
 * listener, so the system ends the process however busy it is.
 */
function onInterrupt(stop: () => void): () => void {
  let heard = false;
  const interrupt = (name: keyof typeof EXIT_CODES) => {
    setTimeout(release, ECHO_MS).unref();
    if (heard) return;
    heard = true;
    exitCode = EXIT_CODES[name];
    // This also covers the terminal's "^C", which the prompt would otherwise follow on one line.
    if (isTerminal(process.stderr)) showStatus('Stopping…');
    setTimeout(() => printNote('Stopping. Ctrl-C again ends it at once.'), PATIENCE_MS).unref();
    stop();
  };
  const release = () => void process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return release;
}

/** For a command that runs until it is told to stop: aborts at the first Ctrl-C or SIGTERM. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  onInterrupt(() => stopping.abort());
  return stopping.signal;
}

/** The exit code for work that a signal cut short. */
export function interruptedCode(): number {
  return exitCode;
}

/** Lets `task` clean up after Ctrl-C or SIGTERM, and then exits as an interrupted program does. */
export async function untilInterrupted<Result>(
  task: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const interrupted = new AbortController();
  const release = onInterrupt(() => interrupted.abort());
  try {
    return await task(interrupted.signal);
  } finally {
    release();
    if (interrupted.signal.aborted) process.exit(exitCode);
  }
}

/** As `untilInterrupted`, with a progress bar. */
export const runTask = <Result>(task: (options: Required<TaskOptions>) => Promise<Result>) =>
  untilInterrupted((signal) => withProgress((onProgress) => task({ signal, onProgress })));
