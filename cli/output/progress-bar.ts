import type { Progress } from '../../base/progress.js';
import { printableLine } from '../../base/wording.js';
import { isTerminal, printNote, showStatus } from './print.js';

type Report = (progress: Progress) => void;

const BAR_WIDTH = 24;
const REDRAW_MS = 80;
/** A log hears nothing of work quicker than this. */
const QUIET_MS = 900;
const LOG_LINE_MS = 5000;

const clamped = (done: number) => Math.min(1, Math.max(0, done));
const percent = (done: number) => `${Math.floor(clamped(done) * 100)}%`;

/** A line narrower than `columns`, since one that wraps cannot be redrawn. The bar gives way to the words. */
export function progressLine({ stage, done }: Progress, columns: number): string {
  const words = printableLine(stage);
  if (done === undefined) return `${words}…`.slice(0, columns - 1);
  const width = Math.min(BAR_WIDTH, Math.floor(columns / 4));
  const bar = '█'.repeat(Math.round(clamped(done) * width)).padEnd(width, '░');
  return `${bar} ${percent(done).padStart(4)} ${words}`.slice(0, columns - 1);
}

function redrawing(): Report {
  let shown = { at: -Infinity, stage: '' };
  return (progress) => {
    if (progress.stage === shown.stage && performance.now() - shown.at < REDRAW_MS) return;
    shown = { at: performance.now(), stage: progress.stage };
    showStatus(progressLine(progress, process.stderr.columns || 80));
  };
}

function logging(): Report {
  const quietUntil = performance.now() + QUIET_MS;
  let shown = { at: -Infinity, stage: '' };
  return ({ stage, done }) => {
    const now = performance.now();
    // A stage of unknown size, such as a wait, may be announced only once.
    const isNews = done === undefined && stage !== shown.stage;
    if (now < quietUntil || (!isNews && now - shown.at < LOG_LINE_MS)) return;
    shown = { at: now, stage };
    printNote(done === undefined ? `${stage}…` : `${stage}: ${percent(done)}`);
  };
}

/** Runs `task` with its progress on stderr: a bar in a terminal, an occasional line elsewhere. */
export async function withProgress<Result>(task: (onProgress: Report) => Promise<Result>): Promise<Result> {
  try {
    return await task(isTerminal(process.stderr) ? redrawing() : logging());
  } finally {
    showStatus('');
  }
}
