// Takes a boosted tree off the residuals. A small tree sweeps over all rows; a large one routes lists of them.
import { LEAF } from '../model.js';
import type { GrowKernel } from './kernel.js';
import {
  BIN,
  COLUMN,
  DIVIDED,
  LEAVES,
  LEFT,
  leafValue,
  NODE_SIZE,
  ROOT,
  rangeIndex,
  type Workspace,
} from './workspace.js';

/** Binned rows, and how far the trees so far leave each from its standardised target. All in the arena. */
export interface ScoredRows {
  readonly byColumn: Uint8Array;
  readonly residuals: Float64Array;
  readonly order: Uint32Array;
  readonly spare: Uint32Array;
  /** Whether trees are grown on all these rows, which leaves them routed most of the way in `order`. */
  readonly routed: boolean;
}

/** A sweep numbers leaves with a byte. */
const MOST_SWEPT_LEAVES = 256;
/** Past this, a sweep costs more than finishing the grower's routing. */
const MOST_SWEPT_LEAVES_IF_ROUTED = 48;
// The places in a plan, which assembly/sweep.ts describes: in floats, and in words.
const PLAN_VALUES = 8;
const PLAN_SPLITS = 2 * (PLAN_VALUES + MOST_SWEPT_LEAVES);
export const PLAN_FLOATS = PLAN_SPLITS / 2 + 2 * MOST_SWEPT_LEAVES;
const EACH_BYTE = 0x01010101;

/** The rows of one shard: where they start and end. */
export function shardOf({ residuals }: ScoredRows, shard: number, shards: number): [number, number] {
  const rows = residuals.length;
  return [Math.floor((shard * rows) / shards), Math.floor(((shard + 1) * rows) / shards)];
}

/** Writes the grown tree as `sweepTree` reads it. */
function planSweep(workspace: Workspace, plan: Float64Array): void {
  const { nodes } = workspace;
  const words = new Uint32Array(plan.buffer, plan.byteOffset, 2 * plan.length);
  let nextSplit = PLAN_SPLITS;
  /** Gives the number of the first leaf after this node's. */
  const visit = (node: number, firstLeaf: number): number => {
    if (nodes[node + COLUMN] === LEAF) {
      plan[PLAN_VALUES + firstLeaf] = leafValue(workspace, node);
      return firstLeaf + 1;
    }
    const split = nextSplit;
    nextSplit += 4;
    const firstRightLeaf = visit(nodes[node + LEFT], firstLeaf);
    words[split] = nodes[node + COLUMN];
    words[split + 1] = (nodes[node + BIN] + 1) * EACH_BYTE;
    words[split + 2] = firstLeaf * EACH_BYTE;
    words[split + 3] = (firstRightLeaf - firstLeaf) * EACH_BYTE;
    return visit(nodes[node + LEFT] + NODE_SIZE, firstRightLeaf);
  };
  visit(ROOT, 0);
}

/**
 * Makes a function that takes the tree just grown off one shard of `scored`, and returns the size of the largest
 * residual there. `plan` is PLAN_FLOATS of the arena for this thread to work in.
 */
export function residualUpdater(
  kernel: GrowKernel,
  workspace: Workspace,
  scored: ScoredRows,
  plan: Float64Array,
) {
  const { nodes, ranges, state, shards } = workspace;
  const rows = scored.residuals.length;
  const [byColumn, residuals] = [scored.byColumn.byteOffset, scored.residuals.byteOffset];
  const [order, spare] = [scored.order.byteOffset, scored.spare.byteOffset];

  /** For the rows listed in `order[start, end)`, which have reached `node`. */
  function updateFrom(node: number, start: number, end: number): void {
    if (start === end) return;
    const listed = order + 4 * start;
    if (nodes[node + COLUMN] === LEAF) {
      const value = leafValue(workspace, node);
      kernel.subtractLeaves(listed, end - start, byColumn, 0, value, value, residuals);
      return;
    }
    const column = byColumn + nodes[node + COLUMN] * rows;
    const bin = nodes[node + BIN];
    const left = nodes[node + LEFT];
    const right = left + NODE_SIZE;
    if (nodes[left + COLUMN] === LEAF && nodes[right + COLUMN] === LEAF) {
      const leftValue = leafValue(workspace, left);
      kernel.subtractLeaves(
        listed,
        end - start,
        column,
        bin,
        leftValue,
        leafValue(workspace, right),
        residuals,
      );
      return;
    }
    const middle = start + kernel.partitionRows(listed, end - start, column, bin, spare + 4 * start);
    updateFrom(left, start, middle);
    updateFrom(right, middle, end);
  }

  /** For a shard's rows, from where the grower left them. */
  function updateRouted(node: number, shard: number): void {
    if (nodes[node + DIVIDED]) {
      updateRouted(nodes[node + LEFT], shard);
      updateRouted(nodes[node + LEFT] + NODE_SIZE, shard);
    } else {
      const index = rangeIndex(workspace, node, shard);
      updateFrom(node, ranges[index], ranges[index + 1]);
    }
  }

  return (shard: number): number => {
    const [start, end] = shardOf(scored, shard, shards);
    if (state[LEAVES] <= (scored.routed ? MOST_SWEPT_LEAVES_IF_ROUTED : MOST_SWEPT_LEAVES)) {
      planSweep(workspace, plan);
      return kernel.sweepTree(plan.byteOffset, state[LEAVES] - 1, byColumn, rows, start, end, residuals);
    }
    if (scored.routed) updateRouted(ROOT, shard);
    else {
      for (let row = start; row < end; row++) scored.order[row] = row;
      updateFrom(ROOT, start, end);
    }
    return kernel.largestMagnitude(residuals + 8 * start, end - start);
  };
}
