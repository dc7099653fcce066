import type { Arena } from '../../threads/arena.js';
import type { BinnedTable } from './binning.js';

/** A node is NODE_SIZE floats in `Workspace.nodes`, and is known by the index of its first. */
export const NODE_SIZE = 12;
export const ROOT = 0;
// The kernel's `findSplit` writes the first seven. Sums are in quantisation steps.
export const SUM = 0;
export const COUNT = 1;
export const LEFT_SUM = 2;
export const LEFT_COUNT = 3;
export const GAIN = 4;
/** The column of the split, or LEAF. */
export const COLUMN = 5;
export const BIN = 6;
export const DEPTH = 7;
/** Seeds the node's draw of columns. It depends on the path from the root, not on the order of growth. */
export const SEED = 8;
/** The address of the node's histogram, while it has one. */
export const HISTOGRAM = 9;
/** The left child, which the right child follows. */
export const LEFT = 10;
/** 1 once the node's rows have been divided between its children. */
export const DIVIDED = 11;

/** Places in `Workspace.state`, which tells every thread about the tree in hand. */
export const TREE_SEED = 0;
/** Quantisation steps in one standard deviation of the target. */
export const SCALE = 1;
/** How many leaves the tree has, once it is grown. */
export const LEAVES = 2;

export interface TreeRules {
  readonly depth: number;
  readonly minLeaf: number;
  readonly columnShare: number;
  /** In standard deviations of the target. */
  readonly l1: number;
  readonly l2: number;
  /** What a leaf's mean is multiplied by. */
  readonly rate: number;
}

/**
 * The memory in which one tree at a time is grown. Rows are cut into shards, runs of neighbouring rows that a
 * thread can route and count without the others. Each shard has its own stretch of `order` and `spare`.
 */
export interface Workspace {
  readonly table: BinnedTable;
  readonly rules: TreeRules;
  readonly shards: number;
  /** The low bits of a cell, which hold its count. */
  readonly countBits: number;
  /** Each row's quantised residual and weight. */
  readonly cells: BigInt64Array;
  /** Row numbers, ordered so that a node's rows are together within each shard. */
  readonly order: Uint32Array;
  readonly spare: Uint32Array;
  readonly nodes: Float64Array;
  /** Where each node's rows start and end in `order`: nodes × shards × 2. See `rangeIndex`. */
  readonly ranges: Uint32Array;
  /** The nodes that are being divided together. */
  readonly batch: Uint32Array;
  readonly state: Float64Array;
  /** Addresses of the histograms that nodes borrow. */
  readonly histograms: number[];
  /** For each place in the batch, the histograms that threads after the first count into. */
  readonly partials: number[][];
  /** For each place in the batch, 1 for each thread that has begun to count there. */
  readonly begun: Uint8Array[];
}

/** Nodes divided between two meetings of the threads. One thread alone goes depth first, which suits caches. */
const SHARED_BATCH = 8;
/** Cores are seldom equally fast, so a thread with this many rows has two shards, and another can take one. */
const ROWS_FOR_TWO_SHARDS = 32_768;
/** As assembly/histogram.ts sets it. */
export const COLUMN_BYTES = 2112;

export function createWorkspace(
  arena: Arena,
  table: BinnedTable,
  rules: TreeRules,
  threads: number,
): Workspace {
  const { rows, rowBytes } = table;
  const shards = threads > 1 && rows / threads >= ROWS_FOR_TWO_SHARDS ? 2 * threads : threads;
  const mostLeaves = Math.min(2 ** rules.depth, Math.ceil(rows / rules.minLeaf));
  const batchSize = threads > 1 ? Math.min(SHARED_BATCH, mostLeaves) : 1;
  const histogramBytes = rowBytes * COLUMN_BYTES;
  const addresses = (length: number, bytes: number) =>
    Array.from({ length }, () => arena.allocate(Uint8Array, bytes).byteOffset);
  return {
    table,
    rules,
    shards,
    // At least 12, so that the sum above the count fits a float exactly.
    countBits: Math.max(12, 32 - Math.clz32(rows)),
    cells: arena.allocate(BigInt64Array, rows),
    order: arena.allocate(Uint32Array, rows),
    spare: arena.allocate(Uint32Array, rows),
    nodes: arena.allocate(Float64Array, 2 * mostLeaves * NODE_SIZE),
    ranges: arena.allocate(Uint32Array, 2 * mostLeaves * shards * 2),
    batch: arena.allocate(Uint32Array, batchSize),
    state: arena.allocate(Float64Array, 3),
    // The deepest nodes are divided first, so at most two batches of nodes wait at each depth.
    histograms: addresses(Math.min(mostLeaves, 2 * batchSize * rules.depth), histogramBytes),
    partials: Array.from({ length: batchSize }, () => addresses(threads - 1, histogramBytes)),
    begun: Array.from({ length: batchSize }, () => arena.allocate(Uint8Array, threads).fill(0)),
  };
}

/** `ranges[index]` is where the node's rows start in this shard, and `ranges[index + 1]` where they end. */
export function rangeIndex({ shards }: Workspace, node: number, shard: number): number {
  return 2 * ((node / NODE_SIZE) * shards + shard);
}

/** The finest scale at which no sum of values up to `largest` can overflow its cell. */
export function scaleFor({ countBits }: Workspace, largest: number): number {
  return 2 ** (63 - 2 * countBits) / Math.max(largest, Number.EPSILON);
}

/** What a leaf adds to the prediction, in standard deviations of the target. */
export function leafValue({ nodes, rules, state }: Workspace, node: number): number {
  const sum = nodes[node + SUM] / state[SCALE];
  const shrunk = Math.sign(sum) * Math.max(Math.abs(sum) - rules.l1, 0);
  return shrunk === 0 ? 0 : (rules.rate * shrunk) / (nodes[node + COUNT] + rules.l2);
}
