// Exchanges without an archive, and bars longer than a minute.
import { expect, test } from 'vitest';
import { DAY, formatDay, HOUR, MINUTE, monthOf, startOfDay } from '../../../base/time.js';
import { toBars } from '../../../data/bars/bar.js';
import { fetchBars } from '../../../data/fetch/fetch.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { describeSymbol, readBars, readStoredBars } from '../../../data/store/bars/read.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { openHome } from '../../../data/store/home.js';
import { steadyTrades } from '../../serving/sources/exchange/support.js';
import { startArchive } from '../../support/archive-server.js';
import { QUICK, startExchange, toKline } from '../../support/exchange.js';
import { scratchFolder } from '../../support/scratch.js';
import { candlesOf } from '../../support/venues/market.js';
import { scratchFile } from '../support.js';

const NOW = Date.now();
const FROM = startOfDay(NOW) - 2 * DAY;
/** One a minute, up to a minute that has only just begun. */
const TRADES = steadyTrades(Math.ceil((NOW - FROM) / MINUTE), 1, FROM).map((trade) => ({
  ...trade,
  time: trade.time - 59_990,
}));
const prices = (bars) =>
  bars.map(({ time, open, high, low, close, volume }) => [time, open, high, low, close, volume]);
/** Every candle but the one that is still forming. */
const finished = (trades, interval) => prices(candlesOf(trades, interval, FROM, Infinity).slice(0, -1));

async function setUp(venue, trades = TRADES) {
  const exchange = await startExchange({ BTCUSD: trades }, { venue });
  const home = await openHome(scratchFolder());
  const fetch = (options = {}, symbol = 'BTC/USD') =>
    fetchBars(home, symbol, { ...exchange.options, from: FROM, retries: 2, ...options }, { timing: QUICK });
  return {
    exchange,
    home,
    fetch,
    stored: async (interval = '1m') => prices(toBars(await readBars(home, 'BTCUSD', { interval }))),
  };
}

test.each(['Binance.US', 'Coinbase', 'Kraken'])(
  '%s gives every finished bar, and then only what is new',
  async (venue) => {
    const { exchange, home, fetch, stored } = await setUp(venue);
    exchange.restRefusals.push({ status: 503 });
    exchange.limitedUntil = venue === 'Binance.US' ? 0 : performance.now() + 30;
    const done = [];
    const result = await fetch({ onProgress: (progress) => done.push(progress.done), retries: 8 });
    expect(result).toMatchObject({
      exchange: exchange.options.exchange,
      interval: '1m',
      skippedDays: 0,
      failures: [],
    });
    expect(await stored()).toEqual(finished(TRADES, MINUTE));
    expect(done).toEqual(done.toSorted((a, b) => a - b));
    expect(done.length).toBeGreaterThan(2);
    expect(await describeSymbol(home, 'BTCUSD')).toMatchObject({
      exchange: exchange.options.exchange,
      market: 'spot',
    });

    // The exchange is remembered.
    const again = await fetch({ exchange: undefined, to: FROM + 2 * DAY });
    expect(again).toMatchObject({ exchange: exchange.options.exchange, skippedDays: 2, files: [] });
  },
);

test.each([
  ['Binance.US', '4h', '4h'],
  ['Coinbase', '4h', '1h'],
  ['Coinbase', '1d', '1d'],
  ['Kraken', '2h', '1h'],
])('%s gives %s bars from its %s candles, without the one still forming', async (venue, asked, taken) => {
  const { fetch, stored } = await setUp(venue);
  expect((await fetch({ interval: asked })).interval).toBe(taken);
  expect(await stored(asked)).toEqual(
    finished(TRADES, Number.parseInt(asked, 10) * (asked === '1d' ? DAY : HOUR)),
  );
});

test.each(['Binance.US', 'Coinbase', 'Kraken'])(
  "a candle that %s's lagging REST has only in part is left out",
  async (venue) => {
    const minute = Math.floor(NOW / MINUTE) * MINUTE - MINUTE;
    const trades = steadyTrades(3, 20, minute - 2 * MINUTE);
    const { exchange, fetch, stored } = await setUp(venue, trades);
    exchange.restUntil = () => minute + 50_000;
    await fetch({ from: minute - 2 * MINUTE });
    expect(await stored()).toEqual(finished(trades, MINUTE));
  },
);

test("Kraken's older bars are built from its trades, with a warning, and a break in the ids is marked", async () => {
  const { home, fetch } = await setUp('Kraken', TRADES.toSpliced(100, 1));
  const warnings = [];
  await fetch({ onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining('only its newest 720 candles')]);
  const { bars, source, coverage } = await readStoredBars(home, 'BTCUSD');
  expect([source[0], source.at(-1)]).toEqual(['trades', 'klines']);
  expect([...bars.time].filter((_, index) => coverage[index] !== 'whole')).toEqual([
    FROM + 99 * MINUTE,
    FROM + 101 * MINUTE,
  ]);
});

test("Kraken's trades are not lost where a page ends among trades of one moment", async () => {
  const trades = steadyTrades(3, 900, FROM).map((trade) => ({
    ...trade,
    time: trade.time - (trade.time % 4000),
  }));
  const { fetch, stored } = await setUp('Kraken', trades);
  await fetch({ days: 1 });
  expect(await stored()).toEqual(prices(candlesOf(trades, MINUTE, FROM, Infinity)));
});

test("Coinbase's trades are found by time, though it takes only ids", async () => {
  const trades = steadyTrades(2 * 1440, 3, FROM - DAY / 2);
  const { fetch, stored } = await setUp('Coinbase', trades);
  await fetch({ kind: 'trades', days: 1 });
  expect(await stored()).toEqual(prices(candlesOf(trades, MINUTE, FROM, FROM + DAY)));
});

test('what came before a failure is kept', async () => {
  const { exchange, fetch, stored } = await setUp('Coinbase');
  exchange.refuseRest = () => (exchange.requests.length > 7 ? { status: 500 } : undefined);
  await expect(fetch()).rejects.toThrow('HTTP 500');
  expect(await stored()).toHaveLength(6 * 300);
  exchange.refuseRest = () => undefined;
  expect((await fetch()).skippedDays).toBe(1);
});

test('a mistyped symbol, a blocked location and days without trades are each explained', async () => {
  const { exchange, fetch } = await setUp('Kraken');
  await expect(fetch({}, 'BTC/UDS')).rejects.toThrow('Did you mean "BTC/USD"?');
  await expect(fetch({ from: FROM - 9 * DAY, days: 2 })).rejects.toThrow(/Kraken has no BTCUSD bars for/);
  exchange.restRefusals.push({ status: 451 });
  await expect(fetch()).rejects.toThrow(/451.*"barcast fetch BTC-USD --exchange coinbase"/);
});

test("one exchange's bars never join another's, and another symbol remembers whose they are", async () => {
  const { home, fetch } = await setUp('Binance.US');
  // As version 1.0 stored Binance's.
  await writeBars(home, 'BTCUSD', candlesOf(TRADES, MINUTE, FROM, FROM + DAY), {
    source: 'klines',
    market: 'spot',
  });
  await expect(fetch()).rejects.toThrow(/BTCUSD holds Binance spot bars.*--as BTCUSD.BINANCE-US/);
  await fetch({ as: 'MINE', days: 1 });
  expect(await fetch({ exchange: undefined, days: 2 }, 'MINE')).toMatchObject({
    exchange: 'binance-us',
    skippedDays: 1,
    files: [{ added: 1440 }],
  });
});

test('bars of no known exchange and those of a known one are joined only with a warning', async () => {
  const { home, fetch } = await setUp('Coinbase');
  await writeBars(home, 'BTCUSD', candlesOf(TRADES, MINUTE, FROM, FROM + HOUR), { market: 'spot' });
  const warnings = [];
  await fetch({ days: 1, onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining("taken to be Coinbase's")]);
  const rows = candlesOf(TRADES, MINUTE, FROM + DAY, FROM + DAY + HOUR).map((bar) => toKline(bar));
  const { files } = await ingest(home, scratchFile('BTCUSD-1m.csv', `${rows.join('\n')}\n`), {
    symbol: 'BTCUSD',
  });
  expect(files[0].warnings).toContainEqual(expect.stringContaining('The stored bars are from coinbase'));
});

test("years of the archive's long klines come by the month, and none is built in their place", async () => {
  const archive = await startArchive();
  const home = await openHome(scratchFolder());
  const today = startOfDay(NOW);
  const listed = Date.parse(monthOf(today - 100 * DAY));
  const trades = Array.from({ length: (today - listed) / HOUR + 1 }, (_, id) => ({
    ...TRADES[id % 50],
    id,
    time: listed + id * HOUR,
  }));
  const days = candlesOf(trades, DAY, listed, today);
  for (const [period, dateOf] of [
    ['daily', formatDay],
    ['monthly', monthOf],
  ]) {
    for (const date of new Set(days.map(({ time }) => dateOf(time)))) {
      const rows = days.filter(({ time }) => dateOf(time) === date).map((bar) => toKline(bar, DAY));
      if (date !== monthOf(today))
        archive.publish(`data/spot/${period}/klines/BTCUSD/1d/BTCUSD-1d-${date}.zip`, `${rows.join('\n')}\n`);
    }
  }
  await writeBars(home, 'BTCUSD', candlesOf(trades, HOUR, listed + 40 * DAY, listed + 45 * DAY), {
    source: 'klines',
    interval: '1h',
  });

  const result = await fetchBars(
    home,
    'BTCUSD',
    { archiveUrl: archive.url, interval: '1w' },
    { timing: QUICK },
  );
  expect(result).toMatchObject({
    interval: '1d',
    skippedDays: 0,
    failures: [],
    missing: [{ reason: 'before-first' }],
  });
  expect(prices(toBars(await readBars(home, 'BTCUSD', { interval: '1d' })))).toEqual(prices(days));
  expect(archive.zipsRequested().length).toBeLessThanOrEqual(4 + new Date(today).getUTCDate());
  // Three requests for each of the empty months since the archive began, and not one for each day.
  expect(archive.requests.length).toBeLessThan(500);
});
