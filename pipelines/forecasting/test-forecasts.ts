// A run's test forecasts in Parquet, with the columns of `predict`: a block of rows for each horizon and
// model, each block in time order.

import { decodeParquet, encodeParquet } from '../../base/tables/parquet.js';
import { concatColumns } from '../../data/bars/bar.js';
import type { Home } from '../../data/store/home.js';
import { openRun } from '../runs/registry.js';
import type { ModelName } from '../runs/run.js';
import { FORECAST_COLUMNS, type ForecastTable, type HorizonColumns, priceColumns } from './forecast-table.js';

export function encodeForecasts({ time, horizons }: ForecastTable): Promise<Uint8Array> {
  const blocks = horizons.flatMap((horizon) =>
    horizon.models.map((model) => ({ time, ...horizon, ...model })),
  );
  type Block = (typeof blocks)[number];
  const joined = (column: (block: Block) => Float64Array) => concatColumns(blocks.map(column));
  const repeated = <Value>(value: (block: Block) => Value) =>
    Array.from({ length: blocks.length * time.length }, (_, row) =>
      value(blocks[Math.floor(row / time.length)]),
    );
  return encodeParquet(FORECAST_COLUMNS, {
    time: joined((block) => block.time),
    horizon: repeated((block) => block.horizon),
    model: repeated((block) => block.model),
    champion: repeated((block) => block.champion),
    ...priceColumns((name) => joined((block) => block[name])),
    volatility: joined((block) => block.volatility),
    actual: joined((block) => block.actual),
  });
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
