// A fitted network as plain data, and its forward pass. Neither needs TensorFlow.
import type { Matrix } from '../matrix.js';
import { type Scaling, standardiseRow } from '../standardise.js';
import { malformed, storedList, storedNumber, storedNumbers, storedObject } from '../stored.js';

export interface Layer {
  /** units × inputs */
  readonly weights: number[];
  readonly biases: number[];
}

/** Every layer but the last is followed by a ReLU. The prediction is `base + deviation * output`. */
export interface MlpModel {
  readonly kind: 'mlp';
  readonly columns: number;
  readonly base: number;
  readonly deviation: number;
  readonly means: number[];
  /** One over each column's standard deviation; 0 for a constant column. */
  readonly factors: number[];
  readonly layers: Layer[];
}

/** Inputs are held within this many standard deviations, so that one wild value cannot take over. */
const INPUT_LIMIT = 6;

/** Writes what the network is given for one row, in training and in prediction alike. */
export function writeInputs(
  features: Matrix,
  row: number,
  scaling: Scaling,
  inputs: Float64Array | Float32Array,
  offset = 0,
): void {
  standardiseRow(features, row, scaling, inputs, offset);
  for (let index = offset; index < offset + features.columns; index++) {
    inputs[index] = Math.max(-INPUT_LIMIT, Math.min(INPUT_LIMIT, inputs[index]));
  }
}

export function parseMlp(stored: Record<string, unknown>, columns: number): MlpModel {
  let inputs = columns;
  const layers = storedList(stored.layers, 'layers').map((json, index) => {
    const layer = storedObject(json, `layers[${index}]`);
    const biases = storedNumbers(layer.biases, `layers[${index}].biases`);
    if (biases.length === 0) throw malformed(`layers[${index}]`, 'a layer with units');
    const weights = storedNumbers(layer.weights, `layers[${index}].weights`, biases.length * inputs);
    inputs = biases.length;
    return { weights, biases };
  });
  if (layers.at(-1)?.biases.length !== 1) throw malformed('layers', 'a network with one output');
  return {
    kind: 'mlp',
    columns,
    base: storedNumber(stored.base, 'base'),
    deviation: storedNumber(stored.deviation, 'deviation'),
    means: storedNumbers(stored.means, 'means', columns),
    factors: storedNumbers(stored.factors, 'factors', columns),
    layers,
  };
}

export function mlpPredictor(model: MlpModel): (features: Matrix) => Float64Array {
  const { base, deviation } = model;
  const scaling = { means: Float64Array.from(model.means), factors: Float64Array.from(model.factors) };
  const firstInputs = new Float64Array(model.columns);
  const layers = model.layers.map(({ weights, biases }, index) => ({
    weights: Float64Array.from(weights),
    biases: Float64Array.from(biases),
    outputs: new Float64Array(biases.length),
    floor: index + 1 < model.layers.length ? 0 : -Infinity,
  }));
  return (features) =>
    new Float64Array(features.rows).map((_, row) => {
      writeInputs(features, row, scaling, firstInputs);
      let inputs = firstInputs;
      for (const { weights, biases, outputs, floor } of layers) {
        for (let unit = 0, weight = 0; unit < outputs.length; unit++) {
          let sum = biases[unit];
          for (let input = 0; input < inputs.length; input++) sum += weights[weight++] * inputs[input];
          outputs[unit] = Math.max(sum, floor);
        }
        inputs = outputs;
      }
      return base + deviation * inputs[0];
    });
}

/** For each column, the sum over all paths to the output of the product of the absolute weights. */
export function mlpImportance({ layers, factors, deviation }: MlpModel): Float64Array {
  let reach = Float64Array.of(deviation);
  for (const { weights } of layers.toReversed()) {
    const earlier = new Float64Array(weights.length / reach.length);
    for (const [index, weight] of weights.entries()) {
      earlier[index % earlier.length] += Math.abs(weight) * reach[Math.floor(index / earlier.length)];
    }
    reach = earlier;
  }
  return Float64Array.from(factors, (factor, column) => (factor > 0 ? reach[column] : 0));
}
