import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { expectCloseBars, makeBar, makeTrades, naiveBars, START } from '../../support.js';
import { csv, OHLCV, ohlc, pick, plainCsv, read, spell } from './support.js';

/** Bars every `minutes`, of which only `share` are there. */
function spaced(minutes, count, share = 1, seed = 1) {
  const random = createRandom(seed);
  const bars = [];
  for (let at = 0; bars.length < count; at += minutes)
    if (random.below(1000) < share * 1000) bars.push(makeBar(at));
  return bars;
}

test('a sparse file of 1-minute bars is never taken for a coarser one, nor the reverse', async () => {
  const shape = [
    fc.constantFrom(1, 2, 5, 15, 60, 1440),
    fc.integer({ min: 15, max: 200 }),
    fc.constantFrom(1, 0.5, 0.1, 0.01),
    fc.nat(),
  ] as const;
  const property = fc.asyncProperty(...shape, async (minutes, count, share, seed) => {
    const reading = read('ABCUSD.csv', plainCsv(spaced(minutes, count, share, seed)));
    if (minutes === 1) expect((await reading).bars).toHaveLength(count);
    else await expect(reading).rejects.toThrow('not 1 minute');
  });
  await fc.assert(property, { seed: 5, numRuns: 150 });
});

test.each(
  [
    ['ABCUSD.csv', plainCsv(spaced(60, 2)), 'are hourly'],
    ['ABCUSD.csv', plainCsv([...spaced(5, 40), makeBar(203)]), 'each span 5 minutes'],
    [
      'ABCUSD.csv',
      plainCsv(spaced(60, 30).map((bar) => ({ ...bar, time: bar.time + 1_800_000 }))),
      'are hourly',
    ],
    ['ABCUSD.csv', plainCsv([...spaced(60, 80), ...spaced(1, 5800).slice(4800)]), '1 hour from 2024-03-01'],
    ['ABCUSD.csv', plainCsv(spaced(1440, 9), (time) => spell(time, 'YYYY-MM-DD')), 'daily'],
    ['ABCUSD.csv', plainCsv(spaced(0.75, 30)), 'each span 45 seconds'],
    [
      'ABCUSD.csv',
      plainCsv(spaced(15, 30).map((bar, at) => ({ ...bar, time: bar.time + ((at * at * 7) % 50) * 1000 }))),
      '15 minutes',
    ],
    ['ABCUSD_4h.csv', plainCsv(spaced(1, 1)), 'each span 4 hours'],
  ].map(([name, content, reason]) => ({ name, content, reason })),
)('refused: $reason', async ({ name, content, reason }) => {
  await expect(read(name, content)).rejects.toThrow(reason);
});

test('the bars outweigh an interval in the name', async () => {
  expect((await read('ABCUSD_1d.csv', plainCsv(spaced(1, 3)))).bars).toHaveLength(3);
});

test.each([1, 5, 30])(
  'bars of %i seconds, in either order, merge into the bars of their trades',
  async (seconds) => {
    const trades = makeTrades(600, { perMinute: 60 });
    const stretch = 60 / seconds;
    const fine = naiveBars(
      trades.map((trade) => ({ ...trade, time: START + (trade.time - START) * stretch })),
    ).map((bar) => ({
      ...bar,
      time: START + (bar.time - START) / stretch,
    }));
    const header =
      'time,open,high,low,close,volume,quote_volume,trades,taker_buy_volume,avg_price,maker_share';
    for (const rows of [fine, fine.toReversed(), [...fine, ...fine]]) {
      expectCloseBars((await read('ABCUSD.csv', csv(header, rows, Object.values))).bars, naiveBars(trades));
    }
  },
);

test('seconds that are merged in several batches give whole minutes', async () => {
  const seconds = Array.from({ length: 540_000 }, (_, at) => `${START / 1000 + at},5,7,4,6,1\n`);
  const { bars } = await read('ABCUSD.csv', seconds.reverse().join(''));
  expect(bars.map(({ volume }) => volume)).toEqual(Array(9000).fill(60));
});

test('a second without trades sets no price, and a minute that the file only begins is incomplete', async () => {
  const rows = Array.from({ length: 70 }, (_, at) => ({ ...makeBar(0), time: START + at * 1000 }));
  rows[0] = { time: START, open: 50, high: 50, low: 50, close: 50, volume: 0 };
  const { bars, incomplete } = await read(
    'ABCUSD.csv',
    csv('', rows, (bar) => [bar.time, ...ohlc(bar), bar.volume]),
  );
  expect(pick(bars, OHLCV)).toEqual([
    makeBar(0, { volume: 590 }),
    makeBar(0, { time: START + 60_000, volume: 100 }),
  ]);
  expect(incomplete).toEqual(new Set([START + 60_000]));
});
