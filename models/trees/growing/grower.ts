// Decides which nodes to divide next, for both learners. The tree does not depend on the order it is grown in.
import { deriveSeed } from '../../../base/random.js';
import { LEAF, type Tree } from '../model.js';
import { type GrowthSteps, siblingOf, smallerChild } from './steps.js';
import {
  BIN,
  COLUMN,
  COUNT,
  DEPTH,
  DIVIDED,
  GAIN,
  HISTOGRAM,
  LEAVES,
  LEFT,
  LEFT_COUNT,
  LEFT_SUM,
  leafValue,
  NODE_SIZE,
  ROOT,
  SCALE,
  SEED,
  SUM,
  TREE_SEED,
  type Workspace,
} from './workspace.js';

/** Runs a step for each index below `count`, on any threads. */
export type RunStep = (step: keyof GrowthSteps, count: number) => void;

function startNode(nodes: Float64Array, node: number, depth: number, seed: number, sum = 0, count = 0): void {
  nodes[node + SUM] = sum;
  nodes[node + COUNT] = count;
  nodes[node + COLUMN] = LEAF;
  nodes[node + DEPTH] = depth;
  nodes[node + SEED] = seed;
  nodes[node + DIVIDED] = 0;
}

function addChildren(nodes: Float64Array, parent: number, left: number): void {
  const depth = nodes[parent + DEPTH] + 1;
  const seed = nodes[parent + SEED];
  const sum = nodes[parent + LEFT_SUM];
  const count = nodes[parent + LEFT_COUNT];
  const rightSum = nodes[parent + SUM] - sum;
  nodes[parent + LEFT] = left;
  startNode(nodes, left, depth, deriveSeed(seed, 0), sum, count);
  startNode(nodes, left + NODE_SIZE, depth, deriveSeed(seed, 1), rightSum, nodes[parent + COUNT] - count);
}

/** Grows a tree in `workspace.nodes`. TREE_SEED and SCALE must be set, and by `countRoot` the cells and root's rows. */
export function growTree(workspace: Workspace, run: RunStep): void {
  const { nodes, batch, state, rules, shards } = workspace;
  const freeHistograms = [...workspace.histograms];
  const waiting: number[] = [];
  let nextNode = ROOT + NODE_SIZE;

  const lendHistogram = (node: number) => {
    const histogram = freeHistograms.pop();
    if (histogram === undefined) throw new Error('The tree grower ran out of histograms.');
    nodes[node + HISTOGRAM] = histogram;
  };
  /** Gives a searched node its children, and queues it if they might be split in turn. */
  const settle = (node: number) => {
    if (nodes[node + COLUMN] !== LEAF) {
      addChildren(nodes, node, nextNode);
      nextNode += 2 * NODE_SIZE;
      const largest = Math.max(nodes[node + LEFT_COUNT], nodes[node + COUNT] - nodes[node + LEFT_COUNT]);
      nodes[node + DIVIDED] = Number(nodes[node + DEPTH] + 1 < rules.depth && largest >= 2 * rules.minLeaf);
    }
    if (nodes[node + DIVIDED]) waiting.push(node);
    else freeHistograms.push(nodes[node + HISTOGRAM]);
  };

  startNode(nodes, ROOT, 0, deriveSeed(state[TREE_SEED]));
  lendHistogram(ROOT);
  run('countRoot', shards);
  run('searchRoot', 1);
  settle(ROOT);
  while (waiting.length > 0) {
    const parents = waiting.splice(-batch.length);
    for (let place = 0; place < parents.length; place++) {
      const parent = parents[place];
      const smaller = smallerChild(nodes, parent);
      batch[place] = parent;
      nodes[siblingOf(nodes, parent, smaller) + HISTOGRAM] = nodes[parent + HISTOGRAM];
      lendHistogram(smaller);
    }
    run('divideBatch', parents.length * shards);
    run('searchChildren', parents.length);
    for (const parent of parents) {
      settle(nodes[parent + LEFT]);
      settle(nodes[parent + LEFT] + NODE_SIZE);
    }
  }
  state[LEAVES] = (nextNode / NODE_SIZE + 1) / 2;
}

/** The grown tree in its stored form, with leaves in the units of a target of this standard deviation. */
export function storedTree(workspace: Workspace, deviation: number): Tree {
  const { nodes, table, state } = workspace;
  const gainUnit = 1e9 / (table.rows * state[SCALE] ** 2);
  const tree: Tree = { columns: [], values: [], gains: [] };
  const queue = [ROOT];
  for (const node of queue) {
    const column = nodes[node + COLUMN] | 0;
    tree.columns.push(column);
    if (column === LEAF) {
      tree.values.push(leafValue(workspace, node) * deviation + 0);
      tree.gains.push(0);
    } else {
      tree.values.push(table.edges[column][nodes[node + BIN]]);
      tree.gains.push(Math.round(nodes[node + GAIN] * gainUnit));
      queue.push(nodes[node + LEFT], nodes[node + LEFT] + NODE_SIZE);
    }
  }
  return tree;
}
