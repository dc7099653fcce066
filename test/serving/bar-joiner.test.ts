import { expect, test } from 'vitest';
import { createRandom } from '../../base/random.js';
import { mergeBars } from '../../data/store/bars/merge.js';
import { sliceStored, toStoredBars } from '../../data/store/bars/stored.js';
import { createBarJoiner } from '../../serving/live/bar-joiner.js';
import { makeBars } from '../data/support.js';

test('joins as a merge does, shares columns, and leaves every earlier result as it was', () => {
  const random = createRandom(3);
  const join = createBarJoiner();
  const [results, expected] = [[toStoredBars([])], [toStoredBars([])]];
  for (let turn = 0, next = 0; turn < 300; turn++) {
    const first = random.below(40) === 0 ? next - 3 : next;
    const bars = makeBars(first, 1 + random.below(9), turn % 7 ? {} : { volume: undefined });
    const rows = bars.map((bar) => ({ bar, source: 'live', coverage: turn % 5 ? 'whole' : 'incomplete' }));
    next = Math.max(next, first + bars.length);
    // Now and then from an older result, whose columns a newer one has gone on in.
    const from = Math.max(0, turn - Number(random.below(40) === 0));
    results.push(sliceStored(join(results[from], rows), -12));
    expected.push(sliceStored(mergeBars(expected[from], toStoredBars(rows)), -12));
  }
  expect(results).toEqual(expected);
  expect(new Set(results.map(({ bars }) => bars.close.buffer)).size).toBeLessThan(60);
});
