/** Under load, requests within this time of a look at the disk share its answer. */
const FRESH_MS = 10;

/** Wraps a look at the disk so that calls in quick succession share one. */
export function sharedRecheck(check: () => Promise<void>, freshMs = FRESH_MS): () => Promise<void> {
  let latest: Promise<void> | undefined;
  let freshUntil = 0;
  return () => {
    if (!latest || performance.now() > freshUntil) {
      freshUntil = Infinity;
      latest = check().finally(() => {
        freshUntil = performance.now() + freshMs;
      });
    }
    return latest;
  };
}
