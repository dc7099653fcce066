// Lines that are out of the ordinary come back from the cluster, and the general reader judges them.
import { BarcastError } from '../../../base/errors.js';
import { LATEST_TIME, startOfMinute } from '../../../base/time.js';
import type { FileContext } from '../../ingest/read-file.js';
import type { RejectedRow } from '../../readers/containers/reading.js';
import { EPOCH, splitFields } from '../../readers/scanner/fields.js';
import type { Layout } from '../../readers/scanner/layout.js';
import type { SparkSession } from '../connect/session.js';
import { pathOfUrl } from '../files.js';
import { readHere } from '../read-here.js';
import { timeColumn } from './lines.js';
import { type BlockRow, oddLinesQuery } from './queries.js';

/** A row that was found bad. */
export type BadRow = RejectedRow & { minute?: number };

/** By line number, in order. `minute` is the one that lacks a trade if the line is skipped. */
export type OddLines = Map<number, { text: string; minute?: number }>;

const MILLISECOND_DIGITS = 13;

function minuteOf(text: string, layout: Layout): number | undefined {
  const fields = splitFields(text);
  if (fields.length !== layout.columns || !EPOCH.test(fields[timeColumn(layout)])) return undefined;
  const time = Number(fields[timeColumn(layout)].slice(0, MILLISECOND_DIGITS));
  return time < LATEST_TIME ? startOfMinute(time) : undefined;
}

/** Numbers one file's odd lines, by adding up the lines of the blocks before each. */
function numberLines(rows: BlockRow[], layout: Layout): OddLines {
  const odd: OddLines = new Map();
  let linesSoFar = 0;
  let current = { block: -1, offset: 0 };
  // A line with no time of its own counts towards the minute before it.
  let latest: number | undefined;
  rows.sort((a, b) => a.block - b.block || a.position - b.position);
  for (const { block, position, lines, minute, oddText } of rows) {
    if (block !== current.block) current = { block, offset: linesSoFar + 1 - position };
    linesSoFar += lines;
    if (oddText === null) latest = minute ?? latest;
    else odd.set(position + current.offset, { text: oddText, minute: minuteOf(oddText, layout) ?? latest });
  }
  return odd;
}

/** The odd lines of the files in the view, by path. */
export async function fetchOddLines(session: SparkSession, layout: Layout): Promise<Map<string, OddLines>> {
  const files = new Map<string, BlockRow[]>();
  for await (const row of session.rows<BlockRow>(oddLinesQuery(layout))) {
    if (!files.has(row.file)) files.set(row.file, []);
    files.get(row.file)?.push(row);
  }
  return new Map([...files].map(([file, rows]) => [pathOfUrl(file), numberLines(rows, layout)]));
}

/**
 * Why each odd line is bad, or `undefined` unless all of them are. The reader sees an excerpt: the file's
 * `head`, which tells it the layout, and each later odd line with a sound one after it, since it distrusts a
 * table that is mostly bad.
 */
export async function judgeOddLines(
  { path, head }: { path: string; head: string[] },
  odd: OddLines,
  context: FileContext,
): Promise<BadRow[] | undefined> {
  const sound = head.findLast((text, index) => /^\d/.test(text) && !odd.has(index + 1)) ?? '';
  const excerpt = [...head.entries()].map(([index, text]) => ({ line: index + 1, text }));
  for (const [line, { text }] of odd) {
    if (line > head.length) excerpt.push({ line, text }, { line: 0, text: sound });
  }
  const rejected = [];
  try {
    const lines = excerpt.map(({ text }) => text);
    for (const reading of await readHere(path, [lines], { ...context, skipBadRows: true })) {
      for await (const row of reading.rejected?.() ?? []) {
        const { line } = excerpt[row.line - 1];
        rejected.push({ ...row, line, minute: odd.get(line)?.minute });
      }
    }
  } catch (error) {
    if (error instanceof BarcastError) return undefined;
    throw error;
  }
  return rejected.length === odd.size && rejected.every(({ line }) => odd.has(line)) ? rejected : undefined;
}
