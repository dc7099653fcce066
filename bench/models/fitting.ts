// Races one of our tree learners against native peers, on a small and a large simulated table.

import { fitModel } from '../../models/fit.js';
import type { Dataset } from '../../models/matrix.js';
import { rootMeanSquaredError } from '../../models/metrics/accuracy.js';
import { createPredictor } from '../../models/model.js';
import { SAMPLE_ROWS } from '../../models/trees/growing/edges.js';
import { type Contender, race } from '../harness/benchmark.js';
import { threadScaling } from '../harness/scaling.js';
import { type AskPeer, fastestOf, THREADS, withPeers } from './peers.js';
import { shapeOf, simulateTable, type Table } from './tables.js';

export interface Contest {
  readonly learner: 'forest' | 'boosted';
  readonly settings: Record<string, number>;
  /** Each peer's own settings worth trying, given the thread counts worth trying. */
  readonly peers: (threads: number[], size: Size) => Record<string, object[]>;
}

export interface Outcome {
  seconds: number;
  rmse: number;
}

/** `trials` is how often each of a peer's settings is timed, and `rounds` how often the chosen one races. */
const SIZES = {
  small: { rows: 15_000, columns: 6, trials: 3, rounds: 9, threads: [...new Set([1, THREADS])] },
  large: { rows: 420_000, columns: 40, trials: 1, rounds: 3, threads: [THREADS] },
};
export type Size = keyof typeof SIZES;
const TEST_ROWS = 50_000;
const ONE_THREAD = 'barcast, one thread';
/** Enough to load a peer's code and data, start its threads and claim its memory. */
const WARM_UP_TREES = 5;

/**
 * LightGBM builds histograms by column or by row, and which is faster depends on the table. It finds its bins
 * from as few rows as we do, rather than from its usual 200,000.
 */
export function lightGbmVariants(threads: number[], common: object = {}): object[] {
  const shared = { ...common, bin_construct_sample_cnt: SAMPLE_ROWS };
  return threads.flatMap((count) =>
    ['force_col_wise', 'force_row_wise'].map((layout) => ({ ...shared, num_threads: count, [layout]: true })),
  );
}

export async function fitOurs(
  { learner, settings }: Pick<Contest, 'learner' | 'settings'>,
  { features, targets }: Dataset,
  test: Dataset,
  threads = THREADS,
): Promise<Outcome> {
  // A new matrix object, so that no binning is remembered from the round before.
  const training = { features: { ...features }, targets };
  const start = performance.now();
  const { model } = await fitModel(learner, training, { hyperparameters: settings, seed: 1, threads });
  const seconds = (performance.now() - start) / 1000;
  return { seconds, rmse: rootMeanSquaredError(createPredictor(model).predict(test.features), test.targets) };
}

function fitPeer(
  ask: AskPeer,
  peer: string,
  training: Table,
  test: Table,
  settings: object,
  variant: object,
) {
  const { columns } = training.features;
  return ask<Outcome>('fit', { peer, training: training.file, test: test.file, columns, settings, variant });
}

export function printOutcomes(title: string, outcomes: Record<string, Outcome>): void {
  console.log(`\n${title}`);
  for (const [name, { seconds, rmse }] of Object.entries(outcomes)) {
    console.log(`  ${name.padEnd(24)}${seconds.toFixed(3).padStart(9)} s   test RMSE ${rmse.toFixed(4)}`);
  }
}

/** With `only`, that peer is the one rival: the others, and our fit on one thread, are left out. */
async function raceOn(size: Size, contest: Contest, ask: AskPeer, only?: string) {
  const { rows, columns, trials, rounds, threads } = SIZES[size];
  const rivals = contest.peers(threads, size);
  if (only !== undefined && !Object.hasOwn(rivals, only)) {
    throw new Error(
      `There is no peer "${only}" at this size. Choose from: ${Object.keys(rivals).join(', ')}.`,
    );
  }
  const [training, test] = [simulateTable(rows, columns, 1), simulateTable(TEST_ROWS, columns, 2)];
  const fits: Record<string, () => Promise<Outcome>> = { barcast: () => fitOurs(contest, training, test) };
  if (THREADS > 1 && !only) fits[ONE_THREAD] = () => fitOurs(contest, training, test, 1);
  await fits.barcast();
  const variants: Record<string, object> = {};
  for (const peer of only ? [only] : Object.keys(rivals)) {
    const fitWith = (variant: object, trees = contest.settings.trees) =>
      fitPeer(ask, peer, training, test, { ...contest.settings, trees }, variant);
    variants[peer] = await fastestOf(rivals[peer], trials, {
      warmUp: (variant) => fitWith(variant, WARM_UP_TREES),
      seconds: async (variant) => (await fitWith(variant)).seconds,
    });
    fits[peer] = () => fitWith(variants[peer]);
  }

  const outcomes: Record<string, Outcome> = {};
  const contenders = Object.entries(fits).map(([name, fitOnce]): [string, Contender] => [
    name,
    async () => {
      outcomes[name] = await fitOnce();
      return outcomes[name].seconds;
    },
  ]);
  for (const [name, seconds] of Object.entries(await race(Object.fromEntries(contenders), rounds))) {
    outcomes[name].seconds = seconds;
  }

  const peers = Object.keys(variants).map((peer) => outcomes[peer]);
  const ratio = outcomes.barcast.seconds / Math.min(...peers.map(({ seconds }) => seconds));
  const rmseRatio = outcomes.barcast.rmse / Math.min(...peers.map(({ rmse }) => rmse));
  printOutcomes(`${contest.learner} on ${shapeOf(training)} simulated values, ${THREADS} cores`, outcomes);
  console.log(
    `  ${ratio.toFixed(2)} × the fastest peer's time, ${rmseRatio.toFixed(4)} × the best peer's RMSE`,
  );
  return { rows, columns, ratio, rmseRatio, outcomes, variants, ...scaling(outcomes) };
}

function scaling(outcomes: Record<string, Outcome>) {
  if (!outcomes[ONE_THREAD]) return {};
  const { speedUp, serialFraction } = threadScaling(
    outcomes[ONE_THREAD].seconds,
    outcomes.barcast.seconds,
    THREADS,
  );
  console.log(`  speed-up ${speedUp.toFixed(2)}, serial fraction ${serialFraction.toFixed(2)}`);
  return { speedUp, serialFraction };
}

/**
 * Arguments: `small` or `large` to run only that size, and `--peer NAME` to race only that peer. The ratios
 * returned are the worse of the two sizes.
 */
export function runContest(contest: Contest, args: string[]) {
  const allSizes = Object.keys(SIZES) as Size[];
  const chosen = allSizes.filter((size) => args.includes(size));
  const only = args.includes('--peer') ? (args[args.indexOf('--peer') + 1] ?? '') : undefined;
  return withPeers(async (ask) => {
    const sizes = [];
    for (const size of chosen.length > 0 ? chosen : allSizes)
      sizes.push(await raceOn(size, contest, ask, only));
    return {
      ratio: Math.max(...sizes.map(({ ratio }) => ratio)),
      rmseRatio: Math.max(...sizes.map(({ rmseRatio }) => rmseRatio)),
      sizes,
      versions: await ask('versions'),
    };
  });
}
