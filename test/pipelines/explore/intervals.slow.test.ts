// Daily bars and markets that close. The expected values are worked out from how each series is made.
import { describe, expect, test } from 'vitest';
import { writeBars } from '../../../data/store/bars/write.js';
import { analyze } from '../../../pipelines/explore/analyze.js';
import { exportCleaned } from '../../../pipelines/explore/exports/cleaned.js';
import { sql } from '../../../pipelines/explore/sql.js';
import { train } from '../../../pipelines/training/train.js';
import { fileOf, flatBar, homeOf, walkFrom } from './homes.js';
import { expectRows, pearson, pluck } from './loops.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const weekdays = (from, count) =>
  Array.from({ length: 2 * count }, (_, day) => Date.parse(from) + day * DAY)
    .filter((time) => new Date(time).getUTCDay() % 6 !== 0)
    .slice(0, count);
const at = (times, seed) =>
  walkFrom('2024-01-01', { count: times.length, seed }).map((bar, index) => ({
    ...flatBar(times[index], bar.close, bar.volume),
    open: bar.open,
    high: bar.high,
    low: bar.low,
  }));
const scaled = (bar, by) => ({
  ...bar,
  open: bar.open * by,
  high: bar.high * by,
  low: bar.low * by,
  close: bar.close * by,
});
const returnsOf = (bars) =>
  bars.map((bar, index) => Math.log(bar.close / (bars[index - 1]?.close ?? bar.open)));

const dates = weekdays('2022-01-03', 400);
const daily = at(dates, 1);
// 09:30 to 16:00 in New York, over the week in which its clocks go forward. Ten minutes are lost on one day.
const sessions = weekdays('2024-03-04', 10).flatMap((date) =>
  Array.from(
    { length: 390 },
    (_, minute) => date + ((date < Date.parse('2024-03-10') ? 870 : 810) + minute) * MINUTE,
  ),
);
const minutes = at(sessions, 2).filter((_, index) => index < 1000 || index >= 1010);

const home = await homeOf({
  DAILY: daily,
  // It moves as DAILY did on the trading day before.
  ECHO: daily.slice(0, -1).map((bar, index) => ({ ...bar, time: dates[index + 1] })),
  HALVED: daily.map((bar, index) => scaled(bar, index < 200 ? 2 : 1)),
  STATED: daily.map((bar, index) => ({ ...scaled(bar, index < 200 ? 2 : 1), adjClose: bar.close })),
  STOCK: minutes,
  COIN: walkFrom('2024-01-01', { count: 120 }),
});
const tables = async (name, symbol, options = {}) =>
  (await analyze(home, name, { symbols: [symbol], ...options })).tables;

describe('sql', () => {
  test('a date never shifts with the zone', async () => {
    for (const timezone of ['UTC', 'America/New_York', 'Asia/Tokyo']) {
      const query = 'SELECT time::DATE AS day, interval, close FROM bars LIMIT 1';
      expect(await sql(home, query, { symbols: ['DAILY'], timezone })).toEqual([
        { day: '2022-01-03', interval: '1d', close: daily[0].close },
      ]);
    }
  });

  test('minutes have the new columns only where a query names one', async () => {
    const first = async (query, symbol) => (await sql(home, `${query} LIMIT 1`, { symbols: [symbol] }))[0];
    expect(
      Object.keys(await first('SELECT * FROM bars WHERE time > now() - INTERVAL 99 YEAR', 'COIN')).at(-1),
    ).toBe('maker_share');
    expect(await first('SELECT interval, adj_close FROM bars', 'COIN')).toEqual({
      interval: '1m',
      adj_close: null,
    });
    expect(await first('FROM bars', 'STATED')).toMatchObject({ interval: '1d', adj_close: daily[0].close });
  });

  test('an interval is built for the symbols that can have it', async () => {
    const query = 'SELECT symbol, count(*) AS n FROM bars GROUP BY ALL ORDER BY ALL';
    expect(await sql(home, query, { interval: '30m' })).toEqual([
      { symbol: 'COIN', n: 4 },
      { symbol: 'STOCK', n: 130 },
    ]);
    await expect(sql(home, query, { interval: '30m', symbols: ['DAILY'] })).rejects.toThrow('no 30m bars');
  });

  test('runs and forecasts tell their interval', async () => {
    await train(home, 'DAILY', { models: ['linear'], horizons: [1] });
    const query = `
      SELECT DISTINCT interval, actual = lead AS came FROM forecasts JOIN runs USING (run, interval, model)
      JOIN (SELECT time, lead(close) OVER (ORDER BY time) AS lead FROM bars) USING (time) WHERE actual IS NOT NULL`;
    expect(await sql(home, query, { symbols: ['DAILY'], timezone: 'America/Chicago' })).toEqual([
      { interval: '1d', came: true },
    ]);
    expect(await sql(home, 'FROM forecasts JOIN runs USING (run)', { interval: '1m' })).toEqual([]);
  });
});

describe('analyze', () => {
  test('nights and weekends are not gaps', async () => {
    expectRows((await tables('quality', 'DAILY')).years, [
      { gaps: 0, suspect: 0 },
      { gaps: 0, suspect: 0 },
    ]);
    expect((await tables('quality', 'STOCK', { timezone: 'market' })).gaps).toEqual([
      { symbol: 'STOCK', from: '2024-03-06T13:10:00-05:00', to: '2024-03-06T13:20:00-05:00', minutes: 10 },
    ]);
  });

  test('a jump like a split is listed and left out, and a stated one is allowed for', async () => {
    const { tables: found, warnings } = await analyze(home, 'quality', { symbols: ['HALVED', 'STATED'] });
    expectRows(found.splits, [{ symbol: 'HALVED', time: new Date(dates[200]), ratio: 2 }]);
    expect(warnings).toEqual([expect.stringMatching(/^HALVED has 1 jump.*--split/)]);
    const climbs = returnsOf(daily).map((move) => ({ relativeClimb: Math.max(0, move) }));
    expectRows((await tables('climb', 'STATED', { timezone: 'America/New_York' })).days, climbs);
    const [{ volatility }] = (await tables('profile', 'HALVED')).periods;
    expect(volatility).toBeLessThan(0.01);
  });

  test("a profile is by weekday for daily bars, and can follow the market's clock", async () => {
    expect(pluck((await tables('profile', 'DAILY')).periods, 'period').join()).toBe('Mon,Tue,Wed,Thu,Fri');
    await expect(tables('profile', 'DAILY', { by: 'hour' })).rejects.toThrow('choose weekday');
    const { periods } = await tables('profile', 'STOCK', { timezone: 'market' });
    expect(pluck(periods, 'bars')).toEqual([300, 600, 600, 600, 590, 600, 600]);
  });

  test('a lag and a pair of states reach over a weekend', async () => {
    const [, { lag, periods, correlation }] = (await tables('correlate', 'ECHO', { with: 'DAILY' }))
      .strongest;
    expect([lag, periods, correlation]).toEqual([1, 398, expect.closeTo(1, 9)]);
    const { pairs } = await tables('regimes', 'DAILY', { interval: '1d', states: 2 });
    expect(pairs.reduce((sum, { count }) => sum + count, 0)).toBe(399);
    await expect(tables('regimes', 'DAILY', { interval: '1h' })).rejects.toThrow('DAILY has 1d bars');
  });

  test("an outside series changes from Friday to Monday, on the bars' own dates", async () => {
    const level = (index) => Math.round(100 * Math.sin(index));
    const series = fileOf(
      `date,x\n${dates.map((date, index) => `${new Date(date).toISOString().slice(0, 10)},${level(index)}\n`).join('')}`,
    );
    const { lags } = await tables('correlate', 'DAILY', {
      series,
      changes: true,
      lags: [0],
      timezone: 'America/New_York',
    });
    const pairs = returnsOf(daily)
      .map((move, index) => [move, level(index) - level(index - 1)])
      .slice(1);
    expectRows(lags.slice(0, 1), [{ periods: 399, correlation: pearson(pairs) }]);
  });

  test('a series of closes moves from close to close', async () => {
    const own = await homeOf({});
    await writeBars(
      own,
      'INDEX',
      [100, 101, 90.9, 91].map((close, index) => flatBar(dates[index], close)),
      { interval: '1d' },
    );
    expectRows((await analyze(own, 'extremes', { top: 1 })).tables.top, [
      { time: new Date(dates[2]), move: -0.1 },
    ]);
  });

  test.each(['summary', 'activity', 'extremes', 'regimes', 'correlate'])(
    '%s takes minutes and days together',
    async (name) => {
      const { series, from, to } = await analyze(home, name, { symbols: ['DAILY', 'ECHO', 'STOCK'] });
      expect([pluck(series, 'interval'), from, to]).toEqual([
        ['1d', '1d', '1m'],
        '2022-01-03T00:00:00Z',
        '2024-03-15T20:00:00Z',
      ]);
    },
  );
});

test('a cleaned export of daily bars keeps their dates and adjusted close', async () => {
  const exported = async (options) => {
    let text = '';
    await exportCleaned(
      home,
      'STATED',
      { format: 'json', timezone: 'America/New_York', ...options },
      async ({ chunks }) => {
        for await (const chunk of chunks) text += chunk;
      },
    );
    return JSON.parse(text)[0];
  };
  expect(await exported({ columns: [['factor', 'close / adj_close']] })).toMatchObject({
    time: '2022-01-03T00:00:00Z',
    factor: 2,
  });
  expect(await exported({ interval: '1w' })).toMatchObject({
    time: '2022-01-03T00:00:00Z',
    adjClose: daily[4].close,
  });
  await expect(exported({ interval: '1h' })).rejects.toThrow('STATED has 1d bars');
});
