import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { formatDay } from '../archive/files.js';
import { parseSymbol } from '../symbol.js';
import { DAY, formatTime } from '../time.js';
import { simulateMinutes } from './market.js';
import { type MarketOptions, resolveMarket } from './settings.js';
import { MOST_ROW_BYTES, writeTradeRows } from './trade-rows.js';

export interface SimulateOptions extends MarketOptions, TaskOptions {
  /** The folder to write to; made if need be. */
  out: string;
  /** Names the files; SIMUSDT by default. */
  symbol?: string;
}

export interface SimulateResult {
  symbol: string;
  /** One path for each day that has trades, oldest first. */
  files: string[];
  /** Other days of the symbol that were already in the folder, which ingesting it would mix in. */
  otherFiles: string[];
  trades: number;
  bytes: number;
  /** ISO times; `to` is exclusive. */
  from: string;
  to: string;
}

const CHUNK_BYTES = 1 << 20;

/** A file named like a real market's may be a real download, which must not be lost. */
function checkReplaceable(symbol: string, paths: string[]): void {
  const taken = symbol.startsWith('SIM') ? undefined : paths.find((path) => existsSync(path));
  if (!taken) return;
  throw new BarcastError('conflict', `${taken} exists and may hold real trades.`, {
    cure: 'Choose another folder, or a symbol that starts with SIM.',
  });
}

/** The file appears under its name only once it is whole. */
async function writeWholeFile(path: string, chunks: Iterable<Uint8Array>): Promise<void> {
  const partial = `${path}.part`;
  try {
    await pipeline(chunks, createWriteStream(partial, { highWaterMark: 2 * CHUNK_BYTES }));
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

/** Writes simulated trades as daily files with the names and layout of Binance's spot archive. */
export async function simulate(options: SimulateOptions): Promise<SimulateResult> {
  const { out, onProgress, signal } = options;
  const symbol = parseSymbol(options.symbol ?? 'SIMUSDT');
  const settings = resolveMarket(options);
  const { start, days, trades } = settings;
  const paths = Array.from({ length: days }, (_, day) =>
    join(out, `${symbol}-trades-${formatDay(start + day * DAY)}.csv`),
  );
  checkReplaceable(symbol, paths);
  await mkdir(out, { recursive: true });

  const minutes = simulateMinutes(settings);
  let next = minutes.next();
  let tradesDone = 0;
  let bytes = 0;

  function* chunksBefore(end: number): Generator<Uint8Array> {
    while (!next.done && next.value.time < end) {
      signal?.throwIfAborted();
      const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES + next.value.length * MOST_ROW_BYTES);
      const view = new DataView(chunk.buffer);
      let used = 0;
      do {
        used = writeTradeRows(view, used, next.value);
        tradesDone += next.value.length;
        next = minutes.next();
      } while (
        !next.done &&
        next.value.time < end &&
        used + next.value.length * MOST_ROW_BYTES <= chunk.length
      );
      bytes += used;
      onProgress?.({ stage: 'Simulating trades', done: tradesDone / trades });
      yield chunk.subarray(0, used);
    }
  }

  const files: string[] = [];
  while (!next.done) {
    const day = Math.floor((next.value.time - start) / DAY);
    await writeWholeFile(paths[day], chunksBefore(start + (day + 1) * DAY));
    files.push(paths[day]);
  }
  const otherFiles = (await readdir(out))
    .filter((name) => name.startsWith(`${symbol}-trades-`) && name.endsWith('.csv'))
    .map((name) => join(out, name))
    .filter((path) => !files.includes(path));
  return {
    symbol,
    files,
    otherFiles,
    trades,
    bytes,
    from: formatTime(start),
    to: formatTime(start + days * DAY),
  };
}
