// Columns and rows that look like something else.
import { expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../../base/time.js';
import { expectCloseBars, START } from '../../support.js';
import { bars, csv, iso, OHLCV, ohlc, pick, plainCsv, read, spell } from './support.js';

const daily = bars.map((b, at) => ({ ...b, time: START + at * DAY }));
const compact = (b) => spell(b.time, 'YYYYMMDD');
const expectBars = (reading, expected) => expectCloseBars(pick(reading.bars, OHLCV), pick(expected, OHLCV));

test.each([10, Math.sqrt(10), Math.sqrt(1000)])(
  'lots beside a value in thousands are neither contracts nor swapped at a price near %d',
  async (level) => {
    const shares = daily.map(({ time }, at) => {
      const price = level * (1 + 0.002 * Math.sin(at));
      return {
        time,
        open: price,
        high: 1.01 * price,
        low: 0.99 * price,
        close: price,
        volume: 500 + ((at * 37) % 90),
      };
    });
    const row = (b) => [compact(b), ...ohlc(b), b.volume, (b.volume * b.close) / 10];
    expectBars(await read('600000.csv', csv('date,open,high,low,close,vol,amount', shares, row)), shares);
  },
);

test('beside a date, a volume in the billions is not an epoch', async () => {
  const busy = daily.map((b, at) => ({ ...b, volume: 2e9 + ((at * 7) % 11) * 1e8 + at }));
  expectBars(
    await read(
      'SPX.csv',
      csv('', busy, (b) => [compact(b), ...ohlc(b), b.volume]),
    ),
    busy,
  );
});

test('a clock saved as a number has no leading zero', async () => {
  const morning = bars.map((b, at) => ({ ...b, time: START + 9.75 * HOUR + at * MINUTE }));
  const row = (b) => [compact(b), Number(spell(b.time, 'hhmm')), ...ohlc(b), b.volume];
  expectBars(await read('ABC.csv', csv('', morning, row)), morning);
});

test("Huobi's candles have their time as their id", async () => {
  expectBars(await read('ABC.csv', plainCsv(bars, (time) => time / 1000).replace('time', 'id')), bars);
});

test('a zone may end a heading in lower case', async () => {
  const local = plainCsv(bars, (time) => iso(time - 5 * HOUR).slice(0, -1));
  expectBars(await read('ABC.csv', local.replace('time', 'time_et')), bars);
});

test('a few bars that each open at the last close show that the close comes first', async () => {
  const closes = [100, 103, 101, 106, 104];
  const few = closes.slice(1).map((close, at) => ({
    time: START + at * MINUTE,
    open: closes[at],
    high: 107,
    low: 99,
    close,
    volume: 5,
  }));
  expectBars(
    await read(
      'ABC.csv',
      csv('', few, (b) => [b.time, b.close, b.high, b.low, b.open, 5]),
    ),
    few,
  );
});

test('an exchange is not the symbol', async () => {
  const content = csv('', daily, (b) => [compact(b), 'NSE', 'ACME', ...ohlc(b)]);
  expect((await read('data.csv', content)).symbol).toBe('ACME');
});

test.each(
  Object.entries({
    dates: (time) => spell(time, 'YYYY-MM-DD'),
    'years of two digits': (time) => `${spell(time, 'MM/DD')}/${iso(time).slice(2, 4)}`,
    'closing times': (time) => spell(time, 'YYYY-MM-DD 16:00:00'),
    epochs: (time) => time / 1000 + 52_200,
    "a spreadsheet's days": (time) => time / DAY + 25_569,
  }),
)('rows from before 1970 are dropped and counted: %s', async (_, stamp) => {
  const history = bars.map((b, at) => ({ ...b, time: (at < 4 ? at - 4 : at) * DAY }));
  const reading = await read('SPX.csv', plainCsv(history, stamp));
  expectBars(reading, history.slice(4));
  expect(reading.warnings).toContain('Dropped 4 rows from before 1970, which barcast cannot store.');
});
