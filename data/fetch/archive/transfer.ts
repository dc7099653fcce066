import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { BarcastError } from '../../../base/errors.js';
import { renameDurably } from '../../../base/files/atomic.js';
import type { HttpClient } from '../../../base/http/client.js';
import { formatInterval } from '../../bars/interval.js';
import { type IngestResult, ingest } from '../../ingest/ingest.js';
import type { FetchedFile } from '../result.js';
import { downloadsFolder, type FetchJob } from '../settings.js';
import type { StoredDays } from '../stored-days.js';
import { discardDownload, download, hasChecksum, publishedChecksum } from './download.js';
import type { ArchiveFile, Dataset } from './files.js';

export interface ArchiveJob extends FetchJob {
  client: HttpClient;
  dataset: Dataset;
}

/** Told what is being done for some days, and what share of their work is over. */
export type OnStep = (days: readonly number[], stage: string, done: number) => void;

/** A zip on disk that matches its checksum. */
interface Arrival {
  file: ArchiveFile;
  zip: string;
  downloadedBytes: number;
}

export const USUAL_PARALLEL = 4;
/** Of a file's share of the progress bar; the rest is for reading it. */
const DOWNLOAD_SHARE = 0.7;

function placesFor({ home, dataset, origin }: ArchiveJob, { name }: ArchiveFile) {
  return {
    kept: join(downloadsFolder(home), dataset.market, name),
    unfinished: join(downloadsFolder(home), 'unfinished', origin.symbol, name),
  };
}

async function obtain(job: ArchiveJob, file: ArchiveFile, onStep: OnStep): Promise<Arrival | undefined> {
  const checksum = await publishedChecksum(job.client, file.path);
  if (checksum === undefined) return undefined;
  const { kept, unfinished } = placesFor(job, file);
  if (await hasChecksum(kept, checksum)) return { file, zip: kept, downloadedBytes: 0 };

  let downloadedBytes = 0;
  const found = await download(
    job.client,
    { path: file.path, checksum, file: unfinished },
    (bytes, share) => {
      downloadedBytes += bytes;
      onStep(file.days, `Downloading ${file.name}`, DOWNLOAD_SHARE * share);
    },
  );
  return found ? { file, zip: unfinished, downloadedBytes } : undefined;
}

/** Keeps or deletes an ingested zip, and says what became of its bars. */
async function conclude(
  job: ArchiveJob,
  { file, zip, downloadedBytes }: Arrival,
  result: IngestResult,
): Promise<FetchedFile> {
  const error = result.failures.find(({ path }) => path.startsWith(zip))?.error;
  if (error?.kind === 'conflict') {
    throw new BarcastError('conflict', error.problem.split(zip).join(file.name), {
      cure: 'Keep these bars apart with --as, or put them in place of the stored ones with --force.',
      cause: error,
    });
  }
  // A fault outside the file, such as a full disk, leaves the download for the next run.
  if (error && error.kind !== 'bad-data') throw error;

  const { kept, unfinished } = placesFor(job, file);
  if (job.options.keep && zip !== kept) {
    await mkdir(dirname(kept), { recursive: true });
    await renameDurably(zip, kept);
  }
  await discardDownload(unfinished);

  if (error) {
    // Ingest's own cure, such as downloading the file again, does not apply.
    throw new BarcastError('bad-data', error.problem.split(zip).join(file.name), {
      cure: `It matches its checksum, so the fault is in the archive: ${job.client.urlOf(file.path)}`,
      cause: error,
    });
  }
  const tables = result.files.filter(({ path }) => path.startsWith(zip));
  return {
    name: file.name,
    downloadedBytes,
    bars: tables.reduce((sum, { bars }) => sum + bars, 0),
    added: tables.reduce((sum, { added }) => sum + added, 0),
    warnings: tables.flatMap(({ warnings }) => warnings),
    path: job.options.keep ? kept : undefined,
  };
}

/** Runs one batch at a time. The items that arrive meanwhile make up the next, and share its result. */
function inBatches<Item, Result>(run: (items: Item[]) => Promise<Result>): (item: Item) => Promise<Result> {
  const inTurn = pLimit(1);
  const waiting: Item[] = [];
  let nextResult: Promise<Result>;
  return (item) => {
    if (waiting.push(item) === 1) nextResult = inTurn(() => run(waiting.splice(0)));
    return nextResult;
  };
}

/**
 * A function that downloads a file, ingests it and brings `storedDays` up to date; it gives `undefined` for a
 * file that is not published. Zips are ingested in batches, because each ingest rewrites a month of the store.
 */
export function createTransfer(job: ArchiveJob, storedDays: StoredDays, onStep: OnStep) {
  const { force, threads, parallel = USUAL_PARALLEL, signal, onProgress } = job.options;
  const inParallel = pLimit(parallel);

  const store = inBatches(async (arrivals: Arrival[]) => {
    const days = arrivals.flatMap(({ file }) => file.days);
    const stage = `Reading ${arrivals.length === 1 ? arrivals[0].file.name : `${arrivals.length} files`}`;
    const zips = arrivals.map(({ zip }) => zip);
    const result = await ingest(job.home, zips, {
      symbol: job.origin.symbol,
      interval: formatInterval(job.interval),
      market: job.dataset.market,
      replace: force,
      threads,
      signal,
      // Progress of no known size is a wait for another process.
      onProgress: (progress) =>
        progress.done === undefined
          ? onProgress?.(progress)
          : onStep(days, stage, DOWNLOAD_SHARE + (1 - DOWNLOAD_SHARE) * progress.done),
    });
    await storedDays.refresh(days);
    return result;
  });

  return async (file: ArchiveFile): Promise<FetchedFile | undefined> => {
    const arrival = await inParallel(() => obtain(job, file, onStep));
    return arrival && conclude(job, arrival, await store(arrival));
  };
}
