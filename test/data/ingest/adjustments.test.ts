import { describe, expect, test } from 'vitest';
import { DAY, formatDay } from '../../../base/time.js';
import { adjustedReturn } from '../../../data/bars/splits.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { readBars } from '../../../data/store/bars/read.js';
import { scratchFile, scratchHome } from '../support.js';

const dateOf = (day) => formatDay(Date.UTC(2020, 0, 1) + day * DAY);
/** What a share is worth with everything that it has paid, which rises 1% and falls 0.5% in turn. */
const worth = (day) => 100 * 1.01 ** Math.ceil(day / 2) * 0.995 ** Math.floor(day / 2);
/** A dividend of 2% on days 10 and 50, and a 4-for-1 split on day 55. */
const paidBy = (day) => (day >= 10 ? 1.02 : 1) * (day >= 50 ? 1.02 : 1) * (day >= 55 ? 4 : 1);

/** Days `from` up to `to`, as a source would give them on day `asOf`. */
function download(from, to, { asOf = to - 1, adjusted = true, restatesCloses = false } = {}) {
  const rows = Array.from({ length: to - from }, (_, index) => {
    const day = from + index;
    const close = worth(day) / paidBy(day) / (restatesCloses && day < 55 && asOf >= 55 ? 4 : 1);
    const values = [
      close,
      close * 1.01,
      close * 0.99,
      close,
      ...(adjusted ? [worth(day) / paidBy(asOf)] : []),
    ];
    return `${dateOf(day)},${values},1000\n`;
  });
  return scratchFile(
    'prices.csv',
    `Date,Open,High,Low,Close,${adjusted ? 'Adj Close,' : ''}Volume\n${rows.join('')}`,
  );
}

const store = (home, paths, options = {}) => ingest(home, paths, { symbol: 'ABC', ...options });

describe('adjusted closes', () => {
  test.each([
    ['a later download that overlaps', [0, 30], [25, 60]],
    ['a later download that follows on', [0, 30], [30, 60]],
    ['a later download after a dividend', [0, 30], [30, 53]],
    ['an earlier download that overlaps', [25, 60], [0, 30]],
    ['an earlier download that leads up', [30, 60], [0, 30]],
    ['a download whose closes are restated too', [0, 30], [25, 60, { restatesCloses: true }], true],
  ])('leave no false jump after %s', async (_, first, second, replace = false) => {
    const home = scratchHome();
    await store(home, download(...first));
    const { files } = await store(home, download(...second), { replace });
    expect(files[0].warnings.join()).toContain('scaled to match');
    const bars = await readBars(home, 'ABC');
    expect(bars.length).toBeGreaterThan(52);
    for (let day = 1; day < bars.length; day++) {
      expect(adjustedReturn(bars, day), `day ${day}`).toBeCloseTo(Math.log(worth(day) / worth(day - 1)), 9);
    }
  });

  test.each([10, 30, 55])('stay as given when one download is cut in two at day %i', async (cut) => {
    const home = scratchHome();
    const { files } = await store(home, [download(0, cut, { asOf: 59 }), download(cut, 60)]);
    expect(files.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect((await readBars(home, 'ABC')).adjClose[0]).toBe(worth(0) / paidBy(59));
  });
});

describe('a split that no column states', () => {
  const raw = (from, to) => download(from, to, { adjusted: false });
  const split = `${dateOf(55)}=4`;

  test('gets a warning that names --split, within a file and between two', async () => {
    for (const paths of [[raw(0, 60)], [raw(0, 55), raw(55, 60)]]) {
      const home = scratchHome();
      expect((await store(home, paths)).files.at(-1).warnings.join()).toContain(`--split ${split}`);
      expect((await readBars(home, 'ABC')).split).toBeUndefined();
    }
  });

  test.each([
    ['the same file', () => [raw(0, 60)]],
    ['another file', () => [raw(0, 20)]],
    ['no file', () => []],
  ])('is put on stored bars with %s, and outlasts a correction', async (_, paths) => {
    const home = scratchHome();
    await store(home, raw(0, 60));
    const { splits } = await store(home, paths(), { split: [split, '2031-01-01=2'] });
    expect(splits.map(({ time }) => time)).toEqual([`${dateOf(55)}T00:00:00Z`, null]);

    const corrected = `Date,Open,High,Low,Close\n${[54, 55, 56].map((day) => `${dateOf(day)}${`,${day < 55 ? 108 : 27}`.repeat(4)}\n`).join('')}`;
    const { files } = await store(home, scratchFile('new.csv', corrected), { replace: true });
    expect(files[0].warnings.join()).not.toContain('--split');
    expect(adjustedReturn(await readBars(home, 'ABC'), 55)).toBe(0);
  });
});
