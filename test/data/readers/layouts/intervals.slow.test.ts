import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { DAY, HOUR, MINUTE } from '../../../../base/time.js';
import { expectCloseBars, makeBar, makeTrades, naiveBars, START, spotCsv } from '../../support.js';
import { csv, iso, OHLCV, ohlc, pick, plainCsv, read, spell } from './support.js';

/** Bars every `minutes`, of which only `share` are there. */
function spaced(minutes, count, share = 1, seed = 1) {
  const random = createRandom(seed);
  const bars = [];
  for (let at = 0; bars.length < count; at += minutes)
    if (random.below(1000) < share * 1000) bars.push(makeBar(at));
  return bars;
}

const minutesOf = ({ interval }) => interval / MINUTE;
const timesOf = ({ bars }) => bars.map(({ time }) => time);
const at = (times) => times.map((time, index) => ({ ...makeBar(index), time }));

/** The weekdays from Monday 26 February 2024, over that spring's clock changes. */
const weekdays = Array.from({ length: 56 }, (_, day) => Date.UTC(2024, 1, 26 + day)).filter(
  (date) => new Date(date).getUTCDay() % 6 > 0,
);
const newYork = (date) => (date < Date.UTC(2024, 2, 10) ? 5 : 4) * HOUR;
const london = (date) => (date <= Date.UTC(2024, 2, 31) ? 0 : -HOUR);
const sessions = (...hours) =>
  weekdays.flatMap((date) => hours.map((hour) => date + newYork(date) + hour * HOUR));

test('the interval is found however sparse the bars are', async () => {
  const shape = [
    fc.constantFrom(1, 2, 5, 15, 60, 1440),
    fc.integer({ min: 15, max: 200 }),
    fc.constantFrom(1, 0.5, 0.1, 0.01),
    fc.nat(),
  ] as const;
  const property = fc.asyncProperty(...shape, async (minutes, count, share, seed) => {
    const bars = spaced(minutes, count, share, seed);
    const reading = await read('ABCUSD.csv', plainCsv(bars));
    expect([minutesOf(reading), timesOf(reading)]).toEqual([minutes, timesOf({ bars })]);
  });
  await fc.assert(property, { seed: 5, numRuns: 150 });
});

test.each([
  ['hours from 09:30', 60, sessions(9.5, 10.5, 11.5, 12.5, 13.5, 14.5, 15.5)],
  ['hours with a short first bar', 60, sessions(9.5, 10, 11, 12, 13, 14, 15)],
  ['hours with a lunch break', 60, sessions(9.5, 10.5, 13, 14)],
  ['four hours, twice a day', 240, sessions(9.5, 13.5)],
  ['two bars', 60, [START, START + HOUR]],
])('%s are stored as given', async (_, minutes, times) => {
  const reading = await read('ABCUSD.csv', plainCsv(at(times)));
  expect([minutesOf(reading), timesOf(reading), reading.warnings]).toEqual([minutes, times, []]);
});

test.each([
  ['dates', (date) => spell(date, 'YYYY-MM-DD')],
  ['dates and a zone', (date) => spell(date, 'YYYY-MM-DD'), { timezone: 'Asia/Tokyo' }],
  ['midnights and a zone', (date) => spell(date, 'YYYY-MM-DD 00:00:00'), { timezone: 'Asia/Tokyo' }],
  ['western offsets', (date) => spell(date, `YYYY-MM-DD 00:00:00-0${newYork(date) / HOUR}:00`)],
  ['eastern offsets', (date) => spell(date, 'YYYY-MM-DD 00:00:00+09:00')],
  ['epochs at midnight in New York', (date) => date + newYork(date)],
  ['epochs at midnight in London', (date) => date + london(date)],
  ['epochs at midnight in India', (date) => date - 5.5 * HOUR],
  ['epochs at midnight in Auckland', (date) => date - 13 * HOUR],
  ['epochs at the open in New York', (date) => date + newYork(date) + 9.5 * HOUR],
  ['epochs at the close in New York', (date) => date + newYork(date) + 16 * HOUR],
  ['epochs at the open in Sydney', (date) => date - (date < Date.UTC(2024, 3, 7) ? HOUR : 0)],
  ["the start of a currency's day", (date) => iso(date + newYork(date) - 7 * HOUR)],
  ['the last second', (date) => spell(date, 'YYYY-MM-DD 23:59:59')],
  ['the next midnight', (date) => iso(date + DAY), { stamped: 'end' }],
])('daily bars keep their trading date with %s', async (_, write, options = {}) => {
  const reading = await read('ABCUSD.csv', plainCsv(at(weekdays), write), options);
  expect([minutesOf(reading), timesOf(reading)]).toEqual([1440, weekdays]);
});

test.each([
  ['Mondays', 0],
  ['Fridays', 4],
  ['the Sundays before', -1],
  ['the Sundays after', 6, { stamped: 'end' }],
])('weekly bars dated by %s are stored under their Mondays', async (_, days, options = {}) => {
  const mondays = weekdays.filter((date) => new Date(date).getUTCDay() === 1);
  const dated = (monday) => spell(monday + days * DAY, 'YYYY-MM-DD');
  const reading = await read('ABCUSD.csv', plainCsv(at(mondays), dated), options);
  expect([minutesOf(reading), timesOf(reading)]).toEqual([7 * 1440, mondays]);
});

test.each(
  [
    [plainCsv([...spaced(60, 80), ...spaced(1, 5800).slice(4800)]), '1 hour from 2024-03-01'],
    [
      plainCsv([...spaced(60, 2000), ...spaced(1, 100).map((b) => ({ ...b, time: b.time - DAY }))]),
      'of its own',
    ],
    [plainCsv(spaced(0.75, 30)), 'each span 45 seconds'],
    [plainCsv(spaced(7, 30)), 'each span 7 minutes'],
    [plainCsv(spaced(3 * 1440, 30)), 'each span 3 days'],
    [plainCsv(at([0, 1, 2, 3, 4].map((month) => Date.UTC(2024, month)))), 'each span a month'],
  ].map(([content, reason]) => ({ content, reason })),
)('refused: $reason', async ({ content, reason }) => {
  await expect(read('ABCUSD.csv', content)).rejects.toThrow(reason);
});

test('bars whose times wander are moved to the start of their interval', async () => {
  const wandering = plainCsv(spaced(15, 30), (time) => time + ((time / MINUTE) ** 2 % 97) * 1000);
  expect(timesOf(await read('ABCUSD.csv', wandering))).toEqual(timesOf({ bars: spaced(15, 30) }));
});

test('prices polled just before or after each hour have a bar each', async () => {
  const polls = csv('time,price', spaced(60, 30), ({ time, close }, index) => [
    time + (((index * 7) % 11) - 5) * 1300,
    close,
  ]);
  expect(timesOf(await read('ABCUSD.csv', polls))).toEqual(timesOf({ bars: spaced(60, 30) }));
});

test("the latest price after a download's last bar is no bar", async () => {
  const reading = await read('ABCUSD.csv', plainCsv([...spaced(5, 30), makeBar(147)]));
  expect([timesOf(reading), reading.warnings]).toEqual([
    timesOf({ bars: spaced(5, 30) }),
    [expect.stringContaining('last row')],
  ]);
});

test('a name settles the interval of a lone bar, and --interval that of any', async () => {
  expect(minutesOf(await read('ABCUSD_4h.csv', plainCsv(spaced(1, 1))))).toBe(240);
  expect(await read('ABCUSD.csv', plainCsv(spaced(10, 20)), { interval: '5m' })).toMatchObject({
    interval: 5 * MINUTE,
    warnings: [expect.stringContaining('10 minutes apart')],
  });
});

test('--interval builds longer bars from trades or finer bars, less the one still forming', async () => {
  const trades = makeTrades(320);
  const byFives = naiveBars(trades.map((t) => ({ ...t, time: t.time - ((t.time - START) % 300_000) })));
  const contents = [spotCsv(trades), plainCsv(naiveBars(trades))];
  for (const content of contents) {
    const reading = await read('ABCUSD.csv', content, { interval: '5m' });
    expectCloseBars(pick(reading.bars, OHLCV), pick(byFives.slice(0, -1), OHLCV));
  }
});

test('--interval of twice the length joins pairs of bars, and one that they do not divide is refused', async () => {
  const content = plainCsv(spaced(15, 40));
  const { bars } = await read('ABCUSD.csv', content, { interval: '30m' });
  const pairs = spaced(30, 20).map((first, index) => {
    const { high, low, close, volume } = makeBar(30 * index + 15);
    return {
      ...first,
      high: Math.max(first.high, high),
      low: Math.min(first.low, low),
      close,
      volume: first.volume + volume,
    };
  });
  expect(bars).toEqual(pairs);
  await expect(read('ABCUSD.csv', content, { interval: '20m' })).rejects.toThrow('cannot be built from 15m');
});

test('bars stamped at their end get a warning, and --stamped end moves them', async () => {
  const starts = sessions(9.5, 9.5 + 1 / 12, 9.5 + 2 / 12).map(Math.round);
  const content = plainCsv(at(starts), (time) => time + 5 * MINUTE);
  expect((await read('ABCUSD.csv', content)).warnings).toEqual([expect.stringContaining('--stamped end')]);
  const reading = await read('ABCUSD.csv', content, { stamped: 'end' });
  expect([timesOf(reading), reading.warnings]).toEqual([starts, []]);
});

test('closes alone give flat bars, and rows before 1970 are counted', async () => {
  const reading = await read('ABC.csv', 'Date,Close\n1969-12-31,4\n1970-01-02,5\n1970-01-05,6\n');
  expect(reading).toMatchObject({ interval: DAY, repairs: { earlyRows: 1 } });
  expect(reading.bars[1]).toEqual({ time: 4 * DAY, open: 6, high: 6, low: 6, close: 6 });
});

test('an adjusted close and a split are kept, and --split adds one', async () => {
  const content =
    'Date,Close,Adj Close,Stock Splits\n2024-03-07,80,9,0\n2024-03-08,41,9.2,2\n2024-03-11,10,9.1,0\n';
  const { bars } = await read('ABC.csv', content, { split: ['2024-03-09=4:1', '2020-01-01=3'] });
  expect(bars.map(({ adjClose, split }) => [adjClose, split])).toEqual([
    [9, undefined],
    [9.2, 2],
    [9.1, 4],
  ]);
  await expect(read('ABC.csv', content, { split: '7' })).rejects.toThrow('such as 2014-06-09=7');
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
