// Races one of our tree learners against native peers, on a small and a large simulated table.

import { fitModel } from '../../models/fit.js';
import type { Dataset } from '../../models/matrix.js';
import { rootMeanSquaredError } from '../../models/metrics/accuracy.js';
import { createPredictor } from '../../models/model.js';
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

const SIZES = {
  small: { rows: 15_000, columns: 6, rounds: 9, threads: [...new Set([1, THREADS])] },
  large: { rows: 420_000, columns: 40, rounds: 3, threads: [THREADS] },
};
export type Size = keyof typeof SIZES;
const TEST_ROWS = 50_000;

/** LightGBM builds histograms by column or by row, and which is faster depends on the table. */
export function lightGbmVariants(threads: number[], common: object = {}): object[] {
  return threads.flatMap((count) =>
    ['force_col_wise', 'force_row_wise'].map((layout) => ({ ...common, num_threads: count, [layout]: true })),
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

async function raceOn(size: Size, contest: Contest, ask: AskPeer) {
  const { rows, columns, rounds, threads } = SIZES[size];
  const [training, test] = [simulateTable(rows, columns, 1), simulateTable(TEST_ROWS, columns, 2)];
  const fits: Record<string, () => Promise<Outcome>> = { barcast: () => fitOurs(contest, training, test) };
  if (THREADS > 1) fits['barcast, one thread'] = () => fitOurs(contest, training, test, 1);
  await fits.barcast();
  const variants: Record<string, object> = {};
  for (const [peer, candidates] of Object.entries(contest.peers(threads, size))) {
    const fitWith = (variant: object) => fitPeer(ask, peer, training, test, contest.settings, variant);
    variants[peer] = await fastestOf(candidates, async (variant) => (await fitWith(variant)).seconds);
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
  if (THREADS === 1) return {};
  const { speedUp, serialFraction } = threadScaling(
    outcomes['barcast, one thread'].seconds,
    outcomes.barcast.seconds,
    THREADS,
  );
  console.log(`  speed-up ${speedUp.toFixed(2)}, serial fraction ${serialFraction.toFixed(2)}`);
  return { speedUp, serialFraction };
}

/** Arguments: `small` or `large` to run only that size. The ratios returned are the worse of the two. */
export function runContest(contest: Contest, args: string[]) {
  const allSizes = Object.keys(SIZES) as Size[];
  const chosen = allSizes.filter((size) => args.includes(size));
  return withPeers(async (ask) => {
    const sizes = [];
    for (const size of chosen.length > 0 ? chosen : allSizes) sizes.push(await raceOn(size, contest, ask));
    return {
      ratio: Math.max(...sizes.map(({ ratio }) => ratio)),
      rmseRatio: Math.max(...sizes.map(({ rmseRatio }) => rmseRatio)),
      sizes,
      versions: await ask('versions'),
    };
  });
}
