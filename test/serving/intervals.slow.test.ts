// Live equals batch, to the bit, for each kind of series; and what the routes make of intervals and hours.
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import { simulateBars } from '../../data/simulate/bars.js';
import { writeBars } from '../../data/store/bars/write.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { verifyHome } from '../../pipelines/maintenance/verify.js';
import { readRecord } from '../../pipelines/monitoring/forecast-record.js';
import { train } from '../../pipelines/training/train.js';
import { makeTrades, naiveBars, scratchFile, scratchHome } from '../data/support.js';
import { startExchange, toMessage } from '../support/exchange.js';
import { startInfluxStandIn } from '../support/influx-stand-in.js';
import { copyHome, eventually, iso, QUICK_TRAINING, startService } from '../support/service.js';

const AT = '/v1/symbols/SIM';
const NEW_YORK = { hours: '09:30-16:00', timezone: 'America/New_York' };

afterEach(() => vi.useRealTimers());

/** A home with the bars before the last `count`, and a run for each interval. */
async function trained(bars, count, stored, intervals) {
  const home = scratchHome();
  await writeBars(home, 'SIM', bars.slice(0, -count), { interval: stored });
  for (const interval of intervals) await train(home, 'SIM', { ...QUICK_TRAINING, interval });
  return { copy: () => copyHome(home), bars, unseen: bars.slice(-count) };
}

/** The record holds a forecast of this origin from every bar from `from` on, each as `predict` makes it. */
async function expectRecordOfBatch(home, interval, length, from, count, origin = 'live') {
  const recorded = [];
  for await (const entry of readRecord(home, 'SIM', { from }, length)) recorded.push(entry);
  expect(recorded.map((entry) => entry.origin)).toEqual(Array(count).fill(origin));
  const batch = [...(await predict(home, 'SIM', { interval, from })).forecasts];
  expect(batch).toMatchObject(
    recorded.flatMap(({ time, forecasts }) => forecasts.map((one) => ({ time, ...one }))),
  );
  return batch;
}

const withoutOrigin = ({ forecasts }) => forecasts.map(({ origin: _, run: __, ...row }) => row);

describe('daily bars', () => {
  let market;
  beforeAll(async () => {
    // Three years that end on 10 January, so the newest bars cross two holidays and a 4-for-1 split.
    const bars = simulateBars({ interval: '1d', ...NEW_YORK, from: '2021-01-04', days: 1102, seed: 3 });
    const split = bars.slice(-6).map(({ open, high, low, close, ...bar }, index) => ({
      ...bar,
      open: open / 4,
      high: high / 4,
      low: low / 4,
      close: close / 4,
      ...(index === 0 && { split: 4 }),
    }));
    market = await trained([...bars.slice(0, -6), ...split], 20, '1d', ['1d']);
  });

  test('pushed one by one, by their dates, are forecast as predict would', async () => {
    const home = await market.copy();
    const service = await startService(home);
    for (const bar of market.unseen) {
      const { body } = await service.post(`${AT}/bars`, {
        bars: [{ ...bar, time: iso(bar.time).slice(0, 10) }],
      });
      expect(body).toMatchObject({ interval: '1d', time: iso(bar.time) });
    }
    const from = market.unseen[0].time;
    const batch = await expectRecordOfBatch(home, '1d', DAY, from, 20);
    expect(withoutOrigin(await service.get(`${AT}/forecasts?from=${from}`))).toEqual(batch);
    const friday = batch.find(({ time }) => time === '2024-01-05T00:00:00Z');
    expect(friday).toMatchObject({ horizon: 1, targetTime: '2024-01-08T00:00:00Z' });
    expect((await service.get(`${AT}/scoreboard`)).results[0].live.count).toBe(19);

    const { stale, ...latest } = await service.get(`${AT}/forecast`);
    expect(latest).toMatchObject({ interval: '1d', lastPrice: market.unseen[19].close });
    const { bars } = await service.get(`${AT}/bars?limit=30`);
    expect((await service.post('/v1/predict', { symbol: 'SIM', bars })).body).toEqual(latest);
    await service.close();
    expect((await verifyHome(home)).damage).toEqual([]);
  });

  test('are trained on again as daily bars', async () => {
    const service = await startService(await market.copy(), { retrainEvery: '0.2s' });
    await service.post(`${AT}/bars`, { bars: market.unseen });
    await eventually(() => expect(service.logs.map(({ msg }) => msg).join()).toMatch(/Trained SIM-/), 90_000);
    const { runs } = await service.get('/v1/runs');
    expect(runs.map(({ interval }) => interval)).toEqual(['1d', '1d']);
    expect(runs[0].test.to > runs[1].test.to).toBe(true);
  });

  test('are replayed as if the later ones were not yet known', async () => {
    const home = await market.copy();
    await writeBars(home, 'SIM', market.unseen, { interval: '1d' });
    const bars = market.unseen.slice(0, 10);
    const rows = bars.map(({ time, open, high, low, close, volume }) => [
      iso(time).slice(0, 10),
      open,
      high,
      low,
      close,
      volume,
    ]);
    const replay = scratchFile('bars.csv', ['Date,Open,High,Low,Close,Volume', ...rows].join('\n'));
    const service = await startService(home, { replay, symbol: 'SIM', speed: Infinity });
    await eventually(async () => expect((await service.get(AT)).feed.state).toBe('ended'));
    expect((await service.get(`${AT}/forecast`)).time).toBe(iso(bars[9].time));
    const { forecasts } = await service.get(`${AT}/forecasts?from=${bars[0].time}&horizon=1&model=linear`);
    expect(forecasts.map(({ origin }) => origin)).toEqual(bars.map(() => 'replayed'));
    expect(forecasts.at(-1).actual).toBeNull();
  });

  test('give weeks but not hours, and take only dates', async () => {
    const service = await startService(await market.copy());
    const { bars } = await service.get(`${AT}/bars?interval=1w&from=2021-01-04&limit=2`);
    expect(bars[1]).toMatchObject({
      time: '2021-01-11T00:00:00Z',
      open: market.bars[5].open,
      close: market.bars[9].close,
    });
    expect((await service.request(`${AT}/bars?interval=1h`)).body).toMatchObject({
      status: 404,
      field: 'interval',
    });
    expect((await service.request(`${AT}/bars?interval=7m`)).body).toMatchObject({
      status: 400,
      field: 'interval',
    });
    expect((await service.request(`${AT}/forecast?interval=1w`)).body.cure).toContain('--interval 1w');
    expect((await service.get('/v1/symbols?interval=1h')).symbols).toEqual([]);
    const late = { ...market.unseen[0], time: market.unseen[0].time + 5 * HOUR };
    const { body } = await service.post(`${AT}/bars?interval=1d`, { bars: [late] });
    expect(body).toMatchObject({ status: 400, field: 'bars[0].time' });
  });
});

describe('hourly bars built from trades', () => {
  const trades = makeTrades(40_000, { perMinute: 1.5 });
  const bars = naiveBars(trades);
  const from = Math.floor(bars.at(-1).time / HOUR - 5) * HOUR;
  const unseen = trades.filter(({ time }) => time >= from);
  let market;
  beforeAll(async () => {
    market = await trained(bars, bars.filter(({ time }) => time >= from).length, '1m', ['1m', '1h']);
  });

  test('are forecast as each hour closes, and never while it forms', async () => {
    const home = await market.copy();
    const influx = await startInfluxStandIn();
    const service = await startService(home, influx.options);
    const [minutes, hours] = [await service.listen(), await service.listen('?symbol=SIM&interval=1h')];
    for (let start = 0; start < unseen.length; start += 25) {
      const batch = unseen.slice(start, start + 25).map((trade) => toMessage('SIM', trade));
      const { body } = await service.post(`${AT}/trades`, { trades: batch });
      const { time } = await service.get(`${AT}/forecast?interval=1h`);
      expect(Date.parse(time)).toBe(Math.floor((Date.parse(body.time) + MINUTE) / HOUR - 1) * HOUR);
    }
    const batch = await expectRecordOfBatch(home, '1h', HOUR, from, 5);
    expect(withoutOrigin(await service.get(`${AT}/forecasts?interval=1h&from=${from}`))).toEqual(batch);

    const ofKind = (events, kind) => events.filter(({ event }) => event === kind).map(({ data }) => data);
    await eventually(() => expect(ofKind(hours, 'forecast')).toHaveLength(5));
    const firstHour = unseen.filter(({ time }) => time < from + HOUR);
    expect(ofKind(hours, 'bar')[0].bar).toMatchObject({
      trades: firstHour.length,
      close: firstHour.at(-1).price,
    });
    await eventually(() => expect(ofKind(hours, 'forming').at(-1).bar.time).toBe(iso(from + 5 * HOUR)));
    expect(
      new Set(minutes.flatMap(({ event, data }) => (event === 'alert' ? [] : (data.interval ?? [])))),
    ).toEqual(new Set(['1m']));
    expect(await service.get(AT)).toMatchObject({ interval: '1m', intervals: ['1m', '1h'] });

    await service.close();
    const sent = (measurement) =>
      influx.points(measurement).filter(({ tags }) => tags.horizon === '1' && tags.model === 'linear');
    const wanted = batch.filter(({ horizon, model }) => horizon === 1 && model === 'linear');
    expect(sent('forecasts_1h').map(({ fields }) => fields.price)).toEqual(wanted.map(({ price }) => price));
    expect(sent('outcomes_1h').map(({ fields }) => fields.actual)).toEqual(
      wanted.slice(0, 4).map(({ actual }) => actual),
    );
  });

  test('come from a followed exchange too', async () => {
    const home = await market.copy();
    const exchange = await startExchange({ SIM: trades });
    const service = await startService(home, { follow: ['SIM'], ...exchange.urls });
    for (let hour = 1; hour <= 2; hour++) {
      const end = from + hour * HOUR;
      await exchange.send(
        'SIM',
        unseen.filter(({ time }) => time >= end - HOUR && time < end + 20 * MINUTE),
      );
      await eventually(async () =>
        expect((await service.get(`${AT}/forecast?interval=1h`)).time).toBe(iso(end - HOUR)),
      );
    }
    await service.close();
    await expectRecordOfBatch(home, '1h', HOUR, from, 2);
  });

  test('are told from minutes, and chosen on every route', async () => {
    const service = await startService(await market.copy());
    const hourly = (await service.get(`${AT}/bars?interval=1h&limit=40`)).bars;
    const { stale, ...latest } = await service.get(`${AT}/forecast?interval=1h`);
    expect((await service.post('/v1/predict?interval=1h', { symbol: 'SIM', bars: hourly })).body).toEqual(
      latest,
    );
    const minutes = (await service.get(`${AT}/bars`)).bars;
    const refused = await service.post('/v1/predict', { symbol: 'SIM', interval: '1h', bars: minutes });
    expect(refused.body.detail).toContain('less than 1h apart');
    const inputs = Object.keys(bars[0]).map((name) => ({
      name,
      datatype: 'FP64',
      shape: [40],
      data: hourly.map((bar) => bar[name]),
    }));
    expect((await service.post('/v2/models/SIM/infer?interval=1h', { inputs })).body).toMatchObject({
      model_version: latest.run,
      parameters: { interval: '1h', lastPrice: latest.lastPrice },
    });
    expect((await service.get('/v1/runs?interval=1h')).runs).toMatchObject([{ run: latest.run }]);
    expect((await service.get('/v1/runs/SIM?interval=1h')).run).toBe(latest.run);
    expect((await service.post('/v1/symbols/NEW/bars', { bars: hourly })).body.interval).toBe('1h');

    vi.useFakeTimers({ toFake: ['Date'], now: from + 50 * MINUTE });
    const forming = await service.post('/v1/symbols/NEW/bars', { bars: [{ ...hourly[0], time: from }] });
    expect(forming.body.detail).toContain('still forming');
  });
});

describe('a market with hours', () => {
  /** Friday 8 March 2024, 16:00 in New York. The clocks change that weekend. */
  const CLOSE = Date.UTC(2024, 2, 8, 21);
  const OPEN = Date.UTC(2024, 2, 11, 13, 30);
  let market;
  beforeAll(async () => {
    const bars = simulateBars({ ...NEW_YORK, from: '2024-02-12', days: 29, seed: 5 }).filter(
      ({ time }) => time < OPEN + 8 * MINUTE,
    );
    const home = scratchHome();
    await writeBars(home, 'SIM', bars.slice(0, -16));
    await train(home, 'SIM', { ...QUICK_TRAINING, ...NEW_YORK });
    market = { copy: () => copyHome(home), unseen: bars.slice(-16) };
  });

  test('is forecast across its weekend as predict would', async () => {
    const home = await market.copy();
    const service = await startService(home);
    for (const bar of market.unseen) await service.post(`${AT}/bars`, { bars: [bar] });
    const from = market.unseen[0].time;
    const batch = await expectRecordOfBatch(home, '1m', MINUTE, from, 16);
    expect(withoutOrigin(await service.get(`${AT}/forecasts?from=${from}`))).toEqual(batch);
    expect(batch.find(({ time }) => time === iso(CLOSE - MINUTE))).toMatchObject({
      targetTime: iso(OPEN),
      actual: market.unseen[8].close,
    });
    const { bars } = await service.get(`${AT}/bars?interval=1d&limit=1`);
    expect(bars).toMatchObject([{ time: '2024-03-08T00:00:00Z', close: market.unseen[7].close }]);
  });

  test('is closed, not stale, until its next bar is late', async () => {
    const service = await startService(await market.copy());
    await service.post(`${AT}/bars`, { bars: market.unseen.slice(0, 8) });
    const at = async (now) => {
      vi.useFakeTimers({ toFake: ['Date'], now });
      const { stale, marketOpen } = await service.get(AT);
      return { stale, marketOpen };
    };
    expect(await at(CLOSE + DAY)).toEqual({ stale: false, marketOpen: false });
    expect(await at(OPEN + 2 * MINUTE)).toEqual({ stale: false, marketOpen: true });
    expect(await at(OPEN + 10 * MINUTE)).toEqual({ stale: true, marketOpen: true });
  });
});
