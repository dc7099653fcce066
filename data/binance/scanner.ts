import { loadKernel, reserve, type WasmMemory } from '../../base/webassembly.js';
import { CHUNK_BYTES, type OnBytes } from '../input/chunks.js';
import { type BadLine, LineProblem, NEWLINE, readLine, readLineBlocks } from '../input/lines.js';
import type { Source } from '../input/source.js';
import { TRADE_WIDTH, type TradeRows, toTradeRows } from '../trades/trade.js';
import { hasBestMatch, type Layout } from './layout.js';
import { readTradeLine } from './trade-line.js';

interface ScanKernel {
  memory: WasmMemory;
  stoppedAt: { value: number };
  scan(
    text: number,
    textEnd: number,
    rows: number,
    capacity: number,
    aggregated: boolean,
    hasBestMatch: boolean,
    contractSize: number,
  ): number;
}

export interface ScanCounts {
  /** Lines read, of any kind, before the bad one if there is one. */
  lines: number;
  voided: number;
  /** The scan stopped here. Its number counts from the start of the source that was scanned. */
  badLine?: BadLine;
}

// The kernel's memory: its own few constants, the rows that it writes, then the text and room to read past it.
const ROW_CAPACITY = 512;
const ROWS_AT = 4096;
const TEXT_AT = ROWS_AT + ROW_CAPACITY * TRADE_WIDTH * Float64Array.BYTES_PER_ELEMENT;
const OVERREAD = 256;

function startKernel() {
  const kernel = loadKernel<ScanKernel>('data/binance/assembly/scan.kernel.wasm');
  reserve(kernel.memory, TEXT_AT + CHUNK_BYTES + OVERREAD);
  const { buffer } = kernel.memory;
  return { kernel, text: new Uint8Array(buffer, TEXT_AT), rows: new Float64Array(buffer, ROWS_AT) };
}

/** One for the thread. Scans can share it, because each uses it for a whole block without yielding. */
let started: ReturnType<typeof startKernel> | undefined;

function scanBlock(block: Buffer, layout: Layout, counts: ScanCounts, sink: (rows: TradeRows) => void): void {
  started ??= startKernel();
  const { kernel, text, rows } = started;
  text.set(block);
  const wholeLinesEnd = TEXT_AT + block.lastIndexOf(NEWLINE) + 1;
  const format = [layout.kind === 'aggTrades', hasBestMatch(layout), layout.contractSize] as const;

  for (let at = 0; at < block.length; ) {
    const count = kernel.scan(TEXT_AT + at, wholeLinesEnd, ROWS_AT, ROW_CAPACITY, ...format);
    if (count > 0) {
      sink(rows.subarray(0, count * TRADE_WIDTH));
      counts.lines += count;
      at = kernel.stoppedAt.value - TEXT_AT;
      continue;
    }
    const end = block.indexOf(NEWLINE, at) + 1 || block.length;
    const trade = readLine(block.toString('utf8', at, end), (line) => readTradeLine(line, layout));
    if (trade === 'voided') counts.voided++;
    else if (trade) sink(toTradeRows([trade]));
    counts.lines++;
    at = end;
  }
}

/** Streams the trades of a source into `sink`, whose rows are overwritten once it returns. */
export async function scanTrades(
  source: Source,
  layout: Layout,
  sink: (rows: TradeRows) => void,
  onBytes?: OnBytes,
): Promise<ScanCounts> {
  const counts: ScanCounts = { lines: 0, voided: 0 };
  try {
    for await (const block of readLineBlocks(source, onBytes)) scanBlock(block, layout, counts, sink);
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    counts.badLine = { line: counts.lines + 1, reason: error.message, text: error.text };
  }
  return counts;
}
