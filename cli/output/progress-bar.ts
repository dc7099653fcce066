import type { Progress } from '../../base/progress.js';
import { printNote } from './print.js';

const BAR_WIDTH = 24;
const REDRAW_MS = 80;
/** Logs get a line this often at most, and none for quick work. */
const LOG_LINE_MS = 2000;

function describe({ stage, done }: Progress): string {
  if (done === undefined) return `${stage}…`;
  const share = Math.min(1, Math.max(0, done));
  const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  return `${bar} ${String(Math.floor(share * 100)).padStart(3)}% ${stage}`;
}

/** Runs `task` with a progress bar on stderr: redrawn in a terminal, an occasional line elsewhere. */
export async function withProgress<Result>(
  task: (onProgress: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  let shownAt = stderr.isTTY ? 0 : performance.now();
  try {
    return await task((progress) => {
      if (performance.now() - shownAt < (stderr.isTTY ? REDRAW_MS : LOG_LINE_MS)) return;
      shownAt = performance.now();
      if (stderr.isTTY) stderr.write(`\r\x1b[K${describe(progress).slice(0, (stderr.columns || 80) - 1)}`);
      else printNote(describe(progress));
    });
  } finally {
    if (stderr.isTTY) stderr.write('\r\x1b[K');
  }
}
