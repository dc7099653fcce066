// The forecasts that a service has made, a file for each symbol, interval and period. A period is a UTC day, or
// for longer bars a month or a year. It is appended to as JSON lines, and sealed into Parquet when another is written.

import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import {
  clearDeadDrafts,
  makeFolderDurably,
  removePath,
  writeFileAtomically,
} from '../../base/files/atomic.js';
import { namesIn } from '../../base/files/folders.js';
import { withLock } from '../../base/files/lock.js';
import {
  DAY,
  EARLIEST_TIME,
  formatTime,
  HOUR,
  LATEST_TIME,
  MINUTE,
  type TimeRange,
} from '../../base/time.js';
import { formatInterval, type Interval, parseInterval } from '../../data/bars/interval.js';
import { ifDamaged } from '../../data/store/damage.js';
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

export { copyForecast, ORIGINS, type Origin, RECORD_SCHEMA, type RecordedForecast } from './day-files.js';

const PERIOD_FILE = /^(\d{4}(?:-\d\d){0,2})\.(?:jsonl|parquet)$/;

/** Its lock guards the folders of the other intervals too, which are inside that of minutes. */
const recordFolder = (home: Home, symbol: string, interval: Interval = MINUTE) =>
  liveFolder(home, symbol, 'forecasts', interval === MINUTE ? '' : formatInterval(interval));

/** That of minutes, which may not exist, and that of each other interval. */
export async function recordFolders(home: Home, symbol: string): Promise<string[]> {
  const folder = recordFolder(home, symbol);
  const names = await namesIn(folder);
  return [folder, ...names.filter((name) => /^\d+[mhdw]$/.test(name)).map((name) => join(folder, name))];
}

/** The start of an ISO time: "2025-04-01", "2025-04" or "2025". */
const periodOf = (time: string, interval: Interval) =>
  time.slice(0, interval < HOUR ? 10 : interval < DAY ? 7 : 4);
const keyOf = ({ time, run }: RecordedForecast) => `${time} ${run}`;

/** Oldest first. A run's first forecast from a bar is the one that stands. */
async function readPeriod(folder: string, period: string): Promise<RecordedForecast[]> {
  // The lines first: if the period is sealed between the two reads, the Parquet file has what they had.
  const appended = await readAppended(join(folder, `${period}.jsonl`));
  const entries = new Map<string, RecordedForecast>();
  for (const entry of [...(await readSealed(join(folder, `${period}.parquet`))), ...appended]) {
    if (!entries.has(keyOf(entry))) entries.set(keyOf(entry), entry);
  }
  return [...entries.values()].sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

/** The periods that touch a range, oldest first, and whether each has lines that are not yet sealed. */
async function periodsIn(folder: string, { from = -Infinity, to = Infinity }: TimeRange) {
  const files = new Set(await namesIn(folder));
  const first = formatTime(Math.min(Math.max(from, EARLIEST_TIME), LATEST_TIME));
  return [...new Set([...files].flatMap((file) => PERIOD_FILE.exec(file)?.[1] ?? []))]
    .filter((period) => period >= first.slice(0, period.length) && Date.parse(period) < to)
    .sort()
    .map((period) => ({ period, open: files.has(`${period}.jsonl`) }));
}

/** A symbol's recorded forecasts in a range, oldest first, with one period in memory at a time. */
export async function* readRecord(
  home: Home,
  symbol: string,
  range: TimeRange,
  interval: Interval = MINUTE,
): AsyncGenerator<RecordedForecast> {
  const { from = -Infinity, to = Infinity } = range;
  const folder = recordFolder(home, symbol, interval);
  for (const { period } of await periodsIn(folder, range)) {
    yield* (await readPeriod(folder, period)).filter(
      ({ time }) => Date.parse(time) >= from && Date.parse(time) < to,
    );
  }
}

/** Each whole period of every interval that touches the range, as Parquet in `RECORD_SCHEMA`. */
export async function* recordedDays(
  home: Home,
  symbol: string,
  range: TimeRange,
): AsyncGenerator<{ interval: Interval; bytes: Uint8Array }> {
  for (const [index, folder] of (await recordFolders(home, symbol)).entries()) {
    const interval = index === 0 ? MINUTE : parseInterval(basename(folder));
    for (const { period, open } of await periodsIn(folder, range)) {
      const bytes = await (open
        ? readPeriod(folder, period).then(encodeDay)
        : readSealedBytes(join(folder, `${period}.parquet`)));
      if (bytes) yield { interval, bytes };
    }
  }
}

/** Damage stops the readers of a period, who are told the cure. It must not stop new forecasts from being kept. */
function readPeriodIfSound(folder: string, period: string): Promise<RecordedForecast[] | undefined> {
  return readPeriod(folder, period).catch(ifDamaged(() => undefined));
}

async function sealPeriod(folder: string, period: string): Promise<void> {
  const entries = await readPeriodIfSound(folder, period);
  if (!entries) return;
  await writeFileAtomically(join(folder, `${period}.parquet`), await encodeDay(entries));
  await removePath(join(folder, `${period}.jsonl`));
}

/** Every symbol's period ends at once, and sealing one holds all of it in memory. */
const oneAtATime = pLimit(1);

async function sealOtherPeriods(folder: string, openPeriod: string): Promise<void> {
  await clearDeadDrafts(folder);
  for (const { period, open } of await periodsIn(folder, {})) {
    if (open && period !== openPeriod) await oneAtATime(sealPeriod, folder, period);
  }
}

/** Returns a function that records forecasts, oldest first. They are on disk, once each, when it resolves. */
export function createRecorder(home: Home, symbol: string, interval: Interval = MINUTE) {
  const folder = recordFolder(home, symbol, interval);
  /** What the period being written holds, while its lines have the size that this recorder left them at. */
  let known: { period: string; bytes: number | undefined; keys: Set<string> } | undefined;

  async function recordPeriod(period: string, entries: RecordedForecast[]): Promise<void> {
    const path = join(folder, `${period}.jsonl`);
    const bytes = statSync(path, { throwIfNoEntry: false })?.size;
    if (known?.period !== period || bytes === undefined || known.bytes !== bytes) {
      await makeFolderDurably(folder);
      await sealOtherPeriods(folder, period);
      known = { period, bytes, keys: new Set((await readPeriodIfSound(folder, period))?.map(keyOf)) };
    }
    const { keys } = known;
    const fresh = entries.filter((entry) => !keys.has(keyOf(entry)));
    if (fresh.length > 0) known.bytes = await appendLines(path, fresh);
    for (const entry of fresh) keys.add(keyOf(entry));
  }

  return async (entries: readonly RecordedForecast[]): Promise<void> => {
    if (entries.length === 0) return;
    await prepareHome(home);
    await withLock(join(recordFolder(home, symbol), '.lock'), async () => {
      for (const period of new Set(entries.map(({ time }) => periodOf(time, interval)))) {
        await recordPeriod(
          period,
          entries.filter((entry) => periodOf(entry.time, interval) === period),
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
  return Array.from(time, (bar, row) => {
    const forecasts = [];
    for (const horizon of horizons)
      for (const model of horizon.models) forecasts.push(forecastAt(horizon, model, row));
    return { symbol, run, time: formatTime(bar), origin: originAt(bar), target: settings.target, forecasts };
  });
}
