import { expect, test } from 'vitest';
import { createRandom } from '../../base/random.js';
import { MINUTE } from '../../base/time.js';
import { mergeBars } from '../../data/store/bars/merge.js';
import { sliceStored, storedBarAt, toStoredBars } from '../../data/store/bars/stored.js';
import { RecentBars } from '../../serving/live/recent-bars.js';

const rowsOf = (stored) => stored.source.map((_, index) => storedBarAt(stored, index));

test('adding bars equals merging them into a copy, and changes no earlier view', () => {
  const random = createRandom(3);
  const recent = new RecentBars();
  recent.size = 20;
  const views = [];
  let expected = toStoredBars([]);
  for (let step = 0, minute = 0; step < 600; step++) {
    const back = step > 50 && random.below(40) === 0 ? 1 + random.below(5) : 0;
    minute -= back;
    const rows = Array.from({ length: step === 300 ? 400 : 1 + random.below(6) }, () => {
      const [time, price] = [minute++ * MINUTE, 1 + random.uniform()];
      const extra = step > 200 && random.below(300) === 0 ? { split: 2 } : { volume: step };
      const bar = { time, open: price, high: price, low: price, close: price, ...extra };
      return { bar, source: 'live', coverage: random.below(5) ? 'whole' : 'incomplete' };
    });
    const isRevised = rows[0].bar.time <= expected.bars.time.at(-1);
    const all = mergeBars(expected, toStoredBars(rows));
    const { revision } = recent;
    expect(rowsOf(recent.add(rows))).toEqual(rowsOf(all));
    expect(recent.revision > revision).toBe(isRevised);
    expected = sliceStored(all, -20);
    views.push([recent.view, expected]);
  }
  for (const [view, copy] of views) expect(rowsOf(view)).toEqual(rowsOf(copy));
});
