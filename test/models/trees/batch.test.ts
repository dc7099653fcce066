import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { fitModel } from '../../../models/fit.js';
import { sliceDataset } from '../../../models/matrix.js';
import { createPredictor } from '../../../models/model.js';
import { predictBatch } from '../../../models/trees/batch.js';

test('a batch large enough for threads gives the same bits as on one', async () => {
  const [rows, columns] = [50_001, 3];
  const values = Float64Array.from({ length: rows * columns }, createRandom(1).normal);
  const targets = Float64Array.from(
    { length: rows },
    (_, row) => values[row * columns] * values[row * columns + 1],
  );
  const features = { rows, columns, values };
  const { model } = await fitModel('boosted', sliceDataset({ features, targets }, 0, 2000), { seed: 1 });
  const alone = createPredictor(model).predict(features);
  // The first batch may be done before a helper has started.
  for (let batch = 0; batch < 6; batch++) {
    expect(predictBatch(model, features, 3).every((value, row) => value === alone[row])).toBe(true);
  }
});
