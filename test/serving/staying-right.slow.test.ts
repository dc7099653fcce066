import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { createRandom } from '../../base/random.js';
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import { toSeries } from '../../data/bars/bar.js';
import { writeBars } from '../../data/store/bars/write.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { learnAnomalies } from '../../pipelines/monitoring/anomalies.js';
import { changePromotion, promotedRun } from '../../pipelines/runs/promotion.js';
import { loadRun, promote } from '../../pipelines/runs/registry.js';
import { train } from '../../pipelines/training/train.js';
import { challenge } from '../../serving/live/retraining/challenge.js';
import { listenForTest } from '../support/archive-server.js';
import { eventually, iso, QUICK_TRAINING, SYMBOL, startService, trainedMarket } from '../support/service.js';

const AT = `/v1/symbols/${SYMBOL}`;

let market;
beforeAll(async () => {
  market = await trainedMarket();
});

test('a promotion is served without a failed request, and a damaged run leaves the old one serving', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const events = await service.listen();
  const good = (await train(home, SYMBOL, { ...QUICK_TRAINING, lookback: 400 })).run;
  const bad = (await train(home, SYMBOL, QUICK_TRAINING)).run;

  const served = [(await service.get(`${AT}/forecast`)).run];
  const promoting = promote(home, good);
  while (served.at(-1) !== good) served.push((await service.get(`${AT}/forecast`)).run);
  await promoting;
  expect(new Set(served)).toEqual(new Set([market.run.run, good]));

  writeFileSync(join(home.path, 'runs', bad, 'models.json'), '{}');
  await changePromotion(home, SYMBOL, 60_000, (history) => [...history, bad]);
  await eventually(() =>
    expect(events).toMatchObject([
      { event: 'promotion', data: { run: good, previous: market.run.run } },
      { event: 'alert', data: { kind: 'run', message: expect.stringContaining(`${bad} is damaged`) } },
    ]),
  );
  expect((await service.get(`${AT}/forecast`)).run).toBe(good);
  await service.close();
  const restarted = await (await startService(home)).request(`${AT}/forecast`);
  expect(restarted.body).toMatchObject({ status: 503, detail: expect.stringContaining(bad) });
});

test("another writer's bars are served, between our own", async () => {
  const home = await market.copy();
  const service = await startService(home);
  await service.post(`${AT}/bars`, { bars: market.unseen.slice(0, 5) });
  await writeBars(home, SYMBOL, market.unseen.slice(5, 50));
  await eventually(async () =>
    expect((await service.get(`${AT}/forecast`)).time).toBe(iso(market.unseen[49].time)),
  );
  await service.post(`${AT}/bars`, { bars: [market.unseen[50]] });
  const prices = (rows) => [...rows].map(({ price }) => price);
  expect(prices((await service.get(`${AT}/forecast`)).forecasts)).toEqual(
    prices((await predict(home, SYMBOL)).forecasts),
  );
});

test('retraining promotes a run that knows the newest bars, unless it is clearly worse on unseen ones', async () => {
  // Each day, a minute's return carries over into the next by a different share.
  const random = createRandom(3);
  const walk = (start, length, carry) => {
    let [close, step] = [100, 0];
    return Array.from({ length }, (_, minute) => {
      const open = close;
      step = carry * step + random.normal() / 1000;
      close *= Math.exp(step);
      const range = { high: Math.max(open, close), low: Math.min(open, close) };
      return { time: start + minute * MINUTE, open, close, ...range };
    });
  };
  const start = Date.UTC(2024, 0, 1);
  const outcome = async (carries) => {
    const home = await market.copy();
    await writeBars(
      home,
      'WALK',
      carries.flatMap((carry, day) => walk(start + day * DAY, 1440, carry)),
    );
    const first = await train(home, 'WALK', { ...QUICK_TRAINING, horizons: [1], to: start + DAY });
    expect(await challenge(home, 'WALK', start + DAY)).toBeUndefined();
    const { run, promoted } = await challenge(home, 'WALK', start + carries.length * DAY);
    expect(await promotedRun(home, 'WALK')).toBe(promoted ? run : first.run);
    expect((await loadRun(home, run)).fittedUntil).toBe(
      new Date(start + carries.length * DAY).toISOString().replace('.000', ''),
    );
    return promoted;
  };
  expect(await outcome([0.6, -0.6, -0.6, -0.6, -0.6])).toBe(true);
  expect(await outcome([0.6, -0.6, -0.6, -0.6, 0.6])).toBe(false);
});

test('a service retrains by itself once it has new bars', async () => {
  const service = await startService(await market.copy(), { retrainEvery: '0.2s' });
  await service.post(`${AT}/bars`, { bars: market.unseen });
  await eventually(
    () => expect(service.logs.map(({ msg }) => msg).join()).toMatch(/Trained .* unseen bars/),
    90_000,
  );
  expect((await service.get('/v1/runs')).runs).toHaveLength(2);
});

test('a minute is judged against the same weekday and hour', () => {
  const monday = Date.UTC(2024, 0, 1);
  const bar = (time, volume) => ({ time, open: 1, high: 1, low: 1, close: 1, volume });
  const isBusy = (time) => (time - monday) % (7 * DAY) < HOUR;
  const times = Array.from({ length: 14 * 1440 }, (_, minute) => monday + minute * MINUTE);
  const find = learnAnomalies('X', toSeries(times.map((time) => bar(time, isBusy(time) ? 100 : 1))));
  const alertsAt = (time) => find(toSeries([bar(time, 100)]), 0);
  expect(alertsAt(monday + 14 * DAY)).toEqual([]);
  expect(alertsAt(monday + 15 * DAY)).toMatchObject([
    {
      measure: 'volume',
      value: 100,
      expected: 1,
      message: expect.stringContaining('this hour on a Tuesday'),
    },
  ]);
});

test('an anomaly reaches the log, the stream and a webhook that fails at first, and outlasts a restart', async () => {
  const posted = [];
  const hook = createServer(async (request, response) => {
    response.writeHead(posted.push(await json(request)) === 1 ? 500 : 204).end();
  });
  const home = await market.copy();
  const service = await startService(home, { webhook: `${await listenForTest(hook)}/secret` });
  const events = await service.listen(`?symbol=${SYMBOL}`);

  const bars = market.unseen.slice(0, 12).map((bar, index) => (index >= 10 ? { ...bar, volume: 5000 } : bar));
  await service.post(`${AT}/bars`, { bars });
  const alert = { symbol: SYMBOL, kind: 'anomaly', measure: 'volume', time: iso(bars[10].time), value: 5000 };
  await eventually(() => expect(posted).toMatchObject([alert, alert]));
  await eventually(() =>
    expect(events.filter(({ event }) => event === 'alert')).toMatchObject([{ data: alert }]),
  );
  expect(service.logs).toContainEqual(expect.objectContaining({ level: 'warn', alert: 'anomaly' }));
  await service.close();
  expect((await (await startService(home)).get('/v1/alerts')).alerts).toMatchObject([alert]);
});

test('drift is raised when errors outgrow the test, and not before', async () => {
  const service = await startService(await market.copy());
  const drift = async () => (await service.get('/v1/alerts')).alerts.filter(({ kind }) => kind === 'drift');
  await service.post(`${AT}/bars`, { bars: market.unseen.slice(0, 300) });
  await sleep(600);
  expect(await drift()).toEqual([]);

  const random = createRandom(4);
  const wild = market.unseen.slice(300, 600).map((bar) => {
    const close = bar.close * Math.exp(random.normal() / 50);
    return { ...bar, close, high: Math.max(bar.high, close), low: Math.min(bar.low, close) };
  });
  await service.post(`${AT}/bars`, { bars: wild });
  await eventually(async () => expect((await drift()).map(({ measure }) => measure)).toContain('rmse'));
});
