import { expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { evaluate } from '../../../../pipelines/dataset/expressions/evaluate.js';
import { parseExpression } from '../../../../pipelines/dataset/expressions/parse.js';
import { evaluateAdjusted } from '../../../../pipelines/dataset/own/compute.js';

test('a long column evaluated in steps has the bits of one evaluated at once', () => {
  const random = createRandom(1);
  const values = Float64Array.from({ length: 40_000 }, () => 100 + random.normal());
  const expression = parseExpression({
    name: 'x',
    text: 'rank(ema(close, 20), 50) + zscore(lag(close, 3), 100)',
  });
  const atOnce = evaluate(expression, values.length, () => values);
  const inSteps = evaluateAdjusted(expression, values.length, () => ({ values }));
  expect(atOnce.at(-1)).not.toBeNaN();
  expect(inSteps.findIndex((value, at) => !Object.is(value, atOnce[at]))).toBe(-1);
});
