// A run that reads another symbol and an outside series, in a service.
import { beforeAll, expect, test } from 'vitest';
import { writeBars } from '../../data/store/bars/write.js';
import { writeOutsideSeries } from '../../data/store/outside/write.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { train } from '../../pipelines/training/train.js';
import { challenge } from '../../serving/live/retraining/challenge.js';
import { asStored, leadingBars, leadingRows } from '../support/leads.js';
import { copyHome, eventually, iso, QUICK_TRAINING, startService } from '../support/service.js';
import { homeWith, walkBars } from '../support/walk.js';

const STORED = 700;
const bars = walkBars({ count: 1100 });
const [others, rows] = [leadingBars(bars), leadingRows(bars)];
const features = { lead: 'ret(OTHER.close, 1)', mood: 'mean(news.value, 3)' };

let trained;
/** What `predict` gives for each later bar, from a home that has everything. */
let batch;
beforeAll(async () => {
  trained = await homeWith(bars.slice(0, STORED));
  await writeBars(trained, 'OTHER', others.slice(0, STORED));
  await writeOutsideSeries(trained, 'news', asStored(rows.slice(0, STORED)));
  await train(trained, 'SIM', { ...QUICK_TRAINING, features, maxAge: { news: '2m' } });
  batch = await predicted(await withEverything());
});

async function withEverything() {
  const home = await copyHome(trained);
  await writeBars(home, 'SIM', bars);
  await writeBars(home, 'OTHER', others);
  await writeOutsideSeries(home, 'news', asStored(rows));
  return home;
}

const pricesOf = (forecasts) => forecasts.map(({ price, high95 }) => [price, high95]);

async function predicted(home) {
  const all = [...(await predict(home, 'SIM', { from: bars[STORED].time })).forecasts];
  return (at) => pricesOf(all.filter(({ time }) => time === iso(bars[at].time)));
}

async function pushing(options = {}) {
  const home = await copyHome(trained);
  const service = await startService(home, options);
  const events = await service.listen();
  const push = {
    bar: (at) => service.post('/v1/symbols/SIM/bars', { bars: [bars[at]] }),
    other: (at) => service.post('/v1/symbols/OTHER/bars', { bars: [others[at]] }),
    row: (at) => service.post('/v1/series/news', { rows: [rows[at]] }),
  };
  const heard = (name) => events.filter(({ event }) => event === name).map(({ data }) => data);
  return { home, service, push, heard };
}

test('a live forecast waits for its inputs, in whatever order they come, and equals the batch', async () => {
  const { service, push, heard } = await pushing();
  const orders = ['bar other row', 'row other bar', 'other bar row', 'bar row other'];
  for (const [step, order] of orders.entries()) {
    const at = STORED + step;
    const [first, second, last] = order.split(' ');
    await push[first](at);
    await push[second](at);
    if (last !== 'bar') {
      const { status, body } = await service.request('/v1/symbols/SIM/forecast');
      expect([status, body.detail]).toEqual([
        409,
        expect.stringContaining(last === 'row' ? 'news' : 'OTHER'),
      ]);
    }
    await push[last](at);
    expect(pricesOf((await service.get('/v1/symbols/SIM/forecast')).forecasts)).toEqual(batch(at));
  }
  await eventually(() => expect(heard('forecast')).toHaveLength(orders.length));
  expect(heard('forecast').map(({ origin, forecasts }) => [origin, pricesOf(forecasts)])).toEqual(
    orders.map((_, step) => ['live', batch(STORED + step)]),
  );
});

test('after the wait it is withheld with the reason, and is backfilled once the input comes', async () => {
  const { service, push, heard } = await pushing({ inputWait: '0.1s' });
  await push.row(STORED);
  await push.bar(STORED);
  await eventually(() =>
    expect(heard('alert')).toContainEqual(expect.objectContaining({ measure: 'input' })),
  );
  expect((await service.get('/v1/symbols/SIM')).withheld).toContain(
    `OTHER has no bar after ${iso(bars[STORED - 1].time)}`,
  );
  await push.other(STORED);
  const { forecasts } = await service.get(`/v1/symbols/SIM/forecasts?from=${bars[STORED].time}`);
  expect([forecasts[0].origin, pricesOf(forecasts)]).toEqual(['backfilled', batch(STORED)]);
  expect(heard('forecast')).toEqual([]);
});

test('a row that a forecast went without counts as late, so that `predict` repeats that forecast', async () => {
  const { home, push, heard } = await pushing({ inputWait: '0.1s' });
  await push.other(STORED);
  await push.bar(STORED);
  await eventually(() => expect(heard('forecast')).toHaveLength(1));
  expect((await push.row(STORED)).body).toMatchObject({ accepted: 1, late: 1 });
  const live = pricesOf(heard('forecast')[0].forecasts);
  expect(live).not.toEqual(batch(STORED));
  expect((await predicted(home))(STORED)).toEqual(live);
});

test('POST /v1/predict and /v2 take the inputs, and say which are missing', async () => {
  const service = await startService(trained);
  const newest = (all) => all.slice(900, 941);
  const ask = (inputs) => service.post('/v1/predict', { symbol: 'SIM', bars: newest(bars), inputs });
  const closes = newest(others).map(({ time, close }) => ({ time: iso(time), close: String(close) }));
  expect(pricesOf((await ask({ other: closes.toReversed(), news: newest(rows) })).body.forecasts)).toEqual(
    batch(940),
  );
  expect(await ask(undefined)).toMatchObject({
    status: 422,
    body: { field: 'inputs.OTHER', detail: expect.stringContaining('OTHER is missing; news is missing') },
  });
  expect((await ask({ OTHER: closes, news: newest(rows).slice(-2) })).body.detail).toContain(
    'last 2 of the 3 bars',
  );
  expect((await ask({ OTHER: closes, news: [{ time: 5, value: 1 }] })).body.field).toBe(
    'inputs.news[0].time',
  );

  const tables = { OTHER: others, news: rows };
  const inputs = (await service.get('/v2/models/SIM')).inputs.map(({ name, datatype }) => {
    const [column, owner] = name.split('.').reverse();
    return { name, datatype, shape: [41], data: newest(tables[owner] ?? bars).map((row) => row[column]) };
  });
  const { body } = await service.post('/v2/models/SIM/infer', { inputs });
  expect(body.outputs.find(({ name }) => name === 'price').data).toEqual(batch(940).map(([price]) => price));
  const lacking = await service.post('/v2/models/SIM/infer', { inputs: inputs.slice(0, -2) });
  expect([lacking.status, lacking.body.error]).toEqual([422, expect.stringContaining('news is missing')]);
});

test('retraining keeps the features, and compares the runs with their inputs', async () => {
  const result = await challenge(await withEverything(), 'SIM', bars.at(-1).time + 60_000);
  expect(result.reason).toMatch(/^On 2\d\d unseen bars /);
});
