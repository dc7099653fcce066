import { HAS_KERNELS } from '../../base/webassembly.js';
import type { Matrix } from '../matrix.js';
import { type BatchSummer, batchSummer } from './batch.js';
import { LEAF, type TreeModel } from './model.js';

/**
 * A node is 16 bytes, seen as two `floats` or four `words`: a threshold, a column, and the number of its left
 * child, which the right child follows. A leaf is its own left child and has an infinite threshold, so a walk
 * needs no test for its end: it takes as many steps as the tree is deep.
 */
interface FlatTrees {
  readonly floats: Float64Array;
  readonly words: Uint32Array;
  /** What each node adds, if it is a leaf. */
  readonly leaves: Float64Array;
  /** Each tree's root and depth. */
  readonly roots: Uint32Array;
}

/** Fewer rows are not worth laying the model out for the kernel. */
const LEAST_KERNEL_ROWS = 32;

function flatten({ trees }: TreeModel): FlatTrees {
  const leaves = new Float64Array(trees.reduce((sum, tree) => sum + tree.columns.length, 0));
  const floats = new Float64Array(2 * leaves.length);
  const words = new Uint32Array(floats.buffer);
  const roots = new Uint32Array(2 * trees.length);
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
      words[4 * node + 2] = isLeaf ? 0 : columns[index];
      words[4 * node + 3] = isLeaf ? node : nextChild;
      if (isLeaf) leaves[node] = values[index];
      else nextChild += 2;
    }
    roots.set([root, depth], 2 * tree);
  }
  return { floats, words, leaves, roots };
}

/** The kernel's plain twin, for one row. Both add the trees in order, so their sums are equal to the bit. */
function sumRow({ floats, words, leaves, roots }: FlatTrees, values: Float64Array, start: number): number {
  let sum = 0;
  for (let tree = 0; tree < roots.length; tree += 2) {
    let node = roots[tree];
    for (let level = roots[tree + 1]; level > 0; level--) {
      const value = values[start + words[(node << 2) + 2]];
      node = words[(node << 2) + 3] + Number(value > floats[node << 1]);
    }
    sum += leaves[node];
  }
  return sum;
}

export function treePredictor(model: TreeModel): (features: Matrix) => Float64Array {
  const { base } = model;
  const flat = flatten(model);
  // Made on first use, since a service may only ever ask for single rows.
  let batch: { sum?: BatchSummer } | undefined;
  return (features) => {
    const { rows, columns, values } = features;
    const predictions = new Float64Array(rows);
    if (HAS_KERNELS && rows >= LEAST_KERNEL_ROWS) batch ??= { sum: batchSummer(model) };
    if (batch?.sum && rows >= LEAST_KERNEL_ROWS) batch.sum(features, predictions);
    else for (let row = 0; row < rows; row++) predictions[row] = sumRow(flat, values, row * columns);
    for (let row = 0; row < rows; row++) predictions[row] += base;
    return predictions;
  };
}
