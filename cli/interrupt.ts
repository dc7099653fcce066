/** Lets `task` clean up after Ctrl-C, and then exits as an interrupted program does. */
export async function untilInterrupted<Result>(
  task: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const interrupted = new AbortController();
  const interrupt = () => interrupted.abort();
  process.once('SIGINT', interrupt);
  try {
    return await task(interrupted.signal);
  } finally {
    process.off('SIGINT', interrupt);
    if (interrupted.signal.aborted) process.exit(130);
  }
}
