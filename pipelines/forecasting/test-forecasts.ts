// A run's test forecasts in Parquet, with the columns of `predict`: a block of rows for each horizon and
// model, each block in time order.

import { setImmediate } from 'node:timers/promises';
import { decodeParquet, parquetChunks } from '../../base/tables/parquet.js';
import { type Batch, type Cell, columnsOf } from '../../base/tables/table.js';
import type { Home } from '../../data/store/home.js';
import { openRun } from '../runs/registry.js';
import type { ModelName } from '../runs/run.js';
import { FORECAST_COLUMNS, type ForecastTable, type HorizonColumns, priceColumns } from './forecast-table.js';

/** Each table holds the next horizons, and is encoded as soon as it is ready. Every outcome must be known. */
export async function encodeForecasts(tables: Promise<ForecastTable>[]): Promise<Uint8Array> {
  const columns = columnsOf(FORECAST_COLUMNS);
  async function* batches(): AsyncGenerator<Batch> {
    for await (const { time, horizons } of tables) {
      for (const { models, ...shared } of horizons) {
        for (const model of models) {
          const block: Record<string, Cell | Float64Array> = { time, ...shared, ...model };
          yield columns.map(({ name }) => {
            const value = block[name];
            return value instanceof Float64Array ? value : new Array<Cell>(time.length).fill(value);
          });
          await setImmediate();
        }
      }
    }
  }
  const chunks = [];
  for await (const chunk of parquetChunks(
    { columns, batches: batches() },
    { required: Object.keys(FORECAST_COLUMNS) },
  ))
    chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** The forecasts that a run was scored on. */
export async function readTestForecasts(home: Home, run: string): Promise<ForecastTable> {
  const { manifest, read } = await openRun(home, run);
  const stored = await decodeParquet(FORECAST_COLUMNS, await read('forecasts.parquet'));
  const { rows } = manifest.test;
  const horizons: HorizonColumns[] = [];
  for (let start = 0; start < stored.time.length; start += rows) {
    const block = (column: Float64Array) => column.subarray(start, start + rows);
    const horizon = stored.horizon[start];
    if (horizons.at(-1)?.horizon !== horizon) {
      horizons.push({
        horizon,
        volatility: block(stored.volatility),
        actual: block(stored.actual),
        models: [],
      });
    }
    horizons[horizons.length - 1].models.push({
      model: stored.model[start] as ModelName,
      champion: stored.champion[start],
      ...priceColumns((name) => block(stored[name])),
    });
  }
  return { time: stored.time.subarray(0, rows), horizons };
}
