import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { fitted, meanSquaredError, predict, simulate, toDataset, toRows } from './support/datasets.js';
import { builtUrl, runScript } from './support/script.js';

test('learns a product of two columns, which no line can', async () => {
  const rows = toRows(simulate(1000, { columns: 3 }).features);
  const training = toDataset(
    rows,
    rows.map(([a, b]) => 3 * a * b),
  );
  const model = await fitted('mlp', training, { epochs: 15, batch: 100, rate: 0.01 });
  // The target's variance is 1.
  expect(meanSquaredError(predict(model, training.features), training.targets)).toBeLessThan(0.05);
});

test('leaves no tensors behind, even when stopped', async () => {
  await fitted('mlp', simulate(100), { epochs: 1 });
  const before = tf.memory().numTensors;
  await fitted('mlp', simulate(100), { epochs: 2 });
  const stopped = fitted('mlp', simulate(100), { epochs: 10_000 }, { signal: AbortSignal.timeout(100) });
  await expect(stopped).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(tf.memory().numTensors).toBe(before);
});

const FIT = `const { fitModel, requireLearner } = await import(${builtUrl('models/fit.js')});
  const values = Float64Array.of(1, 2, 3);
  const training = { features: { rows: 3, columns: 1, values }, targets: values };`;

test('trains without printing anything or changing how the process handles errors', async () => {
  const output = await runScript(`${FIT}
    await fitModel('mlp', training, { seed: 1 });
    console.log(process.listenerCount('uncaughtException'), process.listenerCount('unhandledRejection'));`);
  expect(output).toMatchObject({ stdout: '0 0\n', stderr: '' });
});

test('without TensorFlow, says what to install, and the other learners work', async () => {
  const { stdout } = await runScript(
    `${FIT}
    await requireLearner('boosted');
    console.log((await fitModel('boosted', training, { seed: 1 })).model.base);
    await requireLearner('mlp').catch((error) => console.log(error.kind, error.cure));`,
    /^@tensorflow/,
  );
  expect(stdout).toBe(
    '2\nunavailable Install it beside barcast: npm install @tensorflow/tfjs-core @tensorflow/tfjs-layers @tensorflow/tfjs-backend-wasm\n',
  );
});
