import { BarcastError } from '../../base/errors.js';
import { createRandom, shuffledIndices } from '../../base/random.js';
import type { Hyperparameters } from '../hyperparameters.js';
import type { Dataset } from '../matrix.js';
import { meanSquaredError } from '../metrics/accuracy.js';
import { createPacer, createStopper, type FitResult, type RoundOptions } from '../rounds.js';
import { measureColumns, standardiseTargets } from '../standardise.js';
import { storable } from '../stored.js';
import { type Layer, type MlpModel, mlpPredictor, writeInputs } from './model.js';
import { loadTensorFlow } from './tensorflow.js';

/** Scored by the predictor that will serve the model, so that the loss is the one users get. */
function lossOn({ features, targets }: Dataset, model: MlpModel): number {
  return meanSquaredError(targets, mlpPredictor(model)(features));
}

export async function fitMlp(
  { features, targets }: Dataset,
  hyperparameters: Hyperparameters<'mlp'>,
  options: RoundOptions,
): Promise<FitResult<MlpModel>> {
  await loadTensorFlow();
  const { createNetwork } = await import('./network.js');
  const { epochs, batch, patience } = hyperparameters;
  const { rows, columns } = features;
  const scaling = measureColumns(features);
  const { mean, deviation, scores } = standardiseTargets(targets);
  const [means, factors] = [storable(scaling.means), storable(scaling.factors)];
  const modelOf = (layers: Layer[]): MlpModel => {
    if (!layers.every(({ weights, biases }) => [...weights, ...biases].every(Number.isFinite))) {
      throw new BarcastError('usage', 'The network diverged.', { cure: 'Lower mlp.rate.' });
    }
    return { kind: 'mlp', columns, base: mean, deviation, means, factors, layers };
  };

  const random = createRandom(options.seed);
  const pause = createPacer(options);
  const stopper = createStopper(patience);
  const network = createNetwork(columns, hyperparameters, random);
  let model = modelOf(network.layers());
  try {
    for (let epoch = 1; epoch <= epochs; epoch++) {
      const order = shuffledIndices(rows, random);
      for (let start = 0; start < rows; start += batch) {
        await pause((epoch - 1 + start / rows) / epochs);
        const picked = order.subarray(start, start + batch);
        const inputs = new Float32Array(picked.length * columns);
        for (const [index, row] of picked.entries())
          writeInputs(features, row, scaling, inputs, index * columns);
        await network.learn(
          inputs,
          Float32Array.from(picked, (row) => scores[row]),
        );
      }
      const latest = modelOf(network.layers());
      const stop = options.validation && stopper.record(lossOn(options.validation, latest));
      if (stopper.roundsToKeep(epoch) === epoch) model = latest;
      if (stop) break;
    }
  } finally {
    network.dispose();
  }
  return { model, validationLoss: stopper.losses() };
}
