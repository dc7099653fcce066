import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DAY } from '../../../../base/time.js';
import { planFiles } from '../../../../data/fetch/archive/files.js';
import { daysBetween } from '../../../../data/fetch/days.js';

const days = (from, to) => daysBetween(Date.parse(from), Date.parse(to));
const SPOT = { symbol: 'SOLUSDT', market: 'spot', kind: 'klines', interval: 60_000 };

it("plans a leap February's monthly file between daily ones", () => {
  expect(planFiles(SPOT, days('2024-01-31', '2024-03-02')).map(({ path }) => path)).toEqual([
    'data/spot/daily/klines/SOLUSDT/1m/SOLUSDT-1m-2024-01-31.zip',
    'data/spot/monthly/klines/SOLUSDT/1m/SOLUSDT-1m-2024-02.zip',
    'data/spot/daily/klines/SOLUSDT/1m/SOLUSDT-1m-2024-03-01.zip',
  ]);
});

it.each([
  [
    'SOLUSDT',
    'usd-m',
    'aggTrades',
    'data/futures/um/daily/aggTrades/SOLUSDT/SOLUSDT-aggTrades-2024-05-01.zip',
  ],
  [
    'ETHUSD_PERP',
    'coin-m',
    'trades',
    'data/futures/cm/daily/trades/ETHUSD_PERP/ETHUSD_PERP-trades-2024-05-01.zip',
  ],
  ['币USDT', 'spot', 'trades', 'data/spot/daily/trades/%E5%B8%81USDT/%E5%B8%81USDT-trades-2024-05-01.zip'],
])('finds %s %s %s', (symbol, market, kind, path) => {
  expect(planFiles({ symbol, market, kind }, days('2024-05-01', '2024-05-02'))[0].path).toBe(path);
});

it('covers each wanted day once, and no other', () => {
  fc.assert(
    fc.property(fc.nat(800), fc.nat(150), fc.array(fc.nat(150), { maxLength: 3 }), (first, count, held) => {
      const from = Date.UTC(2023, 0, 1) + first * DAY;
      const wanted = daysBetween(from, from + count * DAY).filter((_, index) => !held.includes(index));
      expect(planFiles(SPOT, wanted).flatMap((file) => file.days)).toEqual(wanted);
    }),
    { seed: 1 },
  );
});
