import { HAS_KERNELS, loadKernel, reserve, type WasmMemory } from '../../base/webassembly.js';
import type { Matrix } from '../matrix.js';
import { LEAF, type TreeModel } from './model.js';

/** See assembly/predict.kernel.ts, which also describes a node. */
interface PredictKernel {
  memory: WasmMemory;
  groupRows(rows: number, count: number, columns: number, groups: number): void;
  addTrees(
    trees: number,
    treeCount: number,
    leaves: number,
    groups: number,
    groupCount: number,
    columns: number,
    sums: number,
  ): void;
}

/** A model as the kernel reads it from address 0: nodes, then leaf values, then each tree's root and depth. */
interface FlatTrees {
  readonly floats: Float64Array;
  readonly words: Uint32Array;
  readonly leavesAt: number;
  readonly treesAt: number;
  readonly treeCount: number;
}

const NODE_BYTES = 16;
/** With fewer rows, copying the model to the kernel costs more than it saves. */
const LEAST_KERNEL_ROWS = 32;
/** Features walked at a time: few enough to stay in the second-level cache while every tree visits them. */
const BLOCK_BYTES = 131_072;

/** One instance serves every predictor, because a process can hold only so many WebAssembly memories. */
let kernel: PredictKernel | undefined;

function flatten({ trees }: TreeModel): FlatTrees {
  const nodeCount = trees.reduce((sum, tree) => sum + tree.columns.length, 0);
  const leavesAt = nodeCount * NODE_BYTES;
  const treesAt = leavesAt + nodeCount * 8;
  const floats = new Float64Array(treesAt / 8 + trees.length);
  const words = new Uint32Array(floats.buffer);
  let node = 0;
  for (const [tree, { columns, values }] of trees.entries()) {
    const root = node;
    let nextChild = root + 1;
    let levelEnd = root + 1;
    let depth = 0;
    for (let index = 0; index < columns.length; index++, node++) {
      if (node === levelEnd) [depth, levelEnd] = [depth + 1, nextChild];
      const isLeaf = columns[index] === LEAF;
      floats[2 * node] = isLeaf ? Infinity : values[index];
      words[4 * node + 2] = isLeaf ? 0 : columns[index] * 64;
      words[4 * node + 3] = (isLeaf ? node : nextChild) * NODE_BYTES;
      if (isLeaf) floats[leavesAt / 8 + node] = values[index];
      else nextChild += 2;
    }
    words.set([root * NODE_BYTES, Math.max(depth, 1)], treesAt / 4 + 2 * tree);
  }
  return { floats, words, leavesAt, treesAt, treeCount: trees.length };
}

/** The kernel's plain twin, for one row. Both add the trees in order, so their sums are equal to the bit. */
function sumRow(flat: FlatTrees, values: Float64Array, start: number): number {
  const { floats, words, leavesAt, treesAt, treeCount } = flat;
  let sum = 0;
  for (let tree = treesAt >>> 2, end = tree + 2 * treeCount; tree < end; tree += 2) {
    let node = words[tree];
    for (let level = words[tree + 1]; level > 0; level--) {
      const value = values[start + (words[(node >>> 2) + 2] >>> 6)];
      node = words[(node >>> 2) + 3] + (Number(value > floats[node >>> 3]) << 4);
    }
    sum += floats[(leavesAt >>> 3) + (node >>> 4)];
  }
  return sum;
}

function sumInKernel(flat: FlatTrees, { rows, columns, values }: Matrix, sums: Float64Array): void {
  kernel ??= loadKernel<PredictKernel>('models/trees/assembly/predict.kernel.wasm');
  const rowBytes = columns * 8;
  const blockRows = 8 * Math.ceil(BLOCK_BYTES / (rowBytes + 8) / 8);
  const sumsAt = flat.floats.byteLength;
  const rowsAt = sumsAt + blockRows * 8;
  const groupsAt = rowsAt + blockRows * rowBytes;
  reserve(kernel.memory, groupsAt + blockRows * rowBytes);
  const memory = new Float64Array(kernel.memory.buffer);
  const blockSums = memory.subarray(sumsAt / 8, rowsAt / 8);
  memory.set(flat.floats);
  for (let start = 0; start < rows; start += blockRows) {
    const count = Math.min(blockRows, rows - start);
    memory.set(values.subarray(start * columns, (start + count) * columns), rowsAt / 8);
    blockSums.fill(0);
    kernel.groupRows(rowsAt, count, columns, groupsAt);
    kernel.addTrees(
      flat.treesAt,
      flat.treeCount,
      flat.leavesAt,
      groupsAt,
      Math.ceil(count / 8),
      columns,
      sumsAt,
    );
    sums.set(blockSums.subarray(0, count), start);
  }
}

export function treePredictor(model: TreeModel): (features: Matrix) => Float64Array {
  const { base } = model;
  const flat = flatten(model);
  return (features) => {
    const { rows, columns, values } = features;
    const predictions = new Float64Array(rows);
    if (HAS_KERNELS && rows >= LEAST_KERNEL_ROWS) sumInKernel(flat, features, predictions);
    else for (let row = 0; row < rows; row++) predictions[row] = sumRow(flat, values, row * columns);
    for (let row = 0; row < rows; row++) predictions[row] += base;
    return predictions;
  };
}
