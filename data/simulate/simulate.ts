import { createWriteStream } from 'node:fs';
import { mkdir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { refuseOption } from '../../base/checks.js';
import { removePath, renameDurably } from '../../base/files/atomic.js';
import type { TaskOptions } from '../../base/progress.js';
import { encodeTable } from '../../base/tables/encode.js';
import { type Chunks, tableOfColumns } from '../../base/tables/table.js';
import { DAY, formatDay, formatTime, startOfDay } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { formatInterval, isDated } from '../bars/interval.js';
import { simulatedSymbol } from '../bars/simulated.js';
import { simulateSeries } from './bars.js';
import { simulateMinutes } from './market.js';
import {
  resolveBars,
  resolveMarket,
  type SimulateBarsOptions,
  type SimulateTradesOptions,
} from './settings.js';
import { MOST_ROW_BYTES, writeTradeRows } from './trade-rows.js';

export interface SimulateOptions
  extends SimulateTradesOptions,
    TaskOptions,
    Pick<SimulateBarsOptions, 'interval' | 'hours' | 'timezone'> {
  /** The folder to write to; made if need be. */
  out: string;
  /** Names the files. SIMUSDT by default; any other is given the ending `.SIM`, which marks it as simulated. */
  symbol?: string;
}

export interface SimulateResult {
  symbol: string;
  /** One path for each day that has trades, oldest first; or the one file of bars. */
  files: string[];
  /** 0 when bars are written. */
  trades: number;
  /** How many bars were written, and their interval. */
  bars?: number;
  interval?: string;
  bytes: number;
  /** ISO times; `to` is exclusive. */
  from: string;
  to: string;
  warnings: string[];
}

const CHUNK_BYTES = 1 << 20;

/** The file appears under its name only once it is whole. */
async function writeWholeFile(path: string, chunks: Chunks<string | Uint8Array>): Promise<void> {
  const partial = `${path}.part`;
  try {
    await pipeline(chunks, createWriteStream(partial, { highWaterMark: 2 * CHUNK_BYTES }));
    await renameDurably(partial, path);
  } finally {
    await removePath(partial);
  }
}

/** Files left from another run would be mixed in with these when the folder is ingested. */
async function leftoverWarnings(out: string, symbol: string, files: string[]): Promise<string[]> {
  const others = (await readdir(out)).filter(
    (name) => name.startsWith(`${symbol}-`) && name.endsWith('.csv') && !files.includes(join(out, name)),
  );
  if (others.length === 0) return [];
  return [
    `${out} also holds ${counted(others.length, `other ${symbol} file`)}, which ingesting the folder would mix in.`,
  ];
}

type Written = Omit<SimulateResult, 'symbol' | 'warnings'>;

const period = ({ from, days }: { from: number; days: number }) => ({
  from: formatTime(from),
  to: formatTime(from + days * DAY),
});

/** One CSV file. Every row names the symbol, which marks it as simulated. */
async function writeBarFile(options: SimulateOptions, symbol: string): Promise<Written> {
  if (options.trades !== undefined)
    refuseOption(
      'trades',
      options.trades,
      'With an interval or hours, bars are written instead; leave it out.',
    );
  const settings = resolveBars(options);
  const interval = formatInterval(settings.interval);
  const { length, time, open, high, low, close, volume } = simulateSeries(settings);
  const isDate = isDated(settings.interval);
  const table = tableOfColumns(
    {
      time: isDate ? 'string' : 'timestamp',
      symbol: 'string',
      open: 'double',
      high: 'double',
      low: 'double',
      close: 'double',
      volume: 'double',
    },
    {
      time: isDate ? Array.from(time, formatDay) : time,
      symbol: new Array(length).fill(symbol),
      open,
      high,
      low,
      close,
      volume,
    },
  );
  const path = join(options.out, `${symbol}-${interval}.csv`);
  options.signal?.throwIfAborted();
  await mkdir(options.out, { recursive: true });
  await writeWholeFile(path, encodeTable(table, 'csv'));
  return {
    files: [path],
    trades: 0,
    bars: length,
    interval,
    bytes: (await stat(path)).size,
    ...period(settings),
  };
}

/** Daily files with the names and layout of Binance's spot archive. */
async function writeTradeFiles(options: SimulateOptions, symbol: string): Promise<Written> {
  const { out, onProgress, signal } = options;
  const settings = resolveMarket(options);
  const { trades } = settings;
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
  return { files, trades, bytes, ...period(settings) };
}

/** Writes simulated trades or, given an interval or hours, simulated bars. */
export async function simulate(options: SimulateOptions): Promise<SimulateResult> {
  const { out, interval, hours, timezone } = options;
  if (!out) refuseOption('out', out, 'Give the folder to write to.');
  const symbol = simulatedSymbol(options.symbol);
  const write = (interval ?? hours ?? timezone) === undefined ? writeTradeFiles : writeBarFile;
  const written = await write(options, symbol);
  return { symbol, ...written, warnings: await leftoverWarnings(out, symbol, written.files) };
}
