import { appendFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, expect, test } from 'vitest';
import { decodeParquet } from '../../base/tables/parquet.js';
import { DAY, MINUTE } from '../../base/time.js';
import { openHome } from '../../data/store/home.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { RECORD_SCHEMA, recordedDays } from '../../pipelines/monitoring/forecast-record.js';
import { naiveBars } from '../data/support.js';
import { toMessage, tradeAfter } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import {
  eventually,
  expectSameBars,
  iso,
  SYMBOL,
  spawnService,
  startService,
  trainedMarket,
} from '../support/service.js';

const AT = `/v1/symbols/${SYMBOL}`;

let market;
let since;
beforeAll(async () => {
  market = await trainedMarket();
  since = `from=${market.unseen[0].time}`;
});

const pushTrades = (service, trades) =>
  service.post(`${AT}/trades`, { trades: trades.map((trade) => toMessage(SYMBOL, trade)) });

async function pushOneByOne(service, bars) {
  for (const bar of bars) await service.post(`${AT}/bars`, { bars: [bar] });
}

test('pushed bars are forecast as predict would, and only the prompt ones count as live', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const events = await service.listen();
  await service.post(`${AT}/bars`, { bars: market.unseen.slice(0, 20).toReversed() });
  await pushOneByOne(service, market.unseen.slice(20, 30));

  const { forecasts } = await service.get(`${AT}/forecasts?${since}`);
  const predicted = [...(await predict(home, SYMBOL, { from: market.unseen[0].time })).forecasts];
  expect(forecasts.map(({ origin: _, run: __, ...row }) => row)).toEqual(predicted);
  const origins = [...Array(19).fill('backfilled'), ...Array(11).fill('live')];
  const champions = await service.get(`${AT}/forecasts?${since}&horizon=1&model=champion`);
  expect(champions.forecasts.map(({ origin }) => origin)).toEqual(origins);
  await eventually(() => expect(events.flatMap(({ data }) => data.origin ?? [])).toEqual(origins));

  const scored = forecasts.filter(
    (row) => row.origin === 'live' && row.horizon === 1 && row.model === 'linear' && row.actual,
  );
  const rmse = Math.sqrt(scored.reduce((sum, { price, actual }) => sum + (price - actual) ** 2, 0) / 10);
  const coverage80 =
    scored.filter(({ low80, high80, actual }) => actual >= low80 && actual <= high80).length / 10;
  expect((await service.get(`${AT}/scoreboard?${since}`)).results[1]).toMatchObject({
    model: 'linear',
    live: { count: 10, rmse: expect.closeTo(rmse, 9), coverage80 },
    backfilled: { count: 19 },
    test: { count: market.run.test.rows },
  });
});

test('history fills a new dashboard, marked, and never with bars that the run was fitted on', async () => {
  const service = await startService(await market.copy());
  const { forecasts } = await service.get(`${AT}/forecasts`);
  expect(forecasts[0].time).toBe(market.run.fittedUntil);
  expect(new Set(forecasts.map(({ origin }) => origin))).toEqual(new Set(['backfilled']));
  expect((await service.get(`${AT}/scoreboard`)).results.map(({ live }) => live)).toEqual(
    Array(4).fill(null),
  );
});

test('forecasts are withheld until a symbol is warm, which older bars can also bring about', async () => {
  const home = await market.copy();
  rmSync(join(home.path, 'bars'), { recursive: true });
  const service = await startService(home);
  await service.post(`${AT}/bars`, { bars: market.unseen.slice(1, 30) });
  expect((await service.request(`${AT}/forecast`)).body).toMatchObject({
    status: 409,
    cure: expect.stringContaining('1 more minute'),
  });
  expect((await service.get('/v1/symbols')).symbols[0].withheld).toContain('needs the last 30 minutes');
  await service.post(`${AT}/bars`, { bars: [market.unseen[0]] });
  expect((await service.get(`${AT}/forecast`)).time).toBe(iso(market.unseen[29].time));
});

test('a fresh bar is not stale, and one from the future is refused', async () => {
  const service = await startService(await openHome(scratchFolder()));
  const now = Math.floor(Date.now() / MINUTE) * MINUTE;
  const push = (time) => service.post('/v1/symbols/NEW/bars', { bars: [{ ...market.unseen[0], time }] });
  expect((await push(now + 2 * DAY)).body).toMatchObject({ status: 400, field: 'bars[0].time' });
  expect((await push(now - MINUTE)).body).toEqual({
    symbol: 'NEW',
    interval: '1m',
    accepted: 1,
    kept: 0,
    time: iso(now - MINUTE),
  });
  expect((await service.get('/v1/symbols')).symbols).toMatchObject([
    { stale: false, simulated: false, run: null },
  ]);
});

test('trades make the same bars in any batches, repeated, late or of an earlier day', async () => {
  const service = await startService(await openHome(scratchFolder()));
  const [old, trades] = [market.trades.slice(0, 300), market.unseenTrades.slice(0, 400)];
  const batches = [
    trades.slice(0, 150),
    trades.slice(100, 200).toReversed(),
    trades.slice(201),
    [trades[200]],
  ];
  for (const batch of [...batches, [tradeAfter(trades[399])], old.slice(0, 111), old.slice(111)]) {
    expect((await pushTrades(service, batch)).status).toBe(200);
  }
  expectSameBars((await service.get(`${AT}/bars`)).bars, naiveBars([...old, ...trades]));
});

test('one bad trade refuses its batch by field', async () => {
  const service = await startService(await market.copy());
  const good = toMessage(SYMBOL, market.unseenTrades[0]);
  for (const [key, value] of [
    ['p', '-1'],
    ['T', 1736208000],
    ['T', Date.now() + 9 * DAY],
    ['t', null],
    ['s', 'OTHER'],
    ['s', { toString: 1 }],
    ['p', 5e-324],
  ]) {
    const { body } = await service.post(`${AT}/trades`, { trades: [good, { ...good, [key]: value }] });
    expect(body).toMatchObject({ status: 400, field: `trades[1].${key}` });
  }
});

test('after kill -9, nothing acknowledged is lost or doubled, even in an open minute', async () => {
  const home = await market.copy();
  const trades = market.unseenTrades.slice(0, 600);
  const args = ['serve', '--port', 0, '--home', home.path];
  const first = await spawnService(args);
  await pushTrades(first, trades.slice(0, 305));
  await first.stop('SIGKILL');
  const live = join(home.path, 'live', SYMBOL);
  for (const torn of ['trades.jsonl', 'forecasts/2025-01-07.jsonl'])
    appendFileSync(join(live, torn), '[{"ti');

  const second = await spawnService(args);
  await pushTrades(second, [...trades.slice(200, 290), ...trades.slice(305), tradeAfter(trades[599])]);
  expectSameBars((await second.get(`${AT}/bars?${since}`)).bars, naiveBars(trades));
  const { forecasts } = await second.get(`${AT}/forecasts?${since}`);
  expect(forecasts).toMatchObject([
    ...(await predict(home, SYMBOL, { from: market.unseen[0].time })).forecasts,
  ]);
  // On Windows, a signal from another process ends a program at once.
  expect(await second.stop('SIGTERM')).toBe(process.platform === 'win32' ? null : 0);
});

test('a push that cannot be stored is not acknowledged, and is saved once it can be', async () => {
  const home = await market.copy();
  const service = await startService(home);
  writeFileSync(join(home.path, 'live'), 'in the way');
  expect((await service.post(`${AT}/bars`, { bars: [market.unseen[0]] })).status).toBe(503);
  rmSync(join(home.path, 'live'));
  await service.close();
  expect([...(await predict(home, SYMBOL)).forecasts][0].time).toBe(iso(market.unseen[0].time));
});

test('a finished day is sealed into Parquet that DuckDB reads, and reads back the same', async () => {
  const home = await market.copy();
  const service = await startService(home);
  await service.post(`${AT}/bars`, { bars: market.unseen });
  const day = `${AT}/forecasts?${since}&limit=1000`;
  const before = await service.get(day);
  await service.post(`${AT}/bars`, { bars: [{ ...market.unseen[0], time: market.unseen[0].time + DAY }] });
  const folder = join(home.path, 'live', SYMBOL, 'forecasts');
  expect(readdirSync(folder)).toEqual(['2025-01-07.parquet', '2025-01-08.jsonl']);
  expect(await service.get(day)).toEqual(before);

  const rowsByDay = [];
  for await (const { bytes } of recordedDays(home, SYMBOL, {})) {
    rowsByDay.push((await decodeParquet(RECORD_SCHEMA, bytes)).price.length);
  }
  expect(rowsByDay).toEqual([4 * market.unseen.length, 4]);

  const connection = await (await DuckDBInstance.create()).connect();
  const sql =
    "SELECT count(*)::INT, count(DISTINCT time)::INT, first(price) FROM read_parquet($1) WHERE symbol = 'SIMUSDT'";
  const rows = (await connection.runAndReadAll(sql, [join(folder, '*.parquet')])).getRows();
  expect(rows).toEqual([[4 * market.unseen.length, market.unseen.length, before.forecasts[0].price]]);
});

test("a pushed print of the futures' insurance fund is no part of a bar", async () => {
  const service = await startService(await openHome(scratchFolder()));
  const trades = market.unseenTrades.filter(({ time }) => time < market.unseen[1].time);
  const offBook = { ...toMessage(SYMBOL, { ...trades[0], id: 1, price: 9e5 }), X: 'INSURANCE_FUND' };
  expect((await service.post(`${AT}/trades`, { trades: [offBook] })).status).toBe(200);
  await pushTrades(service, [...trades, tradeAfter(trades.at(-1))]);
  expectSameBars((await service.get(`${AT}/bars`)).bars, naiveBars(trades));
});
