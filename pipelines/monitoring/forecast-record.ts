// The forecasts that a service has made, a file for each symbol and UTC day. A day is appended to as JSON
// lines, and sealed into Parquet when another day is written.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { BarcastError } from '../../base/errors.js';
import {
  clearDeadDrafts,
  makeFolderDurably,
  removePath,
  unlessMissing,
  writeFileAtomically,
} from '../../base/files/atomic.js';
import { withLock } from '../../base/files/lock.js';
import { DAY, formatTime, type TimeRange } from '../../base/time.js';
import { type Home, liveFolder, prepareHome } from '../../data/store/home.js';
import { appendLines } from '../../data/store/lines.js';
import { type ForecastTable, forecastAt } from '../forecasting/forecast-table.js';
import type { Run } from '../runs/run.js';
import {
  encodeDay,
  type Origin,
  type RecordedForecast,
  readAppended,
  readSealed,
  readSealedBytes,
} from './day-files.js';

export { ORIGINS, type Origin, RECORD_SCHEMA, type RecordedForecast } from './day-files.js';

const DAY_FILE = /^(\d{4}-\d\d-\d\d)\.(?:jsonl|parquet)$/;

const folderOf = (home: Home, symbol: string) => liveFolder(home, symbol, 'forecasts');
const dayOf = ({ time }: RecordedForecast) => time.slice(0, 'YYYY-MM-DD'.length);
const keyOf = ({ time, run }: RecordedForecast) => `${time} ${run}`;

/** Oldest first. A run's first forecast from a minute is the one that stands. */
async function readDay(folder: string, day: string): Promise<RecordedForecast[]> {
  // The lines first: if the day is sealed between the two reads, the Parquet file has what they had.
  const appended = await readAppended(join(folder, `${day}.jsonl`));
  const entries = new Map<string, RecordedForecast>();
  for (const entry of [...(await readSealed(join(folder, `${day}.parquet`))), ...appended]) {
    if (!entries.has(keyOf(entry))) entries.set(keyOf(entry), entry);
  }
  return [...entries.values()].sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

/** The days that touch a range, oldest first, and whether each has lines that are not yet sealed. */
async function daysIn(folder: string, { from = -Infinity, to = Infinity }: TimeRange) {
  const files = new Set((await unlessMissing(readdir(folder))) ?? []);
  return [...new Set([...files].flatMap((file) => DAY_FILE.exec(file)?.[1] ?? []))]
    .filter((day) => Date.parse(day) + DAY > from && Date.parse(day) < to)
    .sort()
    .map((day) => ({ day, open: files.has(`${day}.jsonl`) }));
}

/** A symbol's recorded forecasts in a range, oldest first, with one day in memory at a time. */
export async function* readRecord(
  home: Home,
  symbol: string,
  range: TimeRange,
): AsyncGenerator<RecordedForecast> {
  const { from = -Infinity, to = Infinity } = range;
  const folder = folderOf(home, symbol);
  for (const { day } of await daysIn(folder, range)) {
    yield* (await readDay(folder, day)).filter(
      ({ time }) => Date.parse(time) >= from && Date.parse(time) < to,
    );
  }
}

/** Each whole day that touches the range, oldest first, as Parquet in `RECORD_SCHEMA`. */
export async function* recordedDays(
  home: Home,
  symbol: string,
  range: TimeRange,
): AsyncGenerator<Uint8Array> {
  const folder = folderOf(home, symbol);
  for (const { day, open } of await daysIn(folder, range)) {
    const bytes = await (open
      ? readDay(folder, day).then(encodeDay)
      : readSealedBytes(join(folder, `${day}.parquet`)));
    if (bytes) yield bytes;
  }
}

/** Damage stops the readers of a day, who are told the cure. It must not stop new forecasts from being kept. */
function readDayIfSound(folder: string, day: string): Promise<RecordedForecast[] | undefined> {
  return readDay(folder, day).catch((error) => {
    if (error instanceof BarcastError && error.kind === 'damaged') return undefined;
    throw error;
  });
}

async function sealDay(folder: string, day: string): Promise<void> {
  const entries = await readDayIfSound(folder, day);
  if (!entries) return;
  await writeFileAtomically(join(folder, `${day}.parquet`), await encodeDay(entries));
  await removePath(join(folder, `${day}.jsonl`));
}

/** Every symbol's day ends at once, and sealing one holds all of it in memory. */
const oneAtATime = pLimit(1);

async function sealOtherDays(folder: string, openDay: string): Promise<void> {
  await clearDeadDrafts(folder);
  for (const { day, open } of await daysIn(folder, {})) {
    if (open && day !== openDay) await oneAtATime(sealDay, folder, day);
  }
}

/** Returns a function that records forecasts, oldest first. They are on disk, once each, when it resolves. */
export function createRecorder(home: Home, symbol: string) {
  const folder = folderOf(home, symbol);
  /** What the day being written holds, while its lines have the size that this recorder left them at. */
  let known: { day: string; bytes: number | undefined; keys: Set<string> } | undefined;

  async function recordDay(day: string, entries: RecordedForecast[]): Promise<void> {
    const path = join(folder, `${day}.jsonl`);
    const bytes = (await unlessMissing(stat(path)))?.size;
    if (known?.day !== day || bytes === undefined || known.bytes !== bytes) {
      await sealOtherDays(folder, day);
      known = { day, bytes, keys: new Set((await readDayIfSound(folder, day))?.map(keyOf)) };
    }
    const { keys } = known;
    const fresh = entries.filter((entry) => !keys.has(keyOf(entry)));
    if (fresh.length > 0) known.bytes = await appendLines(path, fresh);
    for (const entry of fresh) keys.add(keyOf(entry));
  }

  return async (entries: readonly RecordedForecast[]): Promise<void> => {
    if (entries.length === 0) return;
    await prepareHome(home);
    await makeFolderDurably(folder);
    await withLock(join(folder, '.lock'), async () => {
      for (const day of new Set(entries.map(dayOf))) {
        await recordDay(
          day,
          entries.filter((entry) => dayOf(entry) === day),
        );
      }
    });
  };
}

/** Every model's forecasts from each bar of a table, as they are recorded. */
export function toRecorded(
  { symbol, run, settings }: Run,
  { time, horizons }: ForecastTable,
  originAt: (time: number) => Origin,
): RecordedForecast[] {
  return Array.from(time, (minute, row) => ({
    symbol,
    run,
    time: formatTime(minute),
    origin: originAt(minute),
    target: settings.target,
    forecasts: horizons.flatMap((horizon) => horizon.models.map((model) => forecastAt(horizon, model, row))),
  }));
}
