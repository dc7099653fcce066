// The only file that computes with TensorFlow.js. Import it after `loadTensorFlow`.
import * as tf from '@tensorflow/tfjs-core';
import { layers as layerKinds, regularizers, sequential } from '@tensorflow/tfjs-layers';
import type { Random } from '../../base/random.js';
import type { Hyperparameters } from '../hyperparameters.js';
import { storable } from '../stored.js';
import type { Layer } from './model.js';

/** A network in training. `inputs` are rows × columns, standardised like the targets. */
export interface Network {
  /** Takes one gradient step. */
  learn(inputs: Float32Array, targets: Float32Array): Promise<void>;
  layers(): Layer[];
  dispose(): void;
}

export function createNetwork(
  columns: number,
  { units, layers, rate, l2 }: Hyperparameters<'mlp'>,
  random: Random,
): Network {
  const widths = [columns, ...new Array<number>(layers).fill(units), 1];
  const network = sequential();
  for (let index = 0; index <= layers; index++) {
    const [inputs, outputs] = widths.slice(index);
    const isHidden = index < layers;
    const layer = layerKinds.dense({
      inputShape: [inputs],
      units: outputs,
      activation: isHidden ? 'relu' : 'linear',
      kernelInitializer: 'zeros',
      kernelRegularizer: l2 > 0 ? regularizers.l2({ l2 }) : undefined,
    });
    network.add(layer);
    // Hidden layers get He's initial weights from our own generator. The output layer stays at zero, so
    // that the network starts at the target's mean instead of at noise that it would have to unlearn.
    if (!isHidden) continue;
    const weights = Float32Array.from(
      { length: inputs * outputs },
      () => random.normal() * Math.sqrt(2 / inputs),
    );
    tf.tidy(() => layer.setWeights([tf.tensor2d(weights, [inputs, outputs]), tf.zeros([outputs])]));
  }
  const optimizer = tf.train.adam(rate);
  network.compile({ optimizer, loss: 'meanSquaredError' });

  return {
    async learn(inputs, targets) {
      const batch = [
        tf.tensor2d(inputs, [targets.length, columns]),
        tf.tensor2d(targets, [targets.length, 1]),
      ];
      try {
        await network.trainOnBatch(batch[0], batch[1]);
      } finally {
        tf.dispose(batch);
      }
    },
    layers: () =>
      network.layers.map((layer) => {
        const [weights, biases] = layer.getWeights();
        return {
          weights: storable(tf.tidy(() => tf.transpose(weights).dataSync())),
          biases: storable(biases.dataSync()),
        };
      }),
    dispose() {
      network.dispose();
      optimizer.dispose();
    },
  };
}
