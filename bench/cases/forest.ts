// npm run bench -- forest [small|large] [--peer NAME] [--all-peers]
// scikit-learn needs minutes for each fit of the large table, so there it runs only with --all-peers.

import { RandomForestRegression } from 'ml-random-forest';
import type { Matrix } from '../../models/matrix.js';
import { rootMeanSquaredError } from '../../models/metrics/accuracy.js';
import { type Benchmark, secondsTaken } from '../harness/benchmark.js';
import { fitOurs, lightGbmVariants, printOutcomes, runContest } from '../models/fitting.js';
import { THREADS, TREE_SETTINGS } from '../models/peers.js';
import { shapeOf, simulateTable } from '../models/tables.js';

const settings = { ...TREE_SETTINGS, rowShare: 1, columnShare: 1 / 3 };

/** LightGBM samples without replacement; a bootstrap holds this share of the distinct rows. */
const FOREST_MODE = { boosting: 'rf', bagging_freq: 1, bagging_fraction: 1 - 1 / Math.E };

function toRows({ rows, columns, values }: Matrix): number[][] {
  return Array.from({ length: rows }, (_, row) => [...values.subarray(row * columns, (row + 1) * columns)]);
}

/** Its time grows with the square of the rows. It draws columns for a tree, not a node, so both use all. */
async function besideMlRandomForest() {
  const [training, test] = [simulateTable(500, 6, 1), simulateTable(5000, 6, 2)];
  const peer = new RandomForestRegression({
    nEstimators: settings.trees,
    maxFeatures: 1,
    replacement: false,
    useSampleBagging: true,
    noOOB: true,
    seed: 1,
    treeOptions: { maxDepth: settings.depth, minNumSamples: settings.minLeaf },
  });
  const rows = toRows(training.features);
  const outcomes = {
    barcast: await fitOurs({ learner: 'forest', settings: { ...settings, columnShare: 1 } }, training, test),
    'ml-random-forest': {
      seconds: await secondsTaken(() => peer.train(rows, [...training.targets])),
      rmse: rootMeanSquaredError(Float64Array.from(peer.predict(toRows(test.features))), test.targets),
    },
  };
  printOutcomes(`forest on ${shapeOf(training)} simulated values, one run`, outcomes);
  return outcomes;
}

export default (async (args) => {
  const result = await runContest(
    {
      learner: 'forest',
      settings,
      peers: (threads, size) => ({
        LightGBM: lightGbmVariants(threads, FOREST_MODE),
        ...((size === 'small' || args.includes('--all-peers')) && { 'scikit-learn': [{ n_jobs: THREADS }] }),
      }),
    },
    args,
  );
  return { ...result, tiny: await besideMlRandomForest() };
}) satisfies Benchmark;
