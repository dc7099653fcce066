import { startOfMinute } from '../../../base/time.js';
import { loadKernel, reserve, type WasmMemory } from '../../../base/webassembly.js';
import { type RunSink, TIME, TRADE_WIDTH, toTradeRows } from '../../bars/trades/trade.js';
import { CHUNK_BYTES, type OnBytes } from '../containers/chunks.js';
import { LineProblem, NEWLINE, readLineBlocks } from '../containers/lines.js';
import type { Source } from '../containers/source.js';
import type { Layout } from './layout.js';
import { describeShape } from './shapes.js';
import { numberColumns, readTradeLine } from './trade-line.js';

interface ScanKernel {
  memory: WasmMemory;
  stoppedAt: { value: number };
  freeMemory(): number;
  claimShape(line: number, layout: number): number;
  scan(
    text: number,
    textEnd: number,
    rows: number,
    capacity: number,
    layout: number,
    aggregated: boolean,
    contractSize: number,
  ): number;
}

export interface ScanOutcome {
  voided: number;
  /** It stopped at a line that it does not take. The general reader then has the last word. */
  gaveUp: boolean;
}

const ROW_CAPACITY = 512;
const OVERREAD = 144;

/**
 * A kernel and its memory: the rows that it writes, a buffer that files are read straight into, one for text
 * that comes from elsewhere, and room to read past the end.
 */
function startScanner() {
  const kernel = loadKernel<ScanKernel>('data/readers/scanner/assembly/scan.kernel.wasm');
  const rowsAt = kernel.freeMemory();
  const chunkAt = rowsAt + ROW_CAPACITY * TRADE_WIDTH * Float64Array.BYTES_PER_ELEMENT;
  const copyAt = chunkAt + CHUNK_BYTES;
  reserve(kernel.memory, copyAt + CHUNK_BYTES + OVERREAD);
  const memory = Buffer.from(kernel.memory.buffer);
  const rows = new Float64Array(memory.buffer, rowsAt);
  return { kernel, memory, rows, copyAt, chunk: memory.subarray(chunkAt, copyAt) };
}

type Scanner = ReturnType<typeof startScanner>;

/** Kept between scans, with the shapes that they have learnt. */
const idleScanners: Scanner[] = [];

function scanBlock(
  scanner: Scanner,
  block: Buffer,
  layout: Layout,
  outcome: ScanOutcome,
  sink: RunSink,
): void {
  const { kernel, memory, rows, copyAt } = scanner;
  const textAt = block.buffer === memory.buffer ? block.byteOffset : copyAt;
  if (textAt === copyAt) memory.set(block, copyAt);
  const rowsAt = rows.byteOffset;
  const wholeLinesEnd = textAt + block.lastIndexOf(NEWLINE) + 1;
  const { columns, contractSize } = layout;
  const aggregated = layout.kind === 'aggTrades';
  const layoutKey = 4 * columns + 2 * Number(aggregated) + Number(contractSize > 0);

  for (let at = 0; at < block.length; ) {
    const count = kernel.scan(
      textAt + at,
      wholeLinesEnd,
      rowsAt,
      ROW_CAPACITY,
      layoutKey,
      aggregated,
      contractSize,
    );
    if (count > 0) {
      sink(startOfMinute(rows[TIME]), rows.subarray(0, count * TRADE_WIDTH));
      at = kernel.stoppedAt.value - textAt;
      continue;
    }
    const end = block.indexOf(NEWLINE, at) + 1 || block.length;
    const line = block.toString('utf8', at, end);
    const trade = readTradeLine(line, layout);
    if (trade === 'voided') {
      outcome.voided++;
    } else if (trade) {
      sink(startOfMinute(trade.time), toTradeRows([trade]));
      const shape = describeShape(line, numberColumns(layout), trade.buyerIsMaker);
      if (shape) memory.set(shape, kernel.claimShape(textAt + at, layoutKey));
    }
    at = end;
  }
}

/** Streams the trades of a source into `sink`. */
export async function scanTrades(
  source: Source,
  layout: Layout,
  sink: RunSink,
  onBytes?: OnBytes,
): Promise<ScanOutcome> {
  const outcome: ScanOutcome = { voided: 0, gaveUp: false };
  const scanner = idleScanners.pop() ?? startScanner();
  try {
    for await (const block of readLineBlocks(source, onBytes, scanner.chunk)) {
      scanBlock(scanner, block, layout, outcome, sink);
    }
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    outcome.gaveUp = true;
  } finally {
    idleScanners.push(scanner);
  }
  return outcome;
}
