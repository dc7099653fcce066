import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { withScratchFolder } from '../../base/files/scratch.js';
import { type FindOptions, findFiles } from '../readers/containers/find-files.js';
import type { ReadContext } from '../readers/containers/reading.js';
import type { InputFile } from '../readers/containers/source.js';
import { readNames } from '../readers/layouts/file-name.js';
import { withoutSideFiles } from '../readers/layouts/vendors.js';
import { ScanPool } from '../readers/scanner/threads/pool.js';
import type { Home } from '../store/home.js';
import { type RecordedSplit, recordSplits } from './adjustments.js';
import { type FileContext, folderSymbol, readFile } from './read-file.js';
import { type IngestOptions, readOptions } from './settings.js';
import {
  type FailedFile,
  failure,
  type IngestedFile,
  readingStore,
  type SymbolReading,
} from './store-readings.js';

export type { IngestOptions };

export interface IngestResult {
  files: IngestedFile[];
  /** A file that fails does not stop the others, and nothing of it is stored. */
  failures: FailedFile[];
  /** Where each `split` that was given went. */
  splits?: RecordedSplit[];
}

/** Less input than this is read sooner than a thread starts. */
const THREADED_BYTES = 8 << 20;
/** A commit rewrites each month that it touches, so files share one: up to this much work, or this many bars. */
const COMMIT_EVERY = { ms: 10_000, bars: 100_000, files: 64 };

/** One `--symbol` for a folder of several would blend them. */
export function checkOneSymbol(files: readonly { label: string }[], symbol: string): void {
  const named = new Set(
    files.flatMap((file) => readNames([basename(file.label)]).symbol ?? folderSymbol(file) ?? []),
  );
  if (named.size < 2) return;
  const [first, second] = named;
  throw new BarcastError(
    'usage',
    `Files named for ${first} and for ${second} would both be stored as ${symbol}.`,
    {
      cure: 'Leave out --symbol, or ingest each symbol on its own.',
      field: 'symbol',
    },
  );
}

/** Each file once, in the order given. */
async function findAll(paths: readonly string[], options: FindOptions, fail: (file: FailedFile) => void) {
  const files = new Map<string, InputFile>();
  const onUnreadable = (path: string, error: unknown) => fail(failure(path, error));
  for (const path of new Set(paths)) {
    try {
      for (const file of await findFiles(path, { ...options, onUnreadable })) files.set(file.path, file);
    } catch (error) {
      onUnreadable(path, error);
    }
  }
  return [...files.values()];
}

/** Yields each file's tables in order, while the next few files are being read. */
async function* readAhead(
  files: InputFile[],
  context: FileContext,
  ahead: number,
): AsyncGenerator<SymbolReading[] | FailedFile> {
  const start = (file: InputFile) => {
    const reading = readFile(file, context).catch((error) => failure(file.label, error));
    reading.catch(() => {}); // It is awaited in its turn, unless an earlier one ends the job.
    return reading;
  };
  const waiting = [...files];
  const started = waiting.splice(0, ahead).map(start);
  for (let next = started.shift(); next; next = started.shift()) {
    const result = await next;
    started.push(...waiting.splice(0, 1).map(start));
    yield result;
  }
}

async function ingestFiles(
  home: Home,
  files: InputFile[],
  options: IngestOptions,
  settings: Omit<FileContext, keyof ReadContext>,
  record: (file: IngestedFile | FailedFile) => void,
): Promise<void> {
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  const pool = new ScanPool(total < THREADED_BYTES ? 1 : (options.threads ?? availableParallelism()));
  pool.warmUp(total);
  const ended = new AbortController();
  const signal = AbortSignal.any(options.signal ? [options.signal, ended.signal] : [ended.signal]);
  let done = 0;
  const onBytes = (bytes: number) => {
    done += bytes;
    options.onProgress?.({ stage: 'Reading market data', done: done / total });
  };

  const store = readingStore(home, options);
  let uncommitted: SymbolReading[] = [];
  let committedAt = performance.now();
  const commit = async () => {
    for (const file of await store(uncommitted)) record(file);
    uncommitted = [];
    committedAt = performance.now();
  };
  const commitIsDue = () =>
    performance.now() - committedAt >= COMMIT_EVERY.ms ||
    uncommitted.length >= COMMIT_EVERY.files ||
    uncommitted.reduce((sum, { bars }) => sum + bars.length, 0) >= COMMIT_EVERY.bars;

  try {
    for await (const read of readAhead(files, { ...settings, pool, signal, onBytes }, pool.threads + 1)) {
      signal.throwIfAborted();
      if (Array.isArray(read)) uncommitted.push(...read);
      else record(read);
      if (commitIsDue()) await commit();
    }
    await commit();
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error;
  } finally {
    ended.abort();
    await pool.close();
  }
}

/**
 * Reads market data into the home as bars. Each path is a file, a folder, a glob, or `-` for stdin.
 * Check `failures` in the result: a bad file is listed there, not thrown. With no path, it only puts
 * the `split` on the stored bars of `symbol`.
 */
export async function ingest(
  home: Home,
  paths: string | readonly string[],
  options: IngestOptions = {},
): Promise<IngestResult> {
  const settings = readOptions(options);
  const result: IngestResult = { files: [], failures: [] };
  const record = (file: IngestedFile | FailedFile) => {
    if ('error' in file) result.failures.push(file);
    else result.files.push(file);
    options.onFile?.(file);
  };
  await withScratchFolder(async (scratchFolder) => {
    const found = await findAll(
      [paths].flat(),
      { exclude: home.path, scratchFolder, signal: options.signal },
      record,
    );
    const files = withoutSideFiles(found, settings.price !== undefined);
    if (settings.symbol) checkOneSymbol(files, settings.symbol);
    await ingestFiles(home, files, options, { ...settings, scratchFolder }, record);
  });
  const { symbol, splits = [] } = settings;
  const hasPaths = [paths].flat().length > 0;
  if (splits.length === 0 || (hasPaths && options.dryRun)) return result;
  if (!hasPaths && !symbol) refuseUsage('symbol', 'Nothing says whose split it is.', 'Give --symbol.');
  result.splits = [];
  for (const name of new Set(hasPaths ? result.files.map((file) => file.symbol) : [symbol ?? ''])) {
    result.splits.push(...(await recordSplits(home, name, splits, options)));
  }
  return result;
}
