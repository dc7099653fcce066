import { malformed, storedList, storedNumber, storedNumbers, storedObject } from '../stored.js';

export const LEAF = -1;

/**
 * Nodes in breadth-first order. The children of the k-th split (from 0) are nodes 2k + 1 and 2k + 2, so no
 * links are stored and none can form a loop. A row goes left when its value is at most the threshold.
 */
export interface Tree {
  /** The column that each node tests, or `LEAF`. */
  readonly columns: number[];
  /** A split's threshold, or what a leaf adds to the prediction. */
  readonly values: number[];
  /** The squared error that each split removed, in billionths of the target's total; 0 for a leaf. */
  readonly gains: number[];
}

/** Predicts `base` plus one leaf of each tree. Shrinkage and averaging are already in the leaves. */
export interface TreeModel {
  readonly kind: 'forest' | 'boosted';
  readonly columns: number;
  readonly base: number;
  readonly trees: Tree[];
}

function parseTree(json: unknown, field: string, columnCount: number): Tree {
  const stored = storedObject(json, field);
  const columns = storedNumbers(stored.columns, `${field}.columns`);
  let reachable = 1;
  for (const [node, column] of columns.entries()) {
    if (!Number.isInteger(column) || column < LEAF || column >= columnCount) {
      throw malformed(`${field}.columns[${node}]`, 'a column of the model');
    }
    if (column !== LEAF && node < reachable) reachable += 2;
  }
  if (reachable !== columns.length) throw malformed(field, 'a whole tree');
  return {
    columns,
    values: storedNumbers(stored.values, `${field}.values`, columns.length),
    gains: storedNumbers(stored.gains, `${field}.gains`, columns.length),
  };
}

export function parseTrees(
  stored: Record<string, unknown>,
  kind: TreeModel['kind'],
  columns: number,
): TreeModel {
  return {
    kind,
    columns,
    base: storedNumber(stored.base, 'base'),
    trees: storedList(stored.trees, 'trees').map((tree, index) =>
      parseTree(tree, `trees[${index}]`, columns),
    ),
  };
}

export function treeImportance(model: TreeModel): Float64Array {
  const importance = new Float64Array(model.columns);
  for (const { columns, gains } of model.trees) {
    for (const [node, column] of columns.entries()) if (column !== LEAF) importance[column] += gains[node];
  }
  return importance;
}
