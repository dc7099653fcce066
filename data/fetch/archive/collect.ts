import pLimit from 'p-limit';
import { BarcastError } from '../../../base/errors.js';
import { HttpError } from '../../../base/http/client.js';
import { MINUTE } from '../../../base/time.js';
import type { FetchedFile } from '../result.js';
import type { StoredDays } from '../stored-days.js';
import type { Collected } from '../supplier.js';
import { type ArchiveFile, dailyFile, planFiles } from './files.js';
import { isPublished } from './missing.js';
import { type ArchiveJob, createTransfer, type OnStep, USUAL_PARALLEL } from './transfer.js';

/** This many files in a row that run out of retries mean that the server, not a file, is at fault. */
const MOST_FAILURES_IN_A_ROW = 3;
/** Klines are small, so this many may wait on disk to be ingested together. */
const MOST_KLINE_ZIPS = 32;

/** Reports the share of the days that is done. It never goes back, though a day may be tried twice. */
function trackProgress({ options }: ArchiveJob, dayCount: number): OnStep {
  const shares = new Map<number, number>();
  let total = 0;
  return (days, stage, share) => {
    for (const day of days) {
      const before = shares.get(day) ?? 0;
      if (share <= before) continue;
      shares.set(day, share);
      total += share - before;
    }
    options.onProgress?.({ stage, done: Math.min(1, total / dayCount) });
  };
}

/** Years of long bars reach back before the symbol was listed. Such a month is not searched day by day. */
async function isEmptyMonth({ client, dataset }: ArchiveJob, { days }: ArchiveFile): Promise<boolean> {
  if (dataset.interval === MINUTE) return false;
  for (const day of [days[0], days[days.length - 1]])
    if (await isPublished(client, dataset, day)) return false;
  return true;
}

/**
 * Brings the ascending `days` into the store, a few files at once. A failure that is not one file's alone
 * calls `stop`, which must abort the job's signal.
 */
export async function collectDays(
  job: ArchiveJob,
  storedDays: StoredDays,
  days: readonly number[],
  stop: (reason: unknown) => void,
): Promise<Collected> {
  const { dataset, options } = job;
  const collected: Collected = { files: [], failures: [], failedDays: new Set() };
  // A slot is held until its zip is deleted, which bounds the disk in use.
  const inSlot = pLimit(dataset.kind === 'klines' ? MOST_KLINE_ZIPS : (options.parallel ?? USUAL_PARALLEL));
  const report = trackProgress(job, days.length);
  const transfer = createTransfer(job, storedDays, report);
  const damagedMonths = new Map<ArchiveFile, BarcastError>();
  let failuresInARow = 0;

  function recordFailure(name: string, undone: readonly number[], error: BarcastError): void {
    collected.failures.push({ name, error });
    for (const day of undone) collected.failedDays.add(day);
    options.onFile?.({ name, error });
  }

  /** Resolves to the days that should be tried again as daily files. */
  async function take(file: ArchiveFile): Promise<number[]> {
    const isMonthly = file.period === 'monthly';
    let fetched: FetchedFile | undefined;
    try {
      fetched = await transfer(file);
      if (isMonthly && !fetched && (await isEmptyMonth(job, file))) {
        report(file.days, `Looked for ${file.name}`, 1);
        return [];
      }
    } catch (error) {
      if (!(error instanceof BarcastError)) throw error;
      if (isMonthly && error.kind === 'bad-data') {
        options.onWarning?.(`${error.problem} Trying the daily files instead.`);
        damagedMonths.set(file, error);
        return file.days;
      }
      const isOwnFault =
        error instanceof HttpError && !error.status
          ? ++failuresInARow < MOST_FAILURES_IN_A_ROW
          : error.kind === 'bad-data';
      if (!isOwnFault) throw error;
      recordFailure(file.name, file.days, error);
      return [];
    }
    failuresInARow = 0;
    if (isMonthly && !fetched) return file.days;

    // Monthly files have been published without some of their days, and cut short.
    const short = isMonthly ? storedDays.shortDays(file.days) : [];
    const settled = file.days.filter((day) => !short.includes(day));
    report(settled, `${fetched ? 'Stored' : 'Looked for'} ${file.name}`, 1);
    if (fetched) {
      await storedDays.markComplete(settled);
      collected.files.push(fetched);
      options.onFile?.(fetched);
    }
    return short;
  }

  async function takeAll(files: ArchiveFile[]): Promise<void> {
    const tasks = files.map(async (file) => {
      const again = await inSlot(() => take(file).catch(stop));
      if (again) await takeAll(again.map((day) => dailyFile(dataset, day)));
    });
    await Promise.all(tasks);
  }

  await takeAll(planFiles(dataset, days));
  options.signal?.throwIfAborted();
  for (const [month, error] of damagedMonths) {
    const undone = month.days.filter((day) => storedDays.barsOn(day) === 0);
    if (undone.length > 0) recordFailure(month.name, undone, error);
  }
  for (const list of [collected.files, collected.failures]) list.sort((a, b) => (a.name < b.name ? -1 : 1));
  return collected;
}
