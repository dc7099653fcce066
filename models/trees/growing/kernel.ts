import { loadKernel, type WasmMemory } from '../../../base/webassembly.js';

/** A byte offset in the kernel's memory. */
type Address = number;

/** The exports of ../assembly/grow.kernel.ts, where each is described. */
export interface GrowKernel {
  binColumn(values: Address, stride: number, rows: number, edges: Address, span: number, bins: Address): void;
  interleaveColumns(byColumn: Address, rows: number, columns: number, byRow: Address, rowBytes: number): void;
  sampleRows(
    residuals: Address,
    start: number,
    end: number,
    scale: number,
    countBits: number,
    seed: number,
    cutoff: number,
    cells: Address,
    order: Address,
    spare: Address,
  ): number;
  bootstrapRows(
    targets: Address,
    rows: number,
    draws: number,
    scale: number,
    countBits: number,
    seed: number,
    cells: Address,
    order: Address,
    spare: Address,
  ): number;
  buildHistogram(
    order: Address,
    count: number,
    cells: Address,
    byRow: Address,
    columns: number,
    bins: number,
    block: Address,
    histogram: Address,
  ): void;
  addHistogram(target: Address, source: Address, columns: number, bins: number): void;
  subtractHistogram(target: Address, source: Address, columns: number, bins: number): void;
  findSplit(
    histogram: Address,
    columns: number,
    bins: number,
    countBits: number,
    wanted: number,
    seed: number,
    minLeaf: number,
    l1: number,
    l2: number,
    output: Address,
  ): void;
  partitionRows(order: Address, count: number, column: Address, bin: number, spare: Address): number;
  subtractLeaves(
    order: Address,
    count: number,
    column: Address,
    bin: number,
    left: number,
    right: number,
    residuals: Address,
  ): void;
  largestMagnitude(values: Address, count: number): number;
}

export function loadGrowKernel(memory: WasmMemory): GrowKernel {
  return loadKernel('models/trees/assembly/grow.kernel.wasm', memory);
}
