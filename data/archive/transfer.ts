import { mkdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { BarcastError } from '../../base/errors.js';
import { ingest } from '../ingest/ingest.js';
import type { Home } from '../store/home.js';
import { discardDownload, download, hasChecksum, publishedChecksum } from './download.js';
import type { ArchiveFile } from './files.js';
import type { HttpClient } from './http.js';
import type { FetchedFile, FetchOptions, FetchSettings } from './settings.js';

/** What every step of one fetch shares. */
export interface FetchJob extends FetchSettings {
  home: Home;
  client: HttpClient;
  options: FetchOptions;
}

/** Told what is being done with a file, and what share of its work is over. */
export type OnStep = (stage: string, done: number) => void;

/** Of a file's share of the progress bar; the rest is for reading it. */
const DOWNLOAD_SHARE = 0.8;

/** Ingest uses every core, so files take turns at it while others download. */
const inTurn = pLimit(1);

export function downloadsFolder(home: Home): string {
  return join(home.path, 'downloads');
}

async function ingestZip(job: FetchJob, name: string, zip: string, onStep: OnStep) {
  const { force, threads, signal } = job.options;
  const { files, failures } = await ingest(job.home, zip, {
    symbol: job.storedAs,
    market: job.dataset.market,
    replace: force,
    threads,
    signal,
    onProgress: ({ done = 0 }) => onStep(`Reading ${name}`, DOWNLOAD_SHARE + (1 - DOWNLOAD_SHARE) * done),
  });
  if (failures.length > 0) throw failures[0].error;
  return {
    bars: files.reduce((sum, { bars }) => sum + bars, 0),
    added: files.reduce((sum, { added }) => sum + added, 0),
    warnings: files.flatMap(({ warnings }) => warnings),
  };
}

/**
 * Downloads a file, ingests it, and deletes or keeps it; `undefined` if it is not published. Whatever stops
 * it, short of a fault in the file itself, leaves the download for the next run to carry on from.
 */
export async function transfer(
  job: FetchJob,
  { name, path }: ArchiveFile,
  onStep: OnStep,
): Promise<FetchedFile | undefined> {
  const { home, client, options } = job;
  const checksum = await publishedChecksum(client, path);
  if (checksum === undefined) return undefined;

  const kept = join(downloadsFolder(home), job.dataset.market, name);
  const unfinished = join(downloadsFolder(home), 'unfinished', job.storedAs, name);
  const zip = (await hasChecksum(kept, checksum)) ? kept : unfinished;
  let downloaded = 0;
  const onBytes = (bytes: number, share: number) => {
    downloaded += bytes;
    onStep(`Downloading ${name}`, DOWNLOAD_SHARE * share);
  };
  if (zip === unfinished && !(await download(client, { path, checksum, file: zip }, onBytes)))
    return undefined;

  async function putAway(): Promise<void> {
    if (options.keep && zip === unfinished) {
      await mkdir(dirname(kept), { recursive: true });
      await rename(zip, kept);
    }
    await discardDownload(unfinished);
  }

  try {
    const stored = await inTurn(() => ingestZip(job, name, zip, onStep));
    await putAway();
    return { name, downloaded, ...stored, path: options.keep ? kept : undefined };
  } catch (error) {
    if (!(error instanceof BarcastError) || error.kind !== 'bad-data') throw error;
    await putAway();
    // Ingest's own cure, such as downloading the file again, does not apply to one that matched its checksum.
    throw new BarcastError('bad-data', error.problem.replaceAll(zip, name), {
      cure: `It matches its checksum, so the fault is in the archive: ${client.urlOf(path)}`,
      cause: error,
    });
  }
}
