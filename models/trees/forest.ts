// A random forest. Its trees are independent, so each thread grows whole trees in a workspace of its own.
import { deriveSeed } from '../../base/random.js';
import type { WasmMemory } from '../../base/webassembly.js';
import type { Hyperparameters } from '../hyperparameters.js';
import type { Dataset } from '../matrix.js';
import { createPacer, type FitResult, type RoundOptions } from '../rounds.js';
import { standardiseTargets } from '../standardise.js';
import { withArena } from '../threads/arena.js';
import { createTeam } from '../threads/team.js';
import { binTable } from './growing/binning.js';
import { growTree, storedTree } from './growing/grower.js';
import { loadGrowKernel } from './growing/kernel.js';
import { growthSteps } from './growing/steps.js';
import { createWorkspace, SCALE, scaleFor, TREE_SEED, type Workspace } from './growing/workspace.js';
import type { Tree, TreeModel } from './model.js';
import { HELPER_SCRIPT, threadsFor } from './threads.js';

export interface ForestJob {
  readonly kind: 'forest';
  readonly memory: WasmMemory;
  /** One for each thread. */
  readonly workspaces: Workspace[];
  /** The standardised targets. */
  readonly scores: Float64Array;
  readonly deviation: number;
  readonly draws: number;
  readonly seed: number;
}

/** Drawn rows, over all trees, that are worth a thread. */
const DRAWS_A_THREAD = 100_000;

export function forestTasks(
  { memory, workspaces, scores, deviation, draws, seed }: ForestJob,
  thread: number,
) {
  const kernel = loadGrowKernel(memory);
  const workspace = workspaces[thread];
  const { cells, order, spare, ranges, state, countBits } = workspace;
  const steps = growthSteps(kernel, workspace);
  return {
    grow(tree: number): Tree {
      state[TREE_SEED] = deriveSeed(seed, tree);
      ranges[0] = 0;
      ranges[1] = kernel.bootstrapRows(
        scores.byteOffset,
        scores.length,
        draws,
        state[SCALE],
        countBits,
        state[TREE_SEED],
        cells.byteOffset,
        order.byteOffset,
        spare.byteOffset,
      );
      // With one shard and batches of one node, every step has a single task.
      growTree(workspace, (step) => steps[step](0));
      return storedTree(workspace, deviation);
    },
  };
}

export function fitForest(
  { features, targets }: Dataset,
  { trees, depth, bins, minLeaf, rowShare, columnShare }: Hyperparameters<'forest'>,
  options: RoundOptions,
): Promise<FitResult<TreeModel>> {
  return withArena(async (arena) => {
    const { memory } = arena;
    const kernel = loadGrowKernel(memory);
    const table = binTable(arena, kernel, features, bins);
    const standard = standardiseTargets(targets);
    const scores = arena.allocate(Float64Array, targets.length);
    scores.set(standard.scores);
    const largest = kernel.largestMagnitude(scores.byteOffset, scores.length);
    const draws = Math.max(1, Math.round(rowShare * table.rows));
    const threads = threadsFor(Math.min(trees, (trees * draws) / DRAWS_A_THREAD), options.threads);
    const rules = { depth, minLeaf, columnShare, l1: 0, l2: 0, rate: 1 / trees };
    const workspaces = Array.from({ length: threads }, () => createWorkspace(arena, table, rules, 1));
    for (const workspace of workspaces) workspace.state[SCALE] = scaleFor(workspace, largest);

    const { mean, deviation } = standard;
    const job: ForestJob = {
      kind: 'forest',
      memory,
      workspaces,
      scores,
      deviation,
      draws,
      seed: options.seed,
    };
    const team = createTeam(HELPER_SCRIPT, job, forestTasks(job, 0), threads);
    try {
      const grown = await team.collect('grow', trees, createPacer(options));
      return { model: { kind: 'forest', columns: table.columns, base: mean, trees: grown } };
    } finally {
      team.close();
    }
  });
}
