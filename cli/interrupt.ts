import type { TaskOptions } from '../base/progress.js';
import { isTerminal, printNote, showStatus } from './output/print.js';
import { withProgress } from './output/progress-bar.js';

/**
 * The signals that ask for a stop: Ctrl-C, a service manager, a terminal that is closed, and Ctrl-Break on
 * Windows. Each exit code is as a shell reports it: 128 and the signal's number.
 */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129, SIGBREAK: 149 };
const SIGNALS = Object.keys(EXIT_CODES);
/** npm and npx pass on a Ctrl-C that the terminal has already sent. Signals this close together are one. */
const ECHO_MS = 100;
/** A stop that takes longer than this says so. */
const PATIENCE_MS = 500;

let exitCode = EXIT_CODES.SIGINT;

/** As it exits, Node restores the terminal's settings, and aborts if the terminal has gone. */
function endAsHungUp(): void {
  if (process.platform !== 'win32') process.removeAllListeners('SIGHUP').kill(process.pid, 'SIGHUP');
}

/**
 * Calls `stop` at the first of the signals, and returns a way to stop listening. The second finds no
 * listener, so the system ends the process however busy it is.
 */
function onInterrupt(stop: () => void): () => void {
  let heard = false;
  const interrupt = (name: keyof typeof EXIT_CODES) => {
    // A closed terminal and its shell each send SIGHUP, at no fixed distance.
    if (name !== 'SIGHUP') setTimeout(release, ECHO_MS).unref();
    if (heard) return;
    heard = true;
    exitCode = EXIT_CODES[name];
    if (name === 'SIGHUP') process.once('exit', endAsHungUp);
    // This also covers the terminal's "^C", which the prompt would otherwise follow on one line.
    if (isTerminal(process.stderr)) showStatus('Stopping…');
    setTimeout(() => printNote('Stopping. Ctrl-C again ends it at once.'), PATIENCE_MS).unref();
    stop();
  };
  const release = () => {
    for (const name of SIGNALS) process.off(name, interrupt);
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  return release;
}

/** For a command that runs until it is told to stop: aborts at the first signal. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  onInterrupt(() => stopping.abort());
  return stopping.signal;
}

/** The exit code for work that a signal cut short. */
export function interruptedCode(): number {
  return exitCode;
}

/** Lets `task` clean up after a signal, and then exits as an interrupted program does. */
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
