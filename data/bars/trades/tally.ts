import { loadKernel, reserve, type WasmMemory } from '../../../base/webassembly.js';
import { TRADE_WIDTH, type TradeRows } from './trade.js';

/** See assembly/tally.kernel.ts. */
interface TallyKernel {
  memory: WasmMemory;
  freeMemory(): number;
  addRows(rows: number, count: number, totals: number): void;
}

/** The totals of no trades, in the kernel's order. */
const EMPTY = {
  volume: 0,
  quoteVolume: 0,
  trades: 0,
  priceSum: 0,
  takerBuyVolume: 0,
  makerTrades: 0,
  high: -Infinity,
  low: Infinity,
  lastTime: -Infinity,
  nextId: -Infinity,
  /** The last row's aggregate id, or else its trade id. */
  lastRowId: Number.NaN,
  /** Rows that bear the id of the row before. */
  reusedIds: 0,
  /** Rows that go back in time or in id, and so may need sorting or be repeats. */
  disorders: 0,
};

export type Totals = typeof EMPTY;

const NAMES = Object.keys(EMPTY) as (keyof Totals)[];
const START = Float64Array.from(Object.values(EMPTY));
/** Numbers copied to the kernel at a time: few enough to stay in the first-level cache. */
const BLOCK = 256 * TRADE_WIDTH;

function startKernel() {
  const kernel = loadKernel<TallyKernel>('data/bars/trades/assembly/tally.kernel.wasm');
  const rowsAt = kernel.freeMemory();
  const totalsAt = rowsAt + BLOCK * Float64Array.BYTES_PER_ELEMENT;
  reserve(kernel.memory, totalsAt + START.byteLength);
  const { buffer } = kernel.memory;
  return {
    kernel,
    block: new Float64Array(buffer, rowsAt, BLOCK),
    sums: new Float64Array(buffer, totalsAt, START.length),
  };
}

let started: ReturnType<typeof startKernel> | undefined;

/** Sums the rows as they stand. One absent quantity or side makes its sums NaN. */
export function tally(rows: TradeRows): Totals {
  started ??= startKernel();
  const { kernel, block, sums } = started;
  sums.set(START);
  for (let start = 0; start < rows.length; start += BLOCK) {
    const part = rows.subarray(start, start + BLOCK);
    block.set(part);
    kernel.addRows(block.byteOffset, part.length / TRADE_WIDTH, sums.byteOffset);
  }
  const totals = { ...EMPTY };
  for (let index = 0; index < NAMES.length; index++) totals[NAMES[index]] = sums[index];
  return totals;
}
