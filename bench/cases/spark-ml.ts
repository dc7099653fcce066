// npm run bench -- spark-ml [--rows 100000] [--trees 20]
// Our three learners beside Spark ML's on two workers, with the same rows, split and settings.

import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withScratchFolder } from '../../base/files/scratch.js';
import { fitModel } from '../../models/fit.js';
import { rootMeanSquaredError } from '../../models/metrics/accuracy.js';
import { createPredictor } from '../../models/model.js';
import { startSparkCluster } from '../../test/services/servers/spark.js';
import { pythonEnvironment, run } from '../../test/support/install.js';
import type { Benchmark } from '../harness/benchmark.js';
import { type Outcome, printOutcomes } from '../models/fitting.js';
import { THREADS } from '../models/peers.js';
import { shapeOf, simulateTable, type Table } from '../models/tables.js';
import { FOR_SPEED } from '../spark/cluster.js';

type Learner = 'linear' | 'forest' | 'boosted';

const COLUMNS = 12;
const RATE = 0.2;

async function fitHere(
  learner: Learner,
  hyperparameters: Record<string, number>,
  training: Table,
  test: Table,
) {
  // A new matrix object each time, so that nothing is remembered from the fit that warms up.
  const fitOnce = () =>
    fitModel(
      learner,
      { ...training, features: { ...training.features } },
      { hyperparameters, seed: 1, threads: THREADS },
    );
  await fitOnce();
  const start = performance.now();
  const { model } = await fitOnce();
  const seconds = (performance.now() - start) / 1000;
  return { seconds, rmse: rootMeanSquaredError(createPredictor(model).predict(test.features), test.targets) };
}

function fitOnSpark(request: object): Promise<Record<Learner, Outcome>> {
  return withScratchFolder(async (scratchFolder) => {
    const python = await pythonEnvironment('spark-ml', ['numpy']);
    const cluster = await startSparkCluster({ ...FOR_SPEED, workers: 2, folder: scratchFolder() });
    try {
      const script = fileURLToPath(new URL('../spark/learners.py', import.meta.url));
      const env = { ...cluster.env, PYSPARK_PYTHON: python, PYTHONPATH: dirname(cluster.env.SPARK_HOME) };
      const argument = JSON.stringify({ ...request, spark: cluster.driverSettings });
      return JSON.parse(
        await run(python, [script, argument], { cwd: scratchFolder(), env: { ...process.env, ...env } }),
      );
    } finally {
      await cluster.stop();
    }
  });
}

export default (async (args) => {
  const options = { rows: { type: 'string' }, trees: { type: 'string' } } as const;
  const { rows = 100_000, trees = 20 } = parseArgs({ args, options }).values;
  const [training, test] = [
    simulateTable(Number(rows), COLUMNS, 1),
    simulateTable(Math.ceil(Number(rows) / 4), COLUMNS, 2),
  ];
  // Spark's defaults. Its boosting still differs: the first tree gets full weight, which helps it when trees are few.
  const settings = { trees: Number(trees), depth: 5, bins: 32, minLeaf: 1 };
  const ours = {
    linear: await fitHere('linear', {}, training, test),
    forest: await fitHere('forest', settings, training, test),
    boosted: await fitHere('boosted', { ...settings, rate: RATE, l2: 0 }, training, test),
  };
  const spark = await fitOnSpark({
    training: training.file,
    test: test.file,
    columns: COLUMNS,
    settings,
    rate: RATE,
  });

  const learners = Object.keys(ours) as Learner[];
  for (const learner of learners) {
    printOutcomes(`${learner} on ${shapeOf(training)} simulated values, ${THREADS} cores`, {
      barcast: ours[learner],
      'Spark ML, two workers': spark[learner],
    });
  }
  const worst = (measure: keyof Outcome) =>
    Math.max(...learners.map((name) => ours[name][measure] / spark[name][measure]));
  return { ratio: worst('seconds'), rmseRatio: worst('rmse'), settings, barcast: ours, spark };
}) satisfies Benchmark;
