import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { createRandom } from '../../base/random.js';
import { DAY, MINUTE, startOfMinute } from '../../base/time.js';
import { simulate } from '../../data/simulate/simulate.js';
import { appendBars, readVenue, writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { readRecord } from '../../pipelines/monitoring/forecast-record.js';
import { serve } from '../../serving/serve.js';
import { naiveBars } from '../data/support.js';
import { sendBadly, startExchange, toMessage, tradeAfter } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, expectSameBars, iso, SYMBOL, startService, trainedMarket } from '../support/service.js';

const AT = `/v1/symbols/${SYMBOL}`;

let market;
let trades;
let expected;
beforeAll(async () => {
  market = await trainedMarket();
  trades = market.unseenTrades.slice(0, 4000);
  expected = naiveBars(trades);
});

async function follow({ routes = undefined, home = undefined, ...options } = {}) {
  const exchange = await startExchange(
    { [SYMBOL]: [...market.trades.slice(0, -market.unseenTrades.length), ...trades] },
    { routes },
  );
  const service = await startService(home ?? (await market.copy()), {
    follow: [SYMBOL],
    ...exchange.urls,
    ...options,
  });
  /** Closes the last minute, and resolves to the second day's bars. */
  const finish = async () => {
    await exchange.send(SYMBOL, [trades.at(-1), tradeAfter(trades.at(-1))]);
    return eventually(async () => {
      const { bars } = await service.get(`${AT}/bars?from=${expected[0].time}`);
      expect(bars.at(-1).time).toBe(iso(expected.at(-1).time));
      return bars;
    });
  };
  return { exchange, service, finish };
}

const withGap = () => [...trades.slice(0, 1000), ...trades.slice(1100)];
const minutesOf = (some) => naiveBars(some).map(({ time }) => iso(time));
const incompleteIn = (bars) => bars.filter(({ incomplete }) => incomplete).map(({ time }) => time);

test('a bad stream mended from REST gives the batch bars and forecasts', async () => {
  const home = await market.copy();
  const { exchange, service, finish } = await follow({ routes: ['aggTrades'], home });
  await sendBadly(exchange, SYMBOL, trades, createRandom(2));
  const bars = await finish();
  expectSameBars(bars, expected);
  expect(incompleteIn(bars)).toEqual([]);
  const { forecasts } = await service.get(`${AT}/forecasts?from=${expected[0].time}`);
  expect(forecasts).toMatchObject([...(await predict(home, SYMBOL, { from: expected[0].time })).forecasts]);
});

test("with only klines, the exchange's own bars replace the minutes of a gap", async () => {
  const { exchange, finish } = await follow({ routes: ['klines'] });
  await exchange.send(SYMBOL, withGap());
  await eventually(async () => expect(incompleteIn(await finish())).toEqual([]));
  expectSameBars(
    await finish(),
    expected.map(({ avgPrice: _, makerShare: __, ...bar }) => bar),
  );
});

test.each([
  ['no REST address', { restUrl: undefined }, 'No REST address'],
  ['a REST server without the routes', { routes: [] }, '404'],
])('with %s, the minutes of a gap are marked and the feed says why', async (_, options, said) => {
  const { exchange, service, finish } = await follow(options);
  await exchange.send(SYMBOL, withGap());
  expect(incompleteIn(await finish())).toEqual(minutesOf([trades[0], trades[999], trades[1100]]));
  expect((await service.get('/v1/symbols')).symbols[0].feed).toMatchObject({
    state: 'live',
    detail: expect.stringContaining(said),
  });
  expect((await service.get('/v1/alerts')).alerts).toContainEqual(
    expect.objectContaining({ kind: 'feed', measure: 'gap' }),
  );
});

test('malformed messages and wild times are counted and change nothing', async () => {
  const { exchange, service, finish } = await follow();
  await exchange.send(SYMBOL, trades.slice(0, 500));
  await exchange.sendRaw([
    '{"stream":',
    '[]',
    JSON.stringify({ ...toMessage(SYMBOL, trades[500]), p: 'NaN' }),
  ]);
  await exchange.send(SYMBOL, [
    { ...trades[500], time: trades[500].time + DAY },
    { ...trades[501], time: 0 },
  ]);
  await exchange.send(SYMBOL, trades.slice(500));
  expectSameBars(await finish(), expected);
  const metrics = await service.get('/metrics');
  expect(metrics).toContain(`set_aside_total{symbol="${SYMBOL}",reason="malformed"} 3`);
  expect(metrics).toContain(`set_aside_total{symbol="${SYMBOL}",reason="wild"} 2`);
});

test('an empty store is warmed from klines, and only the newest of them gives a live forecast', async () => {
  const home = await market.copy();
  rmSync(join(home.path, 'bars'), { recursive: true });
  const { exchange, service } = await follow({ home });
  const events = await service.listen();
  expect((await service.request(`${AT}/forecast`)).status).toBe(409);
  expect((await service.post(`${AT}/trades`, { trades: [toMessage(SYMBOL, trades[0])] })).status).toBe(409);
  const inMinute = (index) => trades.filter(({ time }) => time - (time % MINUTE) === expected[index].time);
  await exchange.send(SYMBOL, inMinute(10).slice(2));
  await eventually(() => service.get(`${AT}/forecast`));
  await exchange.send(SYMBOL, inMinute(11));
  const closed = await eventually(() => events.filter(({ event }) => event === 'bar')[1].data.bar);
  expectSameBars([closed], [expected[10]]);
  const { forecasts } = await service.get(
    `${AT}/forecasts?to=${expected[11].time}&limit=3&horizon=1&model=linear`,
  );
  expect(forecasts.map(({ origin }) => origin)).toEqual(['backfilled', 'live', 'live']);
  await eventually(() =>
    expect(events.findLast(({ event }) => event === 'forming').data.bar.trades).toBe(expected[11].trades),
  );
});

test('a quiet market closes its bar, and a late trade amends it', async () => {
  const end = Date.UTC(2019, 3, 1, 0, 1);
  const few = [-30, -20, -10].map((offset, id) => ({ ...trades[id], id, time: end + offset }));
  const exchange = await startExchange({ [SYMBOL]: few }, { venue: 'Coinbase' });
  const service = await startService(await openHome(scratchFolder()), {
    follow: [SYMBOL],
    ...exchange.options,
  });
  for (const count of [2, 3]) {
    await exchange.send(SYMBOL, few.slice(0, count));
    await eventually(async () => {
      await exchange.beat(SYMBOL, few[count - 1], end + 3000);
      expectSameBars((await service.get(`${AT}/bars`)).bars, naiveBars(few.slice(0, count)));
    });
  }
});

test('holes and incomplete bars that an earlier run left are repaired', async () => {
  const home = await market.copy();
  await appendBars(home, SYMBOL, [{ ...expected[3], volume: 1e-6 }], { incomplete: true });
  await appendBars(home, SYMBOL, expected.slice(8, 10));
  const { exchange, finish } = await follow({ home });
  await exchange.send(SYMBOL, trades.slice(-20));
  await eventually(async () =>
    expectSameBars(
      await finish(),
      expected.map(({ avgPrice: _, makerShare: __, ...bar }) => bar),
    ),
  );
});

test("a run that needs more than Coinbase's candles have is caught up from its trades", async () => {
  const exchange = await startExchange({ [SYMBOL]: market.trades }, { venue: 'Coinbase' });
  const service = await startService(await market.copy(), { follow: [SYMBOL], ...exchange.options });
  await exchange.send(SYMBOL, trades.slice(-20));
  await eventually(async () => {
    expect(Date.parse((await service.get(`${AT}/forecast`)).time)).toBeGreaterThanOrEqual(
      expected.at(-3).time,
    );
    expectSameBars(
      (await service.get(`${AT}/bars?from=${expected[0].time}&to=${expected.at(-3).time}`)).bars,
      expected.slice(0, -3),
    );
  });
});

test('a symbol remembers its venue, and refuses a stream of another', async () => {
  const home = await market.copy();
  const exchange = await startExchange({ [SYMBOL]: market.trades }, { venue: 'Binance USD-M' });
  exchange.now = () => trades[0].time;
  for (const [minutes, options] of [
    [2, { market: 'usd-m' }],
    [4, {}],
  ]) {
    const service = await startService(home, { follow: [SYMBOL], ...exchange.urls, ...options });
    await exchange.send(
      SYMBOL,
      trades.filter(({ time }) => time < expected[minutes + 1].time),
    );
    await eventually(async () =>
      expect((await service.get(`${AT}/bars?from=${expected[0].time}`)).bars).toHaveLength(minutes),
    );
    await service.close();
  }
  expect(await readVenue(home, SYMBOL)).toMatchObject({ exchange: 'binance', market: 'usd-m' });
  await expect(startService(home, { follow: [SYMBOL], ...exchange.urls, market: 'spot' })).rejects.toThrow(
    `${SYMBOL}.SPOT`,
  );
});

test("an address whose candles are not those stored is taken to be another venue's", async () => {
  const home = await openHome(scratchFolder());
  await writeBars(home, SYMBOL, market.stored, { source: 'klines', market: 'spot' });
  const thinner = await startExchange({ [SYMBOL]: market.trades.filter((_, index) => index % 3 === 0) });
  await expect(startService(home, { follow: [SYMBOL], ...thinner.urls })).rejects.toThrow(
    'is not of the market that',
  );
  const same = await startExchange({ [SYMBOL]: market.trades });
  await startService(home, { follow: [SYMBOL], ...same.urls });
});

test('a service whose every feed has stopped is not ready', async () => {
  const exchange = await startExchange();
  exchange.streamRefusals.push({ status: 451 });
  const service = await startService(await market.copy(), {
    follow: [SYMBOL],
    feedUrl: exchange.urls.feedUrl,
  });
  await eventually(async () => expect((await service.request('/ready')).status).toBe(503));
  expect((await service.get('/v1/alerts')).alerts).toMatchObject([
    { measure: 'stopped', message: expect.stringContaining('--exchange coinbase') },
  ]);
  await service.get(`${AT}/forecast`);
});

async function replayToEnd(home, options) {
  const service = await startService(home, { speed: Infinity, ...options });
  await eventually(async () =>
    expect((await service.get('/v1/symbols')).symbols[0].feed.state).toBe('ended'),
  );
  return service;
}

test('a replay gives the same bars, labels its forecasts, and can be played again', async () => {
  const home = await market.copy();
  const { files } = await simulate({ out: scratchFolder(), days: 2, trades: 60_000, seed: 7 });
  for (const _ of ['first', 'again']) {
    const service = await replayToEnd(home, { replay: files[1] });
    const { bars } = await service.get(`${AT}/bars?from=${expected[0].time}`);
    expectSameBars(bars, market.unseen);
    expect(incompleteIn(bars)).toEqual([]);
    const { forecasts } = await service.get(
      `${AT}/forecasts?from=${expected[0].time}&horizon=1&model=linear`,
    );
    expect(forecasts.map(({ origin }) => origin)).toEqual(market.unseen.map(() => 'replayed'));
    expect(await service.get('/metrics')).toContain(`origin="replayed"} ${market.unseen.length}`);
    await service.close();
  }
  const { results } = await (await startService(home)).get(`${AT}/scoreboard`);
  expect(results[0].live).toBeNull();
});

test('a recorded stream replays with its cut ends and bad lines marked, and other files are refused', async () => {
  const [recording, other] = ['stream.jsonl', 'notes.txt'].map((name) => join(scratchFolder(), name));
  const lines = trades.map((trade) => JSON.stringify(toMessage(SYMBOL, trade)));
  writeFileSync(recording, `\uFEFF${lines.toSpliced(2000, 0, '{"e":"tra').join('\r\n')}`);
  writeFileSync(other, 'Buy low.\n');
  const home = await openHome(scratchFolder());
  await expect(serve(home, { port: 0, replay: other })).rejects.toThrow(other);
  const { bars } = await (await replayToEnd(home, { replay: recording })).get(`${AT}/bars`);
  expectSameBars(bars, expected);
  expect(incompleteIn(bars)).toEqual(minutesOf([trades[0], trades[1999], trades[2000], trades.at(-1)]));
});

test('a file of any layout that ingest reads is replayed bar by bar', async () => {
  const file = join(scratchFolder(), 'SIMUSDT.csv');
  writeFileSync(
    file,
    'Date;Open;High;Low;Close\n2024-01-01 00:00;1,5;2,5;1,0;2,0\n2024-01-01 00:01;2,0;3,5;2,0;3,0\n',
  );
  const { bars } = await (await replayToEnd(await openHome(scratchFolder()), { replay: file })).get(
    `${AT}/bars`,
  );
  expect(bars.map(({ high }) => high)).toEqual([2.5, 3.5]);
  expect(incompleteIn(bars)).toEqual([]);
});

test.each([
  ['the last closed minute', 1, ['live']],
  ['an older minute', 3, []],
])(
  'a feed that starts with bars up to %s records a forecast at once only if it is live',
  async (_, back, origins) => {
    // Not in a minute's last seconds, when the next could close meanwhile.
    await eventually(() => expect(Date.now() % MINUTE).toBeLessThan(56_000), 5000);
    const home = await market.copy();
    const newest = startOfMinute(Date.now()) - back * MINUTE;
    const bars = naiveBars(market.unseenTrades)
      .slice(0, 300)
      .map((bar, index, all) => ({ ...bar, time: newest - (all.length - 1 - index) * MINUTE }));
    await writeBars(home, SYMBOL, bars);
    const { service } = await follow({ home, restUrl: undefined });
    await service.close();
    const recorded = [];
    for await (const entry of readRecord(home, SYMBOL, {})) recorded.push(entry);
    const { forecasts } = await predict(home, SYMBOL, { from: newest });
    expect(recorded).toMatchObject(
      origins.map((origin) => ({
        origin,
        time: iso(newest),
        forecasts: Array.from(forecasts, ({ price }) => ({ price })),
      })),
    );
  },
);
