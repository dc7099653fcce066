import { basename } from 'node:path/posix';
import { BarcastError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { lostTradeWarnings } from '../../ingest/lost-trades.js';
import { type FileContext, toStore } from '../../ingest/read-file.js';
import { type FailedFile, failure, type SymbolReading } from '../../ingest/store-readings.js';
import { readingWarnings } from '../../ingest/warnings.js';
import { LIMITS } from '../../readers/containers/limits.js';
import type { TableBars } from '../../readers/containers/reading.js';
import { mendRows } from '../../readers/layouts/bad-rows.js';
import { readNames } from '../../readers/layouts/file-name.js';
import { binanceReading } from '../../readers/scanner/read.js';
import { SparkError } from '../connect/errors.js';
import type { SparkSession } from '../connect/session.js';
import { linesOf, unreadableFile } from '../files.js';
import type { TradesFile } from '../inspect.js';
import { LINES_VIEW } from './lines.js';
import { type BadRow, fetchOddLines, judgeOddLines } from './odd-lines.js';
import { dropRepeats, type FileTally, finishFiles, tallyFiles } from './resample.js';

export interface ClusterContext extends FileContext {
  session: SparkSession;
  /** Told what is happening, and what share of the work on these files is done. */
  report: (stage: string, share: number) => void;
}

export type Outcome = SymbolReading[] | FailedFile;

/** By path. A file that is missing has to be read here, since the cluster cannot do it justice. */
export type Outcomes = Map<string, Outcome>;

/** About the share of the work that the first reading is. The later ones parse few lines. */
const FIRST_READING = 0.8;

/** With many odd lines, a file is likelier to be written another way, such as with quotes, than to be damaged. */
const isOrdinary = ({ lines }: FileTally) =>
  lines.trade > 0 && lines.odd <= Math.min(lines.trade, LIMITS.skippedRows);

function badRowError(path: string, rows: BadRow[]): BarcastError {
  const [{ line, reason, text }] = rows;
  return new BarcastError('bad-data', `${path}, line ${line}: ${reason}. The line is ${quoted(text, 160)}.`, {
    cure: `Nothing in the file was stored. ${mendRows(rows.length, 'line')}`,
  });
}

function toReading(
  file: TradesFile,
  table: TableBars,
  skipped: BadRow[],
  context: FileContext,
): SymbolReading {
  const repairs = { ...table.repairs, skippedRows: skipped.length };
  const lacking = new Set(skipped.map(({ minute }) => minute));
  const incomplete = new Set(table.bars.time.filter((time) => lacking.has(time) && !table.edges?.has(time)));
  const reading = binanceReading(file.path, file.layout, { ...table, repairs, incomplete });
  const named = readNames([basename(file.path)]);
  async function* rejected() {
    for (const { minute, ...row } of skipped) yield row;
  }
  const warnings = [...readingWarnings(reading, named, context.zone), ...lostTradeWarnings(reading)];
  const read = {
    ...reading,
    symbol: named.symbol,
    warnings,
    rejected: skipped.length > 0 ? rejected : undefined,
  };
  return toStore(read, { ...context, symbol: file.symbol });
}

async function resample(files: TradesFile[], context: ClusterContext): Promise<Outcomes> {
  const { session, report } = context;
  const { layout } = files[0];
  const turnTo = (paths: string[]) => session.createView(LINES_VIEW, linesOf(paths));
  const paths = files.map(({ path }) => path);
  await turnTo(paths);
  const tallies = await tallyFiles(session, layout, paths, (share) =>
    report('Resampling on Spark', share * FIRST_READING),
  );
  for (const [path, tally] of tallies) {
    if (!isOrdinary(tally)) tallies.delete(path);
  }

  const outcomes: Outcomes = new Map();
  const skipped = new Map<string, BadRow[]>();
  const withOddLines = files.filter(({ path }) => tallies.get(path)?.lines.odd);
  if (withOddLines.length > 0) {
    report('Looking at unusual lines', FIRST_READING);
    await turnTo(withOddLines.map(({ path }) => path));
    const oddLines = await fetchOddLines(session, layout);
    for (const file of withOddLines) {
      const { path } = file;
      const bad = await judgeOddLines(file, oddLines.get(path) ?? new Map(), context);
      if (bad && context.skipBadRows) skipped.set(path, bad);
      else tallies.delete(path);
      if (bad && !context.skipBadRows) outcomes.set(path, { path, error: badRowError(path, bad) });
    }
  }
  if (tallies.size === 0) return outcomes;

  await turnTo([...tallies.keys()]);
  await dropRepeats(session, layout, tallies, () => report('Dropping repeated rows', FIRST_READING));
  const tables = await finishFiles(session, layout, tallies, (share) =>
    report('Fetching first and last minutes', FIRST_READING + share * (1 - FIRST_READING)),
  );
  for (const file of files) {
    const table = tables.get(file.path);
    try {
      if (table) outcomes.set(file.path, [toReading(file, table, skipped.get(file.path) ?? [], context)]);
    } catch (error) {
      outcomes.set(file.path, failure(file.path, error));
    }
  }
  return outcomes;
}

/** Resamples files of one layout together. If Spark cannot read one, the job is run again without it. */
export async function resampleTogether(files: TradesFile[], context: ClusterContext): Promise<Outcomes> {
  if (files.length === 0) return new Map();
  try {
    return await resample(files, context);
  } catch (error) {
    const failed =
      error instanceof SparkError &&
      unreadableFile(
        error,
        files.map(({ path }) => path),
      );
    if (!failed) throw error;
    const others = files.filter(({ path }) => path !== failed.path);
    return (await resampleTogether(others, context)).set(failed.path, failed);
  }
}
