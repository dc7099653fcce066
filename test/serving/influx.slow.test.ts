import { beforeAll, expect, test, vi } from 'vitest';
import { MINUTE } from '../../base/time.js';
import { openHome } from '../../data/store/home.js';
import { backfillInflux } from '../../serving/sinks/influx/backfill.js';
import { readRecordPage } from '../../serving/sinks/influx/record-pages.js';
import { MOST_WAITING_TRADES } from '../../serving/sinks/influx/sink.js';
import { toMessage } from '../support/exchange.js';
import { startInfluxStandIn, TOKEN } from '../support/influx-stand-in.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, SYMBOL, spawnService, startService, trainedMarket } from '../support/service.js';

vi.mock('../../serving/sinks/influx/record-pages.js', { spy: true });

const AT = `/v1/symbols/${SYMBOL}`;

let market;
beforeAll(async () => {
  market = await trainedMarket();
});

const push = (service, from, to) => service.post(`${AT}/bars`, { bars: market.unseen.slice(from, to) });
const minuteOf = ({ time }) => Number(time / 1_000_000n);
const metric = async (service, name) =>
  Number(new RegExp(`^barcast_influx_${name} (.*)$`, 'm').exec(await service.get('/metrics'))[1]);

/** InfluxDB has the first `count` unseen bars, and what the API says was forecast from them and came of it. */
async function expectCaughtUp(influx, service, count) {
  const bars = market.unseen.slice(0, count);
  const { forecasts } = await service.get(`${AT}/forecasts?from=${bars[0].time}`);
  expect(forecasts).toHaveLength(count * 4);
  const key = (time, horizon, model, ...values) => [time, horizon, model, ...values].join();
  const expected = (rows, ...fields) =>
    rows
      .map((row) =>
        key(
          Date.parse(row.time) + row.horizon * MINUTE,
          row.horizon,
          row.model,
          ...fields.map((field) => row[field]),
        ),
      )
      .sort();
  const written = (measurement, ...fields) =>
    influx
      .points(measurement)
      .map((point) =>
        key(
          minuteOf(point),
          point.tags.horizon,
          point.tags.model,
          ...fields.map((field) => point.fields[field]),
        ),
      )
      .sort();
  await eventually(() => {
    const closes = influx.points('bars').map((point) => [minuteOf(point), point.fields.close]);
    expect(closes.filter(([time]) => time >= bars[0].time)).toEqual(
      bars.map(({ time, close }) => [time, close]),
    );
    expect(written('forecasts', 'price', 'high95', 'origin')).toEqual(
      expected(forecasts, 'price', 'high95', 'origin'),
    );
    const settled = forecasts.filter(({ actual }) => actual !== null);
    expect(written('outcomes', 'predicted', 'actual')).toEqual(expected(settled, 'price', 'actual'));
  });
}

test('a sink that keeps up writes the same from memory as from the record, quiet minutes included', async () => {
  const [influx, backfilled] = [await startInfluxStandIn(), await startInfluxStandIn()];
  const home = await market.copy();
  const service = await startService(home, influx.options);
  await push(service, 0, 8);
  await expectCaughtUp(influx, service, 8);
  await eventually(async () => expect(await metric(service, 'symbols_waiting')).toBe(0));
  await push(service, 8, 9);
  await eventually(async () => expect(await metric(service, 'symbols_waiting')).toBe(0));
  vi.mocked(readRecordPage).mockClear();
  await push(service, 9, 11);
  await push(service, 14, 16);
  await eventually(async () => expect(await metric(service, 'symbols_waiting')).toBe(0));
  await service.close();
  expect(readRecordPage).not.toHaveBeenCalled();

  await backfillInflux(home, SYMBOL, { ...backfilled.options, from: minuteOf(influx.points('bars')[0]) });
  for (const measurement of ['bars', 'forecasts', 'outcomes']) {
    expect(new Set(influx.points(measurement))).toEqual(new Set(backfilled.points(measurement)));
  }
});

test('an outage is reported once, and then made up for', async () => {
  const influx = await startInfluxStandIn();
  const service = await startService(await market.copy(), influx.options);
  await push(service, 0, 10);
  await expectCaughtUp(influx, service, 10);

  influx.intercept = () => ({ status: 401, body: `no ${TOKEN}` });
  const before = influx.requests.length;
  await push(service, 10, 200);
  await eventually(() => expect(influx.requests.length).toBeGreaterThan(before + 1));
  expect([await metric(service, 'up'), await metric(service, 'symbols_waiting')]).toEqual([0, 1]);
  expect(service.logs.filter(({ level }) => level === 'error').map(({ msg }) => msg)).toEqual([
    expect.stringMatching(/will catch up.*401: "no …".*BARCAST_INFLUX_TOKEN/),
  ]);

  influx.intercept = () => undefined;
  await expectCaughtUp(influx, service, 200);
  await eventually(async () =>
    expect([await metric(service, 'up'), await metric(service, 'symbols_waiting')]).toEqual([1, 0]),
  );
});

test('a server that hangs does not hold up scoring, and kill -9 meanwhile loses nothing', async () => {
  const influx = await startInfluxStandIn();
  influx.intercept = () => 'hang';
  const home = await market.copy();
  const killed = await spawnService(['serve', '--home', home.path, '--port', 0], {
    env: { BARCAST_INFLUX: influx.url, BARCAST_INFLUX_ORG: 'acme', BARCAST_INFLUX_TOKEN: TOKEN },
  });
  await eventually(() => expect(influx.requests).toHaveLength(1));
  await push(killed, 0, 200);
  expect(Date.parse((await killed.get(`${AT}/forecast`)).time)).toBe(market.unseen[199].time);
  await killed.stop('SIGKILL');

  influx.intercept = () => undefined;
  await expectCaughtUp(influx, await startService(home, influx.options), 200);
});

test('a bar that is amended during an outage is sent again after a restart', async () => {
  const influx = await startInfluxStandIn();
  const home = await market.copy();
  const first = await startService(home, influx.options);
  await push(first, 0, 100);
  await expectCaughtUp(influx, first, 100);
  influx.intercept = () => 'hang';
  const amended = { ...market.unseen[5], volume: market.unseen[5].volume * 2 };
  await first.post(`${AT}/bars`, { bars: [amended] });
  await first.close();
  expect(first.logs.map(({ msg }) => msg)).toContainEqual(
    expect.stringContaining('The next start sends them'),
  );

  influx.intercept = () => undefined;
  await startService(home, influx.options);
  const written = () => influx.points('bars').find((point) => minuteOf(point) === amended.time);
  await eventually(() => expect(written().fields.volume).toBe(amended.volume));
});

test('raw trades wait in a bounded queue, and what is dropped is counted', async () => {
  const influx = await startInfluxStandIn();
  influx.intercept = () => 'hang';
  const service = await startService(await market.copy(), { ...influx.options, influxTrades: true });
  const [first] = market.unseenTrades;
  for (let sent = 0; sent < MOST_WAITING_TRADES + 5000; sent += 5000) {
    const trades = Array.from({ length: 5000 }, (_, index) =>
      toMessage(SYMBOL, { ...first, id: first.id + sent + index, time: first.time + (sent + index) * 10 }),
    );
    expect((await service.post(`${AT}/trades`, { trades })).status).toBe(200);
  }
  expect(await metric(service, 'trades_dropped_total')).toBe(5000);
});

test('a backfill writes what the live sink would have, whatever the ranges', async () => {
  const influx = await startInfluxStandIn();
  const home = await market.copy();
  const service = await startService(home);
  await push(service, 0, 50);
  const middle = market.unseen[20].time;
  const later = await backfillInflux(home, SYMBOL, { ...influx.options, from: middle });
  expect(later).toMatchObject({ bars: 30, forecasts: 30 });
  await backfillInflux(home, SYMBOL, { ...influx.options, to: middle });
  expect(influx.points('bars')).toHaveLength(market.stored.length + 50);
  await expectCaughtUp(influx, service, 50);
});

test("many symbols share one of InfluxDB 3's flushes", async () => {
  const influx = await startInfluxStandIn({ version: 3 });
  const service = await startService(await openHome(scratchFolder()), influx.options);
  let away = true;
  influx.intercept = () => (away ? { status: 503 } : undefined);
  for (let index = 0; index < 20; index++)
    await service.post(`/v1/symbols/S${index}/bars`, { bars: market.unseen.slice(0, 2) });
  // No write is answered until all the symbols' have come.
  influx.flushed = () => eventually(() => expect(influx.points('bars')).toHaveLength(40)).catch(() => {});
  away = false;
  await eventually(() => expect(influx.points('bars')).toHaveLength(40), 20_000);
});
