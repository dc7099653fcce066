import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { judgeChallenger } from '../../../pipelines/evaluation/contest.js';

const { normal } = createRandom(1);
const actual = Float64Array.from({ length: 2000 }, () => 100 + normal());

/** The last price as champion, with normal ranges `width` times as wide as they should be. */
function table(width, first = 0) {
  const rows = actual.subarray(first);
  const [low95, low80, price, high80, high95] = [-1.96, -1.28, 0, 1.28, 1.96].map((z) =>
    rows.map(() => 100 + width * z),
  );
  const models = [{ model: 'last-price', champion: true, price, low80, high80, low95, high95 }];
  return {
    time: rows.map((_, row) => first + row),
    horizons: [{ horizon: 1, actual: rows, volatility: rows, models }],
  };
}

test.each([
  [1, 0.6, false],
  [1, 1.5, false],
  [1.5, 1, true],
  [1, 1.03, true],
])(
  'with the same prices, ranges of width %d meet a challenger of %d: it wins is %s',
  (ours, theirs, wins) => {
    expect(judgeChallenger(table(ours), table(theirs), 60).wins).toBe(wins);
  },
);

test('only shared bars count, and too few of them keep the incumbent', () => {
  expect(judgeChallenger(table(2, 1900), table(1), 60).reason).toMatch(/^On 100 unseen bars/);
  expect(judgeChallenger(table(2, 1950), table(1), 60)).toMatchObject({
    wins: false,
    reason: expect.stringContaining('too few'),
  });
});
