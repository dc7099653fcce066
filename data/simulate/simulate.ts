import { createWriteStream } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { refuseOption } from '../../base/checks.js';
import { renameDurably } from '../../base/files/atomic.js';
import type { TaskOptions } from '../../base/progress.js';
import { DAY, formatDay, formatTime, startOfDay } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { simulatedSymbol } from '../bars/simulated.js';
import { simulateMinutes } from './market.js';
import { resolveMarket, type SimulateTradesOptions } from './settings.js';
import { MOST_ROW_BYTES, writeTradeRows } from './trade-rows.js';

export interface SimulateOptions extends SimulateTradesOptions, TaskOptions {
  /** The folder to write to; made if need be. */
  out: string;
  /** Names the files. SIMUSDT by default; any other is given the ending `.SIM`, which marks it as simulated. */
  symbol?: string;
}

export interface SimulateResult {
  symbol: string;
  /** One path for each day that has trades, oldest first. */
  files: string[];
  trades: number;
  bytes: number;
  /** ISO times; `to` is exclusive. */
  from: string;
  to: string;
  warnings: string[];
}

const CHUNK_BYTES = 1 << 20;

/** The file appears under its name only once it is whole. */
async function writeWholeFile(path: string, chunks: Iterable<Uint8Array>): Promise<void> {
  const partial = `${path}.part`;
  try {
    await pipeline(chunks, createWriteStream(partial, { highWaterMark: 2 * CHUNK_BYTES }));
    await renameDurably(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

/** Files left from another run would be mixed in with these when the folder is ingested. */
async function leftoverWarnings(out: string, symbol: string, files: string[]): Promise<string[]> {
  const others = (await readdir(out)).filter(
    (name) =>
      name.startsWith(`${symbol}-trades-`) && name.endsWith('.csv') && !files.includes(join(out, name)),
  );
  if (others.length === 0) return [];
  return [
    `${out} also holds ${counted(others.length, `other ${symbol} file`)}, which ingesting the folder would mix in.`,
  ];
}

/** Writes simulated trades as daily files with the names and layout of Binance's spot archive. */
export async function simulate(options: SimulateOptions): Promise<SimulateResult> {
  const { out, onProgress, signal } = options;
  if (!out) refuseOption('out', out, 'Give the folder to write to.');
  const symbol = simulatedSymbol(options.symbol);
  const settings = resolveMarket(options);
  const { from, days, trades } = settings;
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
    const day = startOfDay(next.value.time);
    const path = join(out, `${symbol}-trades-${formatDay(day)}.csv`);
    await writeWholeFile(path, chunksBefore(day + DAY));
    files.push(path);
  }
  const warnings = await leftoverWarnings(out, symbol, files);
  return {
    symbol,
    files,
    trades,
    bytes,
    from: formatTime(from),
    to: formatTime(from + days * DAY),
    warnings,
  };
}
