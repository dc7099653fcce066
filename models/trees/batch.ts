// Sums trees for many rows, 256 at a time. assembly/predict.kernel.ts explains the method and the layouts.
import { loadKernel, reserve, type WasmMemory } from '../../base/webassembly.js';
import type { Matrix } from '../matrix.js';
import { LEAF, type Tree, type TreeModel } from './model.js';

interface PredictKernel {
  memory: WasmMemory;
  flipNegatives(values: number, count: number): void;
  binColumn(values: number, stride: number, rows: number, edges: number, span: number, bins: number): void;
  markRows(bins: number, rows: number, thresholds: number, sets: number): void;
  addTrees(trees: number, treeCount: number, sums: number): void;
}

/** A column that the trees test. */
interface TestedColumn {
  readonly column: number;
  readonly thresholds: number[];
  /** How many floats `binColumn` searches, and their address. */
  readonly span: number;
  readonly edgesAt: number;
  /** The address of the sets that `markRows` writes. */
  readonly setsAt: number;
}

const BLOCK_ROWS = 256;
const SET_BYTES = BLOCK_ROWS / 8;
/** A bin is one byte. No model that barcast fits has more thresholds in a column. */
const MOST_THRESHOLDS = 255;
/** The kernel's time grows with a tree's leaves and a walk's with its depth. Near this, they are equal. */
const MOST_LEAVES = 16_384;

// The kernel's memory starts with its sixteen planes, the empty set, each leaf's `from` set, and a block's work.
const EMPTY_AT = 16 * SET_BYTES;
const FROM_AT = EMPTY_AT + SET_BYTES;
const BINS_AT = FROM_AT + MOST_LEAVES * SET_BYTES;
const SUMS_AT = BINS_AT + BLOCK_ROWS;
/** The model follows: its trees, splits, leaves and edges. After it come the columns' sets, and a block of rows. */
const MODEL_AT = SUMS_AT + 8 * BLOCK_ROWS;

/** One instance serves every predictor, because a process can hold only so many WebAssembly memories. */
let kernel: PredictKernel | undefined;

const powerOfTwoFrom = (count: number) => 2 ** (32 - Math.clz32(count - 1));
const leavesOf = ({ columns }: Tree) => (columns.length + 1) / 2;

/** How many of the ascending `thresholds` are below `value`. */
function rankOf(thresholds: number[], value: number): number {
  let rank = 0;
  for (let step = (MOST_THRESHOLDS + 1) >> 1; step > 0; step >>= 1) {
    if (rank + step <= thresholds.length) rank += step * Number(thresholds[rank + step - 1] < value);
  }
  return rank;
}

/** The distinct thresholds of each column that has any, ascending; or nothing if one has too many. */
function thresholdsOf(trees: Tree[]): Map<number, number[]> | undefined {
  const byColumn = new Map<number, number[]>();
  for (const { columns, values } of trees) {
    for (let node = 0; node < columns.length; node++) {
      if (columns[node] === LEAF) continue;
      const thresholds = byColumn.get(columns[node]) ?? [];
      const rank = rankOf(thresholds, values[node]);
      if (rank < thresholds.length && thresholds[rank] === values[node]) continue;
      if (thresholds.length === MOST_THRESHOLDS) return undefined;
      // The kernel would put 0 above a threshold of -0, which adding 0 mends.
      thresholds.splice(rank, 0, values[node] + 0);
      byColumn.set(columns[node], thresholds);
    }
  }
  return byColumn;
}

/** Writes a tree's splits and leaves. `tested` is indexed by column. */
function writeTree(
  { columns, values }: Tree,
  tested: TestedColumn[],
  splits: Uint32Array,
  leaves: Float64Array,
): void {
  const leavesBelow = new Uint32Array(columns.length).fill(1);
  for (let node = columns.length - 1, right = node; node >= 0; node--) {
    if (columns[node] === LEAF) continue;
    leavesBelow[node] = leavesBelow[right - 1] + leavesBelow[right];
    right -= 2;
  }
  const firstLeaf = new Uint32Array(columns.length);
  for (let node = 0, left = 1, word = 0; node < columns.length; node++) {
    const first = firstLeaf[node];
    if (columns[node] === LEAF) {
      leaves[first ^ (first >> 1)] = values[node];
      continue;
    }
    const middle = first + leavesBelow[left];
    const end = first + leavesBelow[node];
    const { setsAt, thresholds } = tested[columns[node]];
    firstLeaf[left++] = first;
    firstLeaf[left++] = middle;
    splits[word++] = FROM_AT + first * SET_BYTES;
    splits[word++] = FROM_AT + middle * SET_BYTES;
    splits[word++] = end === leavesBelow[0] ? EMPTY_AT : FROM_AT + end * SET_BYTES;
    splits[word++] = setsAt + (rankOf(thresholds, values[node]) + 1) * SET_BYTES;
    // The plane is that of the lowest bit set.
    splits[word++] = (31 - Math.clz32(middle & -middle)) * SET_BYTES;
  }
}

/** The model as the kernel reads it from MODEL_AT on, and the address at which a block of rows can follow. */
function layOut(trees: Tree[], byColumn: Map<number, number[]>) {
  let free = MODEL_AT;
  const take = (bytes: number) => {
    const address = free;
    free += SET_BYTES * Math.ceil(bytes / SET_BYTES);
    return address;
  };
  take(12 * trees.length);
  // The three words of each tree, which the kernel finds at MODEL_AT.
  const places = trees
    .map(leavesOf)
    .map((leaves) => [take(20 * (leaves - 1)), leaves - 1, take(8 * powerOfTwoFrom(leaves))]);
  const edgePlaces = [...byColumn.values()].map(({ length }) => take(8 * powerOfTwoFrom(length + 1)));
  const image = new Float64Array((free - MODEL_AT) / 8);
  const words = new Uint32Array(image.buffer);
  const floatsFrom = (address: number) => image.subarray((address - MODEL_AT) / 8);

  const tested: TestedColumn[] = [];
  for (const [index, [column, thresholds]] of [...byColumn].entries()) {
    const [edgesAt, span] = [edgePlaces[index], powerOfTwoFrom(thresholds.length + 1)];
    floatsFrom(edgesAt).fill(Infinity, 0, span).set(thresholds, 1);
    tested[column] = { column, thresholds, span, edgesAt, setsAt: take((thresholds.length + 1) * SET_BYTES) };
  }
  for (const [index, [splitsAt, , leavesAt]] of places.entries()) {
    words.set(places[index], 3 * index);
    writeTree(trees[index], tested, words.subarray((splitsAt - MODEL_AT) / 4), floatsFrom(leavesAt));
  }
  return { image, tested: Object.values(tested), rowsAt: free };
}

/** Writes each row's sum of leaves. */
export type BatchSummer = (features: Matrix, sums: Float64Array) => void;

/** Gives nothing if the kernel does not suit the model. */
export function batchSummer({ trees }: TreeModel): BatchSummer | undefined {
  if (trees.some((tree) => leavesOf(tree) > MOST_LEAVES)) return undefined;
  const byColumn = thresholdsOf(trees);
  if (!byColumn) return undefined;
  const { image, tested, rowsAt } = layOut(trees, byColumn);

  return ({ rows, columns, values }, sums) => {
    kernel ??= loadKernel<PredictKernel>('models/trees/assembly/predict.kernel.wasm');
    reserve(kernel.memory, rowsAt + 8 * BLOCK_ROWS * columns);
    const memory = new Float64Array(kernel.memory.buffer);
    const blockSums = memory.subarray(SUMS_AT / 8, MODEL_AT / 8);
    // Every row's leaf is the first or a later one.
    new Uint8Array(memory.buffer).fill(0xff, FROM_AT, FROM_AT + SET_BYTES);
    memory.set(image, MODEL_AT / 8);
    for (const { edgesAt, span } of tested) kernel.flipNegatives(edgesAt, span);
    for (let start = 0; start < rows; start += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, rows - start);
      memory.set(values.subarray(start * columns, (start + count) * columns), rowsAt / 8);
      for (const { column, thresholds, span, edgesAt, setsAt } of tested) {
        kernel.binColumn(rowsAt + 8 * column, 8 * columns, count, edgesAt, span, BINS_AT);
        kernel.markRows(BINS_AT, count, thresholds.length, setsAt);
      }
      blockSums.fill(0);
      kernel.addTrees(MODEL_AT, trees.length, SUMS_AT);
      sums.set(blockSums.subarray(0, count), start);
    }
  };
}
