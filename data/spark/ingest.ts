import { basename } from 'node:path/posix';
import { withScratchFolder } from '../../base/files/scratch.js';
import { DAY } from '../../base/time.js';
import { checkOneSymbol, type IngestResult } from '../ingest/ingest.js';
import { type IngestOptions, readOptions } from '../ingest/settings.js';
import { type FailedFile, failure, type IngestedFile, readingStore } from '../ingest/store-readings.js';
import { readNames } from '../readers/layouts/file-name.js';
import type { Home } from '../store/home.js';
import type { SparkOptions } from './connect/address.js';
import { ConnectionError, SparkError } from './connect/errors.js';
import { SparkSession } from './connect/session.js';
import { findClusterFiles, readHeads, readLines, unreadableFile } from './files.js';
import { inspectFile, type TradesFile } from './inspect.js';
import { readHere } from './read-here.js';
import { type ClusterContext, type Outcome, type Outcomes, resampleTogether } from './trades/read.js';

export interface SparkIngestOptions extends Omit<IngestOptions, 'threads'>, SparkOptions {}

/** What is taken from a folder. A zip is taken so that it is refused aloud. */
const EXTENSIONS = ['csv', 'gz', 'zip'];
/** A job's bars are all in memory at once, so it spans about this much: a million bars at most. */
const JOB_SPAN = 700 * DAY;
const READ_HERE =
  "It is not all Binance's trades as the archive writes them, so its lines were fetched and read here.";

/** Cuts the files, in order, into jobs. One whose name does not tell its period counts as a month. */
function planJobs(paths: string[]): string[][] {
  const jobs: string[][] = [];
  let span = Infinity;
  for (const path of paths) {
    const { period } = readNames([basename(path)]);
    const length = period ? period.to - period.from : 31 * DAY;
    if (span + length > JOB_SPAN) {
      jobs.push([]);
      span = 0;
    }
    jobs[jobs.length - 1].push(path);
    span += length;
  }
  return jobs;
}

/** The failure of one file. A lost connection or a failing cluster would fail the rest too, so those are thrown. */
function fileFailure(path: string, error: unknown): FailedFile {
  if (error instanceof ConnectionError) throw error;
  if (!(error instanceof SparkError)) return failure(path, error);
  const failed = unreadableFile(error, [path]);
  if (!failed) throw error;
  return failed;
}

/** Files can share a query if their lines are read in the same way. */
function groupByLayout(files: TradesFile[]): TradesFile[][] {
  const groups = new Map<string, TradesFile[]>();
  for (const file of files) {
    const { kind, columns, header, contractSize } = file.layout;
    const key = JSON.stringify([kind, columns, header, contractSize]);
    groups.set(key, [...(groups.get(key) ?? []), file]);
  }
  return [...groups.values()];
}

async function fetchAndRead(path: string, context: ClusterContext): Promise<Outcome> {
  try {
    const readings = await readHere(path, readLines(context.session, path), context);
    readings[0].warnings.push(READ_HERE);
    return readings;
  } catch (error) {
    return fileFailure(path, error);
  }
}

/** What each file holds, or why it cannot be read, in the order of `paths`. */
async function readJob(paths: string[], context: ClusterContext): Promise<Outcome[]> {
  const outcomes: Outcomes = new Map();
  context.report('Looking at the files', 0);
  const tradesFiles = (await readHeads(context.session, paths)).flatMap((head, index) => {
    const path = paths[index];
    try {
      if (head instanceof SparkError) throw head;
      return inspectFile(path, head, context) ?? [];
    } catch (error) {
      outcomes.set(path, fileFailure(path, error));
      return [];
    }
  });
  for (const group of groupByLayout(tradesFiles)) {
    const report = (stage: string, share: number) =>
      context.report(stage, (outcomes.size + share * group.length) / paths.length);
    for (const [path, outcome] of await resampleTogether(group, { ...context, report }))
      outcomes.set(path, outcome);
  }
  for (const path of paths.filter((path) => !outcomes.has(path))) {
    context.report(`Fetching ${basename(path)}`, outcomes.size / paths.length);
    outcomes.set(path, await fetchAndRead(path, context));
  }
  return paths.map((path) => outcomes.get(path) ?? []);
}

/**
 * Like `ingest`, for files that a Spark cluster can reach: it resamples them there, and stores the bars in the
 * home. Each path is a file, a folder or a glob, such as `hdfs://namenode:8020/trades/*.csv.gz`.
 */
export async function ingestWithSpark(
  home: Home,
  paths: string | readonly string[],
  options: SparkIngestOptions,
): Promise<IngestResult> {
  const settings = readOptions(options);
  const { signal = new AbortController().signal, onFile, onProgress } = options;
  const result: IngestResult = { files: [], failures: [] };
  const record = (file: IngestedFile | FailedFile) => {
    if ('error' in file) result.failures.push(file);
    else result.files.push(file);
    onFile?.(file);
  };

  const session = await SparkSession.open(options);
  try {
    const found = new Set<string>();
    for (const argument of new Set([paths].flat())) {
      try {
        for (const path of await findClusterFiles(session, argument, EXTENSIONS)) found.add(path);
      } catch (error) {
        if (error instanceof ConnectionError) throw error;
        record(failure(argument, error));
      }
    }
    if (settings.symbol)
      checkOneSymbol(
        [...found].map((label) => ({ label })),
        settings.symbol,
      );

    const store = readingStore(home, options);
    let filesDone = 0;
    let done = 0;
    for (const job of planJobs([...found])) {
      const report = (stage: string, share: number) => {
        done = Math.max(done, (filesDone + share * job.length) / found.size);
        onProgress?.({ stage, done });
      };
      await withScratchFolder(async (scratchFolder) => {
        const outcomes = await readJob(job, {
          ...settings,
          session,
          report,
          signal,
          scratchFolder,
          onBytes() {},
        });
        signal.throwIfAborted();
        for (const outcome of outcomes) {
          if (!Array.isArray(outcome)) record(outcome);
        }
        report('Storing bars', 1);
        for (const file of await store(
          outcomes.flatMap((outcome) => (Array.isArray(outcome) ? outcome : [])),
        ))
          record(file);
      });
      filesDone += job.length;
    }
    return result;
  } finally {
    await session.close();
  }
}
