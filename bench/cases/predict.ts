// npm run bench -- predict

import { counted } from '../../base/wording.js';
import { fitModel } from '../../models/fit.js';
import { sliceRows } from '../../models/matrix.js';
import { rootMeanSquaredError } from '../../models/metrics/accuracy.js';
import { createPredictor, type Predictor } from '../../models/model.js';
import { type Benchmark, type Contender, race, secondsTaken } from '../harness/benchmark.js';
import { type AskPeer, BOOSTED_SETTINGS, fastestOf, THREADS, withPeers } from '../models/peers.js';
import { simulateTable, type Table } from '../models/tables.js';

const [ROWS, COLUMNS, ROUNDS] = [100_000, 40, 7];
const PEERS = ['LightGBM', 'XGBoost', 'ONNX Runtime'];

/** Every call gets rows of its own, so that no branch predictor learns one row's path. */
async function raceOn(rows: number, calls: number, predictor: Predictor, test: Table, ask: AskPeer) {
  const batches = Array.from({ length: calls }, (_, call) =>
    sliceRows(test.features, call * rows, (call + 1) * rows),
  );
  const predictAll = () => {
    for (const batch of batches) predictor.predict(batch);
  };
  predictAll();
  const contenders: Record<string, Contender> = {
    barcast: async () => (await secondsTaken(predictAll)) / calls,
  };
  for (const peer of PEERS) {
    const time = (threads: number) =>
      ask<number>('time_predictions', { peer, threads, test: test.file, columns: COLUMNS, rows, calls });
    const threads = await fastestOf([1, THREADS], 3, { warmUp: time, seconds: time });
    contenders[peer] = () => time(threads);
  }
  const seconds = await race(contenders, ROUNDS);
  const ratio = seconds.barcast / Math.min(...PEERS.map((peer) => seconds[peer]));
  const [factor, unit] = rows === 1 ? [1e6, 'µs'] : [1e3, 'ms'];
  console.log(
    `\n${counted(rows, 'simulated row')} through ${BOOSTED_SETTINGS.trees} trees, ${THREADS} cores`,
  );
  for (const [name, time] of Object.entries(seconds)) {
    console.log(`  ${name.padEnd(16)}${(time * factor).toFixed(1).padStart(9)} ${unit}`);
  }
  console.log(`  ${ratio.toFixed(2)} × the fastest peer's time`);
  return { rows, ratio, seconds };
}

export default (() =>
  withPeers(async (ask) => {
    const [training, test] = [simulateTable(ROWS, COLUMNS, 1), simulateTable(ROWS, COLUMNS, 2)];
    const settings = BOOSTED_SETTINGS;
    const { model } = await fitModel('boosted', training, { hyperparameters: settings, seed: 1 });
    const predictor = createPredictor(model);
    await ask('prepare_predictors', {
      training: training.file,
      columns: COLUMNS,
      settings,
      model,
      threads: THREADS,
    });

    // ONNX Runtime runs our trees in 32-bit floats, so its answers check ours.
    const theirs = await ask<number[]>('predictions', {
      peer: 'ONNX Runtime',
      test: test.file,
      columns: COLUMNS,
    });
    const disagreement = rootMeanSquaredError(Float64Array.from(theirs), predictor.predict(test.features));
    if (!(disagreement < 1e-3))
      throw new Error(`ONNX Runtime's predictions differ from ours by ${disagreement}.`);

    const sizes = [await raceOn(1, 5000, predictor, test, ask), await raceOn(ROWS, 1, predictor, test, ask)];
    const ratio = Math.max(...sizes.map((size) => size.ratio));
    return { ratio, sizes, disagreement, versions: await ask('versions') };
  })) satisfies Benchmark;
