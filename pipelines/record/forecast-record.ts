// The forecasts that a service has made, a file for each symbol and UTC day. A day is appended to as JSON
// lines, and sealed into Parquet when another day is written.
import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { makeFolderDurably, unlessMissing, writeFileAtomically } from '../../data/store/atomic.js';
import { type Home, prepareHome } from '../../data/store/home.js';
import { withLock } from '../../data/store/lock.js';
import { decodeParquet, encodeParquet, type TableInput } from '../../data/store/parquet.js';
import { DAY, formatTime, type TimeRange } from '../../data/time.js';
import type { Target } from '../features/targets.js';
import type { ModelName } from '../forecasting/fitted.js';
import { FORECAST_COLUMNS, type ForecastTable, forecastAt } from '../forecasting/forecast-table.js';
import type { Forecast } from '../forecasting/forecaster.js';
import type { Run } from '../runs/run.js';
import { appendLines, liveFolder, readLines } from './lines.js';

/** How a forecast was made: as its bar closed, the same in a replay, or after the fact. */
export const ORIGINS = ['live', 'replayed', 'backfilled'] as const;

export type Origin = (typeof ORIGINS)[number];

export interface RecordedForecast extends Forecast {
  origin: Origin;
  target: Target;
}

// Outcomes are not kept: they follow from the bars, which may yet be amended.
const { actual: _, ...PREDICTED_COLUMNS } = FORECAST_COLUMNS;
export const RECORD_SCHEMA = {
  symbol: 'string',
  run: 'string',
  origin: 'string',
  target: 'string',
  ...PREDICTED_COLUMNS,
} as const;

const folderOf = (home: Home, symbol: string) => liveFolder(home, symbol, 'forecasts');
const dayOf = ({ time }: Forecast) => time.slice(0, 'YYYY-MM-DD'.length);
const keyOf = ({ time, run }: Forecast) => `${time} ${run}`;

function encodeDay(entries: RecordedForecast[]): Promise<Uint8Array> {
  const columns = Object.fromEntries(
    Object.keys(RECORD_SCHEMA).map((name): [string, unknown[]] => [name, []]),
  );
  for (const { forecasts, ...shared } of entries) {
    const sharedCells = Object.entries({ ...shared, time: Date.parse(shared.time) });
    for (const forecast of forecasts) {
      for (const [name, value] of sharedCells) columns[name].push(value);
      for (const [name, value] of Object.entries(forecast)) columns[name].push(value);
    }
  }
  return encodeParquet(
    RECORD_SCHEMA,
    columns as Record<keyof typeof RECORD_SCHEMA, unknown> as TableInput<typeof RECORD_SCHEMA>,
  );
}

async function readSealed(path: string): Promise<RecordedForecast[]> {
  const bytes = await unlessMissing(readFile(path));
  if (!bytes) return [];
  const table = await decodeParquet(RECORD_SCHEMA, bytes).catch((cause) => {
    const cure = 'Restore it from a backup, or delete it.';
    throw new BarcastError('damaged', `${path} is damaged.`, { cure, cause });
  });
  const entries: RecordedForecast[] = [];
  table.time.forEach((time, row) => {
    if (time !== table.time[row - 1] || table.run[row] !== table.run[row - 1]) {
      entries.push({
        symbol: table.symbol[row],
        run: table.run[row],
        time: formatTime(time),
        origin: table.origin[row] as Origin,
        target: table.target[row] as Target,
        forecasts: [],
      });
    }
    entries[entries.length - 1].forecasts.push({
      horizon: table.horizon[row],
      model: table.model[row] as ModelName,
      champion: table.champion[row],
      price: table.price[row],
      low80: table.low80[row],
      high80: table.high80[row],
      low95: table.low95[row],
      high95: table.high95[row],
      volatility: table.volatility[row],
    });
  });
  return entries;
}

/** Oldest first. A run's first forecast from a minute is the one that stands. */
async function readDay(folder: string, day: string): Promise<RecordedForecast[]> {
  // The lines first: if the day is sealed between the two reads, the Parquet file has what they had.
  const appended = await readLines<RecordedForecast>(join(folder, `${day}.jsonl`));
  const entries = new Map<string, RecordedForecast>();
  for (const entry of [...(await readSealed(join(folder, `${day}.parquet`))), ...appended]) {
    if (!entries.has(keyOf(entry))) entries.set(keyOf(entry), entry);
  }
  return [...entries.values()].sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

/** The days that touch a range, oldest first, and whether each is all in its Parquet file. */
async function daysIn(folder: string, { from = -Infinity, to = Infinity }: TimeRange) {
  const files = new Set((await unlessMissing(readdir(folder))) ?? []);
  return [...new Set([...files].map((file) => file.split('.')[0]))]
    .filter((day) => Date.parse(day) + DAY > from && Date.parse(day) < to)
    .sort()
    .map((day) => ({ day, sealed: !files.has(`${day}.jsonl`) && files.has(`${day}.parquet`) }));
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
  for (const { day, sealed } of await daysIn(folder, range)) {
    yield sealed ? readFile(join(folder, `${day}.parquet`)) : encodeDay(await readDay(folder, day));
  }
}

async function sealOtherDays(folder: string, openDay: string): Promise<void> {
  for (const file of await readdir(folder)) {
    const [day, extension] = file.split('.');
    if (extension !== 'jsonl' || day === openDay) continue;
    await writeFileAtomically(join(folder, `${day}.parquet`), await encodeDay(await readDay(folder, day)));
    await rm(join(folder, file));
  }
}

/** Returns a function that records forecasts, oldest first. They are on disk, once each, when it resolves. */
export function createRecorder(home: Home, symbol: string) {
  const folder = folderOf(home, symbol);
  let open: { day: string; keys: Set<string> } | undefined;

  async function recordDay(day: string, entries: RecordedForecast[]): Promise<void> {
    if (open?.day !== day) {
      await sealOtherDays(folder, day);
      open = { day, keys: new Set((await readDay(folder, day)).map(keyOf)) };
    }
    const { keys } = open;
    const fresh = entries.filter((entry) => !keys.has(keyOf(entry)));
    if (fresh.length > 0) await appendLines(join(folder, `${day}.jsonl`), fresh);
    for (const entry of fresh) keys.add(keyOf(entry));
  }

  return async (entries: readonly RecordedForecast[]): Promise<void> => {
    if (entries.length === 0) return;
    if (!open) await prepareHome(home).then(() => makeFolderDurably(folder));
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
  { manifest }: Run,
  { time, horizons }: ForecastTable,
  originAt: (time: number) => Origin,
): RecordedForecast[] {
  return Array.from(time, (minute, row) => ({
    symbol: manifest.symbol,
    run: manifest.run,
    time: formatTime(minute),
    origin: originAt(minute),
    target: manifest.settings.target,
    forecasts: horizons.flatMap((horizon) => horizon.models.map((model) => forecastAt(horizon, model, row))),
  }));
}
