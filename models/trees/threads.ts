import { availableParallelism } from 'node:os';

/** The script that helper threads run, under dist/. */
export const HELPER_SCRIPT = 'models/trees/helper.js';

/** Every thread has working memory of its own, and beyond this many they mostly wait for memory. */
const MOST_THREADS = 16;

/** As many threads as are allowed and as the job has `pieces` of work that are worth one. */
export function threadsFor(pieces: number, allowed = availableParallelism()): number {
  return Math.max(1, Math.min(Math.floor(pieces), allowed, MOST_THREADS));
}
