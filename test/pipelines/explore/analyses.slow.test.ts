import { describe, expect, test } from 'vitest';
import { analyze } from '../../../pipelines/explore/analyze.js';
import { splitPair } from '../../../pipelines/explore/currencies/pairs.js';
import { awkwardHome, fileOf, flatBar, homeOf, walkFrom } from './homes.js';
import { annotatedBars, expectRows, pearson, pluck } from './loops.js';
import { TWINS } from './twins.js';

const home = await awkwardHome();

describe.each([
  ['America/New_York', 'America/New_York'],
  ['+05:30', 'Asia/Kolkata'],
])('in %s', async (timezone, place) => {
  const bars = await annotatedBars(home, ['AAAUSDT', 'BCHUSD', 'CCCUSD'], place);
  test.each(Object.keys(TWINS))('%s agrees with plain loops', (name) =>
    TWINS[name](async (options) => (await analyze(home, name, { ...options, timezone })).tables, bars),
  );
});

test('a range is inclusive and then exclusive, and an idle symbol is named', async () => {
  const own = await homeOf({ A: walkFrom('2024-01-01', { count: 10 }), B: [flatBar('2023-01-01', 1)] });
  const range = { from: '2024-01-01T00:02Z', to: '2024-01-01T00:05Z' };
  expect(await analyze(own, 'summary', { symbols: ['a', 'b'], ...range })).toMatchObject({
    symbols: ['A'],
    from: '2024-01-01T00:02:00Z',
    to: '2024-01-01T00:05:00Z',
    warnings: ['B has no bars in that range.'],
  });
  await expect(analyze(own, 'summary', { from: '2030-01-01' })).rejects.toThrow('no bars in that range');
  await expect(analyze(own, 'correlate', { with: 'B', ...range })).rejects.toThrow('B has no bars');
  await expect(analyze(own, 'summary', { symbols: ['C'] })).rejects.toThrow('no bars for C');
  await expect(analyze(await homeOf({}), 'summary')).rejects.toThrow('barcast ingest');
});

test.each([
  ['summary', { timezone: "UTC'; DROP" }, 'timezone'],
  ['summary', { part: 'toString' }, 'part'],
  ['extremes', { top: 0 }, 'top'],
  ['profile', { by: 'minute' }, 'by'],
  ['regimes', { interval: '90s' }, 'interval'],
  ['correlate', { lags: [0.5] }, 'lags'],
  ['correlate', { seriesColumn: 'x' }, 'seriesColumn'],
  ['turnover', {}, 'currency'],
  ['constructor', {}, 'analysis'],
])('%s refuses %j', async (name, options, field) => {
  await expect(analyze(home, name, options)).rejects.toMatchObject({ kind: 'usage', field });
});

describe('correlate', () => {
  const bars = walkFrom('2024-01-01', { count: 300 });
  const returns = bars.map((bar, index) => Math.log(bar.close / (bars[index - 1]?.close ?? bar.open)));

  test('finds the lag by which the other symbol leads', async () => {
    const own = await homeOf({ LEAD: bars, LAG: bars.map((bar) => ({ ...bar, time: bar.time + 120_000 })) });
    const { tables } = await analyze(own, 'correlate', { symbols: ['LAG'], with: 'lead', interval: '1m' });
    expectRows(tables.strongest, Array(3).fill({ symbol: 'LAG', other: 'LEAD', lag: 2, correlation: 1 }));
  });

  test('joins an outside series by time, whatever its order, zone and spelling', async () => {
    const own = await homeOf({ SIM: bars });
    const level = (index) => Math.round(1000 * Math.sin(index)) / 8;
    const kept = bars.map((_, index) => index).filter((index) => index % 7 > 0);
    const lines = kept.toReversed().map((index) => {
      const clock = new Date(bars[index].time + 19_800_000).toISOString().slice(11, 16);
      return `01.01.2024 ${clock};${String(level(index)).replace('.', ',')};1`;
    });
    const series = fileOf(Buffer.from(`\ufeffZeit;l'Größe;x\r\n${lines.join('\r\n')}\r\n`, 'utf16le'));
    const options = { series, seriesColumn: "l'größe", interval: '1m', lags: [0], timezone: '+05:30' };
    const correlation = async (more) =>
      (await analyze(own, 'correlate', { ...options, ...more })).tables.lags.slice(0, 1);
    expectRows(await correlation(), [
      {
        other: "l'Größe",
        periods: kept.length,
        correlation: pearson(kept.map((row) => [returns[row], level(row)])),
      },
    ]);
    const changes = kept
      .filter((row) => row % 7 > 1)
      .map((row) => [returns[row], level(row) - level(row - 1)]);
    expectRows(await correlation({ changes: true }), [{ correlation: pearson(changes) }]);
    await expect(correlation({ seriesColumn: 'y' })).rejects.toThrow(`Choose "l'Größe" or "x"`);
  });
});

describe('turnover', async () => {
  const own = await homeOf({
    BTCGBP: [flatBar('2024-01-01T10:00Z', 100, 2), flatBar('2024-01-03T10:00Z', 100, 3)],
    BTCUSD: [flatBar('2024-01-01T10:00Z', 40, 1), flatBar('2024-01-01T11:00Z', 60, 1)],
    ETH_BTC: [flatBar('2024-01-01T10:00Z', 0.5, 4)],
  });
  const long = 'time,currency,rate\n2024-01-01T01:00Z,GBP,0.737165\n2024-01-01T23:00Z,gbp,0.737164\n';
  const run = async (options) => (await analyze(own, 'turnover', { currency: 'USD', ...options })).tables;

  test('averages a file by currency and day, and takes the rest from stored pairs', async () => {
    const { days, mean, rates } = await run({
      rates: fileOf(`${long}2024-01-03T01:00Z,GBP,0.75\n`),
      ratesPer: 'USD',
    });
    expectRows(rates, [
      { day: '2024-01-01', base: 'BTC', quote: 'USD', rate: 50, source: 'BTCUSD' },
      { day: '2024-01-01', base: 'USD', quote: 'GBP', rate: 0.7371645, source: 'file' },
      { day: '2024-01-03', rate: 0.75 },
    ]);
    const first = 200 / 0.7371645 + 100 + 2 * 50;
    expectRows(days, [{ turnover: first }, { turnover: 400 }]);
    expectRows(mean, [{ days: 2, meanTurnover: (first + 400) / 2 }]);
  });

  test('reads a column for each currency, in the stated direction, and crosses rates', async () => {
    const rates = fileOf('Date,GBP,EUR\n2024-01-01,1.25,1.1\n2024-01-03,1.5,1.2\n');
    const { days } = await run({ symbols: ['BTCGBP'], rates, ratesIn: 'USD', currency: 'eur' });
    expectRows(days, [{ turnover: (200 * 1.25) / 1.1 }, { turnover: (300 * 1.5) / 1.2 }]);
  });

  test('never assumes a rate or a direction', async () => {
    const rates = fileOf('date,currency,rate\n1 Jan 2024,GBP,0.7\n2 Jan 2024,GBP,0.7\n');
    const options = { symbols: ['BTCGBP'], rates };
    await expect(run({ ...options, ratesPer: 'USD' })).rejects.toThrow(
      'no rate from GBP to USD on 2024-01-03',
    );
    await expect(run(options)).rejects.toThrow('--rates-per');
    await expect(run({ symbols: ['BTCUSD'], currency: 'USDT' })).rejects.toThrow('no rate from USD to USDT');
    const zero = fileOf(`${long}2024-01-03T01:00Z,GBP,0\n`);
    await expect(run({ rates: zero, ratesPer: 'USD' })).rejects.toThrow('line 4: "0" in column "rate"');
  });

  test('tells the quote currency from a name', () => {
    const names = [
      'BTCUSDT.USD-M',
      'DOTUSD',
      'BNBUSD',
      'ETHBUSD',
      'BTCTUSD',
      'BTCUSD_PERP',
      'WBTC-EUR',
      'OPUSDT',
      'AAPL',
    ];
    expect(
      pluck(
        names.map((name) => splitPair(name) ?? {}),
        'quote',
      ),
    ).toEqual(['USDT', 'USD', 'USD', 'BUSD', 'TUSD', 'USD', 'EUR', 'USDT', undefined]);
  });
});
