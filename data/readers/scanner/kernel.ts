// The scanner's kernel, and what lies where in its memory.
import { loadKernel, reserve, type WasmMemory } from '../../../base/webassembly.js';
import { TRADE_WIDTH } from '../../bars/trades/trade.js';
import { CHUNK_BYTES } from '../containers/chunks.js';
import { LONGEST_TIME, TEMPLATE_BYTES } from './assembly/template.js';

type Column = [bounds: number, stride: number, row: number, count: number, values: number];

/** See assembly/scan.kernel.ts. */
interface ScanKernel {
  memory: WasmMemory;
  freeMemory(): number;
  prepare(): void;
  findMarks(text: number, textEnd: number, separator: number, careful: boolean, marks: number): number;
  cutEvenly(marks: number, marksEnd: number, width: number): number;
  cutCarefully(mark: number, marksEnd: number, separator: number, width: number, grid: number): number;
  readNumbers(...column: [...Column, mark: number, isEpoch: boolean]): number;
  readClocks(...column: [...Column, afterAt: number, templates: number]): number;
  readWords(...column: [...Column, column: number]): number;
  readHashes(...column: [...Column, shortest: number]): number;
  learnWord(bounds: number, column: number, value: number): void;
  forgetWords(): void;
  fromLongs(values: number, count: number, unsigned: boolean, isEpoch: boolean): void;
  fromDecimals(
    from: number,
    count: number,
    width: number,
    bigEndian: boolean,
    scale: number,
    values: number,
  ): void;
  markNotFinite(values: number, count: number): void;
  cutViews(views: number, count: number, pairs: number): boolean;
  toTimes(values: number, count: number): void;
  setRule(rule: number): void;
  assemble(row: number, count: number, rows: number): number;
}

/** Text is cut this much at a time, so that its marks, columns and trades stay in the cache. A longer line is odd. */
export const BLOCK_BYTES = 64 * 1024;
/** A line has at least a separator and a newline. */
const MOST_ROWS = BLOCK_BYTES / 2;
const MOST_FIELDS = 32;
export const TEMPLATES_BYTES = (LONGEST_TIME + 1) * TEMPLATE_BYTES;

function startMachine() {
  const kernel = loadKernel<ScanKernel>('data/readers/scanner/assembly/scan.kernel.wasm');
  let end = kernel.freeMemory();
  // The kernel reads and writes a little past either end. The gap also staggers the columns in the cache.
  const allot = (bytes: number) => {
    end += bytes + 448;
    return end - bytes - 384;
  };
  const at = {
    /** The unfinished line of the chunk before is put just ahead of it. */
    chunk: allot(BLOCK_BYTES + CHUNK_BYTES) + BLOCK_BYTES,
    marks: allot(4 * BLOCK_BYTES),
    grid: allot(12 * BLOCK_BYTES),
    templates: allot(MOST_FIELDS * TEMPLATES_BYTES),
    trades: allot(8 * TRADE_WIDTH * MOST_ROWS),
    /** A column of NaN. */
    absent: allot(8 * MOST_ROWS),
    columns: Array.from({ length: MOST_FIELDS }, () => allot(8 * MOST_ROWS)),
  };
  reserve(kernel.memory, end);
  kernel.prepare();
  const { buffer } = kernel.memory;
  new Float64Array(buffer, at.absent, MOST_ROWS).fill(Number.NaN);
  return {
    kernel,
    at,
    bytes: Buffer.from(buffer),
    /** The memory as addresses: index it by an address over 4. */
    addresses: new Int32Array(buffer),
    trades: new Float64Array(buffer, at.trades, TRADE_WIDTH * MOST_ROWS),
    columns: at.columns.map((column) => new Float64Array(buffer, column, MOST_ROWS)),
  };
}

export type Machine = ReturnType<typeof startMachine>;

const idle: Machine[] = [];

/** Lends `scan` a kernel that has learnt nothing, for as long as it runs. */
export async function* withMachine<Item>(
  scan: (machine: Machine) => AsyncIterable<Item>,
): AsyncGenerator<Item> {
  const machine = idle.pop() ?? startMachine();
  machine.kernel.forgetWords();
  machine.bytes.fill(0, machine.at.templates, machine.at.templates + MOST_FIELDS * TEMPLATES_BYTES);
  try {
    yield* scan(machine);
  } finally {
    idle.push(machine);
  }
}
