// The steps of growing a tree that threads can share: by shard of a node while counting rows, by node while searching.
import type { GrowKernel } from './kernel.js';
import {
  BIN,
  COLUMN,
  COUNT,
  HISTOGRAM,
  LEFT,
  NODE_SIZE,
  ROOT,
  rangeIndex,
  SCALE,
  SEED,
  type Workspace,
} from './workspace.js';

export type GrowthSteps = ReturnType<typeof growthSteps>;

/** Only this child's rows are counted. Its sibling's histogram is their parent's, less this one. */
export function smallerChild(nodes: Float64Array, parent: number): number {
  const left = nodes[parent + LEFT];
  return nodes[left + COUNT] <= nodes[left + NODE_SIZE + COUNT] ? left : left + NODE_SIZE;
}

export function siblingOf(nodes: Float64Array, parent: number, child: number): number {
  return child === nodes[parent + LEFT] ? child + NODE_SIZE : child - NODE_SIZE;
}

export function growthSteps(kernel: GrowKernel, workspace: Workspace, thread = 0) {
  const { table, rules, nodes, ranges, batch, state, partials, begun, shards, countBits } = workspace;
  const { rows, columns, bins } = table;
  const [cells, order, spare] = [workspace.cells, workspace.order, workspace.spare].map((a) => a.byteOffset);
  const [byRow, byColumn, nodesAt] = [table.byRow, table.byColumn, nodes].map((array) => array.byteOffset);
  // The allowance keeps a product such as 0.07 × 100 = 7.000000000000001 from rounding up.
  const wantedColumns = Math.ceil(rules.columnShare * columns - 1e-9);

  function count(node: number, shard: number, place: number): void {
    const index = rangeIndex(workspace, node, shard);
    const start = ranges[index];
    const histogram = thread === 0 ? nodes[node + HISTOGRAM] : partials[place][thread - 1];
    if (!begun[place][thread]) kernel.clearHistogram(histogram, columns, bins);
    begun[place][thread] = 1;
    kernel.countRows(order + 4 * start, ranges[index + 1] - start, cells, byRow, columns, histogram);
  }

  function divide(node: number, shard: number): void {
    const index = rangeIndex(workspace, node, shard);
    const start = ranges[index];
    const end = ranges[index + 1];
    const column = byColumn + nodes[node + COLUMN] * rows;
    const middle =
      start +
      kernel.partitionRows(order + 4 * start, end - start, column, nodes[node + BIN], spare + 4 * start);
    const left = rangeIndex(workspace, nodes[node + LEFT], shard);
    const right = rangeIndex(workspace, nodes[node + LEFT] + NODE_SIZE, shard);
    ranges[left] = start;
    ranges[left + 1] = middle;
    ranges[right] = middle;
    ranges[right + 1] = end;
  }

  function addPartials(node: number, place: number): void {
    const histogram = nodes[node + HISTOGRAM];
    const threads = begun[place];
    if (!threads[0]) kernel.clearHistogram(histogram, columns, bins);
    threads[0] = 0;
    for (let other = 1; other < threads.length; other++) {
      if (threads[other]) kernel.addHistogram(histogram, partials[place][other - 1], columns, bins);
      threads[other] = 0;
    }
  }

  function search(node: number): void {
    kernel.findSplit(
      nodes[node + HISTOGRAM],
      columns,
      bins,
      countBits,
      wantedColumns,
      nodes[node + SEED],
      rules.minLeaf,
      rules.l1 * state[SCALE],
      rules.l2,
      nodesAt + 8 * node,
    );
  }

  return {
    countRoot(shard: number): void {
      count(ROOT, shard, 0);
    },
    searchRoot(): void {
      addPartials(ROOT, 0);
      search(ROOT);
    },
    /** A task is one shard of one node. */
    divideBatch(task: number): void {
      const place = Math.floor(task / shards);
      divide(batch[place], task % shards);
      count(smallerChild(nodes, batch[place]), task % shards, place);
    },
    searchChildren(place: number): void {
      const smaller = smallerChild(nodes, batch[place]);
      const larger = siblingOf(nodes, batch[place], smaller);
      addPartials(smaller, place);
      kernel.subtractHistogram(nodes[larger + HISTOGRAM], nodes[smaller + HISTOGRAM], columns, bins);
      search(smaller);
      search(larger);
    },
  };
}
