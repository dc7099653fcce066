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

/** Leaves out any member that a later version has added. Unlike a spread's copy, it is quick to add members to. */
export function copyForecast(one: ModelForecast): ModelForecast {
  const { horizon, model, champion, price, low80, high80, low95, high95, volatility } = one;
  return { horizon, model, champion, price, low80, high80, low95, high95, volatility };
}

export function encodeDay(entries: RecordedForecast[]): Promise<Uint8Array> {
  const rows = entries.flatMap(({ forecasts }) => forecasts);
  const repeated = <Value>(read: (entry: RecordedForecast) => Value) => {
    const column = new Array<Value>(rows.length);
    let row = 0;
    for (const entry of entries) {
      column.fill(read(entry), row, row + entry.forecasts.length);
      row += entry.forecasts.length;
    }
    return column;
  };
  const ofModels = Object.entries(MODEL_COLUMNS).map(([name, type]) => {
    const column =
      type === 'string' || type === 'boolean' ? new Array(rows.length) : new Float64Array(rows.length);
    for (let row = 0; row < rows.length; row++) column[row] = rows[row][name as keyof ModelForecast];
    return [name, column];
  });
  const table = {
    symbol: repeated(({ symbol }) => symbol),
    run: repeated(({ run }) => run),
    origin: repeated(({ origin }) => origin),
    target: repeated(({ target }) => target),
    time: new Float64Array(repeated(({ time }) => Date.parse(time))),
    ...Object.fromEntries(ofModels),
  };
  return encodeParquet(RECORD_SCHEMA, table, { checksum: true });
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
    entries[entries.length - 1].forecasts.push({
      horizon: table.horizon[row],
      model: table.model[row] as ModelForecast['model'],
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

export async function readAppended(path: string): Promise<RecordedForecast[]> {
  return (await readLines<RecordedForecast>(path)).map(({ symbol, run, time, origin, target, forecasts }) => {
    return { symbol, run, time, origin, target, forecasts: forecasts.map(copyForecast) };
  });
}
