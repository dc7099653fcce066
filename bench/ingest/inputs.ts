// Simulated trades for the ingest benchmarks, made once and cached.
import { existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { DuckDBInstance, listValue } from '@duckdb/node-api';
import pLimit from 'p-limit';
import { simulate } from '../../data/simulate/simulate.js';
import { cacheFolder } from '../harness/benchmark.js';
import { runProcess } from './process.js';

export interface Size {
  trades: number;
  days: number;
}

export interface Input extends Size {
  files: string[];
  bytes: number;
}

export const THIRTEEN_DAYS: Size = { trades: 61_000_000, days: 13 };

/** `--trades N` and `--rounds N` change the size and length of a benchmark. */
export function readArguments(args: string[], usual: Size): { size: Size; rounds: number } {
  const { values } = parseArgs({ args, options: { trades: { type: 'string' }, rounds: { type: 'string' } } });
  return {
    size: { ...usual, trades: Number(values.trades ?? usual.trades) },
    rounds: Number(values.rounds ?? 3),
  };
}

/** The folder gets its name only once `fill` has finished, so an interrupted run leaves nothing half-made. */
async function cached(
  format: string,
  size: Size,
  fill: (folder: string) => Promise<unknown>,
): Promise<Input> {
  const name = `${size.trades}-trades-${size.days}-days-${format}`;
  const folder = join(cacheFolder('ingest'), name);
  if (!existsSync(folder)) {
    console.error(`Making ${folder}`);
    rmSync(`${folder}.part`, { recursive: true, force: true });
    await fill(cacheFolder(`ingest/${name}.part`));
    renameSync(`${folder}.part`, folder);
  }
  const files = readdirSync(folder)
    .sort()
    .map((file) => join(folder, file));
  return { ...size, files, bytes: files.reduce((sum, file) => sum + statSync(file).size, 0) };
}

export function csvInput(size: Size): Promise<Input> {
  return cached('csv', size, (out) => simulate({ ...size, out, seed: 1 }));
}

/** One deflated CSV to a zip, as in Binance's archive. */
export function zipInput(size: Size, python: string): Promise<Input> {
  return cached('zip', size, async (folder) => {
    const { files } = await csvInput(size);
    await pLimit(availableParallelism()).map(files, (file) =>
      runProcess(python, ['-m', 'zipfile', '-c', join(folder, `${basename(file, '.csv')}.zip`), file]),
    );
  });
}

export const OTHER_FORMATS = ['epoch-csv', 'iso-csv', 'parquet'] as const;

/** The same trades in one file, as `timestamp,side,price,amount`, with times in milliseconds. */
export function otherInput(size: Size, format: (typeof OTHER_FORMATS)[number]): Promise<Input> {
  return cached(format, size, async (folder) => {
    const { files } = await csvInput(size);
    const time =
      format === 'iso-csv' ? `strftime(epoch_ms(#5 // 1000), '%Y-%m-%dT%H:%M:%S.%gZ')` : '#5 // 1000';
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(
      `COPY (SELECT ${time} AS timestamp, if(#6, 'sell', 'buy') AS side, #2 AS price, #3 AS amount FROM read_csv($1, header = false)) TO $2`,
      [listValue(files), join(folder, `SIMUSDT-trades.${format === 'parquet' ? format : 'csv'}`)],
    );
    connection.closeSync();
  });
}
