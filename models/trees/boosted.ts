// Gradient boosting on squared error. Each tree needs the one before, so threads share the rows of one tree.
import { BarcastError } from '../../base/errors.js';
import { deriveSeed } from '../../base/random.js';
import type { WasmMemory } from '../../base/webassembly.js';
import type { Hyperparameters } from '../hyperparameters.js';
import type { Dataset } from '../matrix.js';
import { createPacer, createStopper, type FitResult, type RoundOptions } from '../rounds.js';
import { standardiseTargets } from '../standardise.js';
import { type Arena, withArena } from '../threads/arena.js';
import { createTeam } from '../threads/team.js';
import { binColumns, binTable } from './growing/binning.js';
import { growTree, storedTree } from './growing/grower.js';
import { loadGrowKernel } from './growing/kernel.js';
import { PLAN_FLOATS, residualUpdater, type ScoredRows, shardOf } from './growing/residuals.js';
import { growthSteps } from './growing/steps.js';
import {
  createWorkspace,
  ROOT,
  rangeIndex,
  SCALE,
  scaleFor,
  TREE_SEED,
  type Workspace,
} from './growing/workspace.js';
import type { TreeModel } from './model.js';
import { treePredictor } from './predictor.js';
import { HELPER_SCRIPT, threadsFor } from './threads.js';

export interface BoostingJob {
  readonly kind: 'boosted';
  readonly memory: WasmMemory;
  readonly workspace: Workspace;
  readonly training: ScoredRows;
  readonly validation?: ScoredRows;
  /** The largest training residual of each shard. */
  readonly largest: Float64Array;
  /** One for each thread, to work in while it updates residuals. */
  readonly plans: Float64Array[];
  readonly rowShare: number;
  /** A target is `mean + unit * score`. */
  readonly mean: number;
  readonly unit: number;
}

export interface BoostingOptions extends RoundOptions {
  /** What the same seed, data and settings gave with fewer trees. Only the rest are grown, scored and stopped. */
  resume?: TreeModel;
}

/** Sampled values (rows × columns) that are worth a thread, given how often threads meet within a tree. */
const VALUES_A_THREAD = 200_000;
/** A residual of this many standard deviations means that the trees are making things worse without end. */
const DIVERGED = 1e12;

export function boostingTasks(
  { memory, workspace, training, validation, largest, plans, rowShare }: BoostingJob,
  thread: number,
) {
  const kernel = loadGrowKernel(memory);
  const { cells, ranges, state, shards, countBits } = workspace;
  const updateTraining = residualUpdater(kernel, workspace, training, plans[thread]);
  const updateValidation = validation && residualUpdater(kernel, workspace, validation, plans[thread]);
  const steps = growthSteps(kernel, workspace, thread);
  return {
    ...steps,
    countRoot(shard: number): void {
      const [start, end] = shardOf(training, shard, shards);
      const sampled = kernel.sampleRows(
        training.residuals.byteOffset,
        start,
        end,
        state[SCALE],
        countBits,
        state[TREE_SEED],
        Math.ceil(rowShare * 2 ** 32) - 1,
        cells.byteOffset,
        training.order.byteOffset,
      );
      ranges.set([start, start + sampled], rangeIndex(workspace, ROOT, shard));
      steps.countRoot(shard);
    },
    update(shard: number): void {
      largest[shard] = updateTraining(shard);
      updateValidation?.(shard);
    },
  };
}

function prepareJob(
  arena: Arena,
  { features, targets }: Dataset,
  { depth, bins, minLeaf, rate, l1, l2, rowShare, columnShare }: Hyperparameters<'boosted'>,
  options: BoostingOptions,
): BoostingJob {
  const { memory } = arena;
  const kernel = loadGrowKernel(memory);
  const table = binTable(arena, kernel, features, bins);
  const { mean, deviation, scores } = standardiseTargets(targets);
  const unit = deviation || 1;
  const threads = threadsFor((table.byRow.length * rowShare) / VALUES_A_THREAD, options.threads);
  const rules = { depth, minLeaf, columnShare, l1: l1 / unit, l2, rate };
  const workspace = createWorkspace(arena, table, rules, threads);
  const residuals = arena.allocate(Float64Array, table.rows);
  const predict = options.resume && treePredictor(options.resume);
  const residualsOf = ({ features, targets }: Dataset) => {
    const errors = predict?.(features) ?? new Float64Array(targets.length).fill(mean);
    for (let row = 0; row < errors.length; row++) errors[row] = (targets[row] - errors[row]) / unit;
    return errors;
  };
  residuals.set(predict ? residualsOf({ features, targets }) : scores);
  const largest = arena.allocate(Float64Array, workspace.shards);
  largest.fill(kernel.largestMagnitude(residuals.byteOffset, table.rows));

  const heldOut = ({ features, targets }: Dataset): ScoredRows => {
    const residuals = arena.allocate(Float64Array, features.rows);
    residuals.set(residualsOf({ features, targets }));
    return {
      byColumn: binColumns(arena, kernel, features, table.edges),
      residuals,
      order: arena.allocate(Uint32Array, features.rows),
      spare: arena.allocate(Uint32Array, features.rows),
      routed: false,
    };
  };
  const { order, spare } = workspace;
  const training = { byColumn: table.byColumn, residuals, order, spare, routed: rowShare === 1 };
  const plans = Array.from({ length: threads }, () => arena.allocate(Float64Array, PLAN_FLOATS));
  const validation = options.validation && heldOut(options.validation);
  return { kind: 'boosted', memory, workspace, training, validation, largest, plans, rowShare, mean, unit };
}

function meanSquare(values: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index] * values[index];
  return sum / values.length;
}

export function fitBoosted(
  training: Dataset,
  hyperparameters: Hyperparameters<'boosted'>,
  options: BoostingOptions,
): Promise<FitResult<TreeModel>> {
  return withArena(async (arena) => {
    const job = prepareJob(arena, training, hyperparameters, options);
    const { workspace, validation, mean, unit } = job;
    const pause = createPacer(options);
    const stopper = createStopper(hyperparameters.patience);
    const earlier = options.resume?.trees ?? [];
    const trees = [...earlier];
    const team = createTeam(HELPER_SCRIPT, job, boostingTasks(job, 0), job.plans.length);
    try {
      while (trees.length < hyperparameters.trees) {
        await pause(trees.length / hyperparameters.trees);
        const largest = Math.max(...job.largest);
        if (largest > DIVERGED) {
          throw new BarcastError('usage', `Boosting diverged after ${trees.length} trees.`, {
            cure: 'Lower boosted.rate, or raise boosted.rowShare or boosted.minLeaf.',
          });
        }
        workspace.state[SCALE] = scaleFor(workspace, largest);
        workspace.state[TREE_SEED] = deriveSeed(options.seed, trees.length);
        growTree(workspace, team.run);
        team.run('update', workspace.shards);
        trees.push(storedTree(workspace, unit));
        if (validation && stopper.record(meanSquare(validation.residuals) * unit ** 2)) break;
      }
    } finally {
      team.close();
    }
    trees.length = earlier.length + stopper.roundsToKeep(trees.length - earlier.length);
    return {
      model: { kind: 'boosted', columns: workspace.table.columns, base: mean, trees },
      validationLoss: stopper.losses(),
    };
  });
}
