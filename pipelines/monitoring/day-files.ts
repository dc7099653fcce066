// The two files that hold a period of recorded forecasts: JSON lines while it is written, then Parquet.

import { readFile } from 'node:fs/promises';
import { unlessMissing } from '../../base/files/atomic.js';
import { decodeParquet, encodeParquet, matchesChecksum } from '../../base/tables/parquet.js';
import { formatTime } from '../../base/time.js';
import { damagedFile } from '../../data/store/damage.js';
import { readLines } from '../../data/store/lines.js';
import type { Target } from '../dataset/features/targets.js';
import { FORECAST_COLUMNS, type ModelForecast } from '../forecasting/forecast-table.js';
import type { Forecast } from '../forecasting/forecaster.js';

/** How a forecast was made: as its bar closed, the same in a replay, or after the fact. */
export const ORIGINS = ['live', 'replayed', 'backfilled'] as const;

export type Origin = (typeof ORIGINS)[number];

export interface RecordedForecast extends Pick<Forecast, 'symbol' | 'run' | 'time'> {
  forecasts: ModelForecast[];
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

const { time: __, ...MODEL_COLUMNS } = PREDICTED_COLUMNS;
const MODEL_FIELDS = Object.keys(MODEL_COLUMNS) as (keyof ModelForecast)[];

/** Leaves out any member that a later version has added. */
function modelForecastOf(read: (field: keyof ModelForecast) => unknown): ModelForecast {
  const forecast: Partial<Record<keyof ModelForecast, unknown>> = {};
  for (const field of MODEL_FIELDS) forecast[field] = read(field);
  return forecast as ModelForecast;
}

export function encodeDay(entries: RecordedForecast[]): Promise<Uint8Array> {
  const rows = entries.flatMap(({ forecasts, ...entry }) =>
    forecasts.map((one): Record<string, unknown> => ({ ...entry, ...one, time: Date.parse(entry.time) })),
  );
  const columns = Object.keys(RECORD_SCHEMA).map((name) => [name, rows.map((row) => row[name])]);
  return encodeParquet(RECORD_SCHEMA, Object.fromEntries(columns), { checksum: true });
}

/** A sealed period's bytes, checked; `undefined` if there is no such file. */
export async function readSealedBytes(path: string): Promise<Uint8Array | undefined> {
  const bytes = await unlessMissing(readFile(path));
  if (bytes && !matchesChecksum(bytes)) throw damagedFile(path, 'it does not match its checksum');
  return bytes;
}

export async function readSealed(path: string): Promise<RecordedForecast[]> {
  const bytes = await readSealedBytes(path);
  if (!bytes) return [];
  const table = await decodeParquet(RECORD_SCHEMA, bytes);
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
    entries[entries.length - 1].forecasts.push(modelForecastOf((field) => table[field][row]));
  });
  return entries;
}

export async function readAppended(path: string): Promise<RecordedForecast[]> {
  return (await readLines<RecordedForecast>(path)).map(({ symbol, run, time, origin, target, forecasts }) => {
    const known = forecasts.map((one) => modelForecastOf((field) => one[field]));
    return { symbol, run, time, origin, target, forecasts: known };
  });
}
