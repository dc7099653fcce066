import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createRandom } from '../../base/random.js';
import { toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { describeSymbol, readBars } from '../../data/store/bars/read.js';
import { openHome } from '../../data/store/home.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { train } from '../../pipelines/training/train.js';
import { sendBadly, startExchange, tradeAfter } from '../support/exchange.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, expectSameBars, iso, spawnService, startService } from '../support/service.js';

const linesOf = (text) => text.toString().trim().split('\n');

function expectedBars(name) {
  const [header, ...rows] = linesOf(readFileSync(marketData(`expected/${name}.bars.csv`)));
  const fields = header
    .split(',')
    .map((column) => column.replace(/_(.)/g, (_, letter) => letter.toUpperCase()));
  return rows.map((row) =>
    Object.fromEntries(
      row.split(',').map((cell, index) => [fields[index], index ? Number(cell) : Date.parse(cell)]),
    ),
  );
}

const barsUpTo = (service, symbol, last) =>
  eventually(async () => {
    expect((await service.get('/v1/symbols')).symbols[0].to).toBe(iso(last.time + 60_000));
    return (await service.get(`/v1/symbols/${symbol}/bars`)).bars;
  }, 100_000);

test.each([1, 2, 3])(
  'a recorded stream that is dropped, repeated and reordered gives the expected bars (%i)',
  async (seed) => {
    const trades = linesOf(readFileSync(marketData('stream/btcusdt-trade-combined.jsonl')))
      .map((line) => JSON.parse(line).data)
      .map(({ t, T, p, q, m }) => ({ id: t, time: T, price: +p, quantity: +q, buyerIsMaker: m }));
    const exchange = await startExchange({ BTCUSDT: trades });
    const service = await startService(await openHome(scratchFolder()), {
      follow: ['BTCUSDT'],
      ...exchange.urls,
    });
    await sendBadly(exchange, 'BTCUSDT', trades, createRandom(seed));
    await exchange.send('BTCUSDT', [tradeAfter(trades.at(-1))]);
    const expected = expectedBars('btcusdt-trade-combined');
    const bars = await barsUpTo(service, 'BTCUSDT', expected.at(-1));
    expectSameBars(bars, expected);
    expect(bars.filter(({ incomplete }) => incomplete)).toEqual([]);
  },
);

test('a real day through the socket, killed in the middle, gives exactly what ingest and predict give', async () => {
  const file = marketData('trades/BTCUSDT-trades-2019-04-01.csv.gz');
  const [batch, live] = await Promise.all([scratchFolder(), scratchFolder()].map(openHome));
  await ingest(batch, file);
  await train(batch, 'BTCUSDT');
  for (const folder of ['runs', 'promoted'])
    cpSync(join(batch.path, folder), join(live.path, folder), { recursive: true });

  const trades = linesOf(gunzipSync(readFileSync(file)))
    .map((line) => line.split(','))
    .map(([id, price, quantity, , time, maker]) => ({
      id: +id,
      time: +time,
      price: +price,
      quantity: +quantity,
      buyerIsMaker: maker === 'True',
    }));
  const exchange = await startExchange({ BTCUSDT: trades });
  const { feedUrl, restUrl } = exchange.urls;
  const args = [
    'serve',
    '--port',
    0,
    '--home',
    live.path,
    '--follow',
    'BTCUSDT',
    '--feed-url',
    feedUrl,
    '--rest-url',
    restUrl,
  ];

  const first = await spawnService(args);
  const events = await first.listen();
  const sending = exchange.send('BTCUSDT', trades.slice(0, 90_000));
  await eventually(() =>
    expect(events.filter(({ event }) => event === 'forecast').length).toBeGreaterThan(200),
  );
  await first.stop('SIGKILL');
  await sending;
  const second = await spawnService(args);
  // Catching up would go by aggregates or candles, whose sums differ from these in the last bits.
  const { to } = await describeSymbol(live, 'BTCUSDT');
  await exchange.send('BTCUSDT', [...trades.filter(({ time }) => time >= to), tradeAfter(trades.at(-1))]);

  const expected = expectedBars('BTCUSDT-trades-2019-04-01');
  expectSameBars(await barsUpTo(second, 'BTCUSDT', expected.at(-1)), expected);
  expect(toBars(await readBars(live, 'BTCUSDT'))).toEqual(toBars(await readBars(batch, 'BTCUSDT')));
  const { forecasts } = await second.get('/v1/symbols/BTCUSDT/forecasts');
  const predicted = await predict(batch, 'BTCUSDT', { from: '2019-04-01' });
  expect(forecasts.map(({ origin: _, run: __, ...row }) => row)).toEqual([...predicted.forecasts]);
  expect(await second.stop('SIGTERM')).toBe(0);
});

test.each([
  ['trades/PEPEUSDT-aggTrades-2024-10-27.zip', 'PEPEUSDT'],
  ['trades/BTCUSDT-aggTrades-2026-01-01.csv', 'BTCUSDT'],
  ['klines/ETHUSDT-1m-2022-08-14.zip', 'ETHUSDT'],
])('a replay of %s stores what ingest does', async (name, symbol) => {
  const [batch, live] = await Promise.all([scratchFolder(), scratchFolder()].map(openHome));
  await ingest(batch, marketData(name));
  const expected = toBars(await readBars(batch, symbol));
  await barsUpTo(
    await startService(live, { replay: marketData(name), speed: Infinity }),
    symbol,
    expected.at(-1),
  );
  expect(toBars(await readBars(live, symbol))).toEqual(expected);
});
