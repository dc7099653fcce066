import { LEAF } from '../model.js';
import type { GrowKernel } from './kernel.js';
import { BIN, COLUMN, DIVIDED, LEFT, leafValue, NODE_SIZE, rangeIndex, type Workspace } from './workspace.js';

/** Binned rows, and how far the trees so far leave each from its standardised target. All in the arena. */
export interface ScoredRows {
  readonly byColumn: Uint8Array;
  readonly residuals: Float64Array;
  readonly order: Uint32Array;
  readonly spare: Uint32Array;
}

/** Takes the tree that was just grown off the residuals of `scored`. */
export function residualUpdater(kernel: GrowKernel, workspace: Workspace, scored: ScoredRows) {
  const { nodes, ranges } = workspace;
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

  /** For a shard's rows that the tree was grown on, which the grower has routed most of the way. */
  function updateSampled(node: number, shard: number): void {
    if (nodes[node + DIVIDED]) {
      updateSampled(nodes[node + LEFT], shard);
      updateSampled(nodes[node + LEFT] + NODE_SIZE, shard);
    } else {
      const index = rangeIndex(workspace, node, shard);
      updateFrom(node, ranges[index], ranges[index + 1]);
    }
  }

  return { updateFrom, updateSampled };
}
