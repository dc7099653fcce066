import { loadKernel, type WasmMemory } from '../../../base/webassembly.js';

/** A byte offset in the kernel's memory. */
type Address = number;

/** The exports of ../assembly/grow.kernel.ts, where each is described. */
export interface GrowKernel {
  binColumn(values: Address, stride: number, rows: number, edges: Address, span: number, bins: Address): void;
  interleaveColumns(
    byColumn: Address,
    rows: number,
    columns: number,
    start: number,
    end: number,
    byRow: Address,
    rowBytes: number,
  ): void;
  flipNegatives(values: Address, count: number): void;
  sortFloats(values: Address, count: number, spare: Address): void;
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
  clearHistogram(histogram: Address, columns: number, bins: number): void;
  countRows(
    order: Address,
    count: number,
    cells: Address,
    byRow: Address,
    columns: number,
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
  sweepTree(
    plan: Address,
    splits: number,
    byColumn: Address,
    rows: number,
    start: number,
    end: number,
    residuals: Address,
  ): number;
  largestMagnitude(values: Address, count: number): number;
}

/** One instance serves every fit: with a new one for each, V8 would give up on calling the kernels directly. */
const kernels = new WeakMap<WasmMemory, GrowKernel>();

export function loadGrowKernel(memory: WasmMemory): GrowKernel {
  const kernel =
    kernels.get(memory) ?? loadKernel<GrowKernel>('models/trees/assembly/grow.kernel.wasm', memory);
  kernels.set(memory, kernel);
  return kernel;
}
