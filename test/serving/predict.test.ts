import { beforeAll, expect, test } from 'vitest';
import { predict } from '../../pipelines/forecasting/predict.js';
import { readTestForecasts } from '../../pipelines/forecasting/test-forecasts.js';
import { train } from '../../pipelines/training/train.js';
import { iso, QUICK_TRAINING, SYMBOL, startService, trainedMarket } from '../support/service.js';

let market;
let bars;
beforeAll(async () => {
  market = await trainedMarket();
  bars = market.stored.slice(-30);
});

const changed = (index, change) => bars.with(index, { ...bars[index], ...change });

test('HTTP, predict and the test forecasts of the run agree', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const rows = [...(await predict(home, SYMBOL)).forecasts].map(({ time: _, actual: __, ...row }) => row);
  const expected = {
    symbol: SYMBOL,
    run: market.run.run,
    interval: '1m',
    time: iso(bars[29].time),
    lastPrice: bars[29].close,
    forecasts: rows,
  };
  expect((await service.post('/v1/predict', { symbol: SYMBOL, bars })).body).toEqual(expected);
  expect(await service.get('/v1/symbols/simusdt/forecast')).toEqual({ ...expected, stale: true });

  const tested = await readTestForecasts(home, market.run.run);
  const earlier = market.stored.filter(({ time }) => time <= tested.time[10]);
  const { body } = await service.post('/v1/predict', { symbol: SYMBOL, bars: earlier });
  expect(body.forecasts.map(({ low95 }) => low95)).toEqual(
    tested.horizons.flatMap(({ models }) => models.map(({ low95 }) => low95[10])),
  );
});

test('whatever has one meaning gives the same forecast', async () => {
  const service = await startService(await market.copy());
  const forecast = async (given) =>
    (await service.post('/v1/predict', { symbol: 'sim/usdt', run: null, bars: given })).body;
  const expected = await forecast(bars);
  const asText = (bar) =>
    Object.fromEntries(Object.entries(bar).map(([field, value]) => [field, String(value)]));
  const variants = [
    bars.toReversed(),
    [...bars, bars[3], bars[29]],
    bars.map(asText),
    bars.map((bar) => ({ ...bar, time: iso(bar.time), avgPrice: null, makerShare: undefined, note: 'mine' })),
    bars.map((bar) => ({ ...bar, time: iso(bar.time + 19_800_000).replace('Z', '+05:30') })),
    (await service.get(`/v1/symbols/${SYMBOL}/bars`)).bars,
  ];
  expect(expected.forecasts).toHaveLength(4);
  for (const variant of variants) expect(await forecast(variant)).toEqual(expected);
});

test('the rest is refused by field, with a cure', async () => {
  const service = await startService(await market.copy());
  const cases = [
    [{ bars: bars.slice(1) }, 422, 'bars', '1 more minute'],
    [{ bars: [] }, 400, 'bars', 'one or more'],
    [{ bars: undefined }, 400, 'bars', 'array'],
    [{ bars: [null] }, 400, 'bars[0]', 'an object'],
    [{ bars: changed(4, { volume: null }).toReversed() }, 400, 'bars[25].volume', 'has no volume'],
    [{ bars: changed(4, { close: null }) }, 400, 'bars[4].close', 'a number'],
    [{ bars: changed(4, { close: 'dear' }) }, 400, 'bars[4].close', 'a number'],
    [{ bars: changed(4, { volume: -1 }) }, 400, 'bars[4].volume', 'negative'],
    [{ bars: changed(4, { high: 1e300 }) }, 400, 'bars[4].high', 'too large'],
    [{ bars: changed(4, { low: 1e-300 }) }, 400, 'bars[4].low', 'too small'],
    [{ bars: changed(4, { high: 1 }) }, 400, 'bars[4].high', 'below'],
    [{ bars: changed(4, { time: bars[4].time + 59_999 }) }, 400, 'bars[4].time', 'start of'],
    [{ bars: changed(4, { time: bars[4].time / 1000 }) }, 400, 'bars[4].time', 'milliseconds'],
    [{ bars: changed(4, { time: '2025-02-30T00:00Z' }) }, 400, 'bars[4].time', 'ISO'],
    [{ bars: [...bars, { ...bars[2], trades: 1e6 }] }, 400, 'bars[30].time', 'different values'],
    [{ symbol: 'NOPE' }, 404, 'symbol', `It holds ${SYMBOL}`],
    [{ symbol: '../x' }, 400, 'symbol', 'cannot be a symbol'],
    [{ run: 'nothing' }, 404, 'run', 'no run'],
  ];
  for (const [change, status, field, said] of cases) {
    const answer = await service.post('/v1/predict', { symbol: SYMBOL, bars, ...change });
    expect(answer.body).toMatchObject({
      status,
      field,
      detail: expect.stringContaining(said),
      cure: expect.any(String),
    });
    expect([answer.status, answer.headers.get('content-type')]).toEqual([status, 'application/problem+json']);
  }
});

test('a run can be named', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const { run } = await train(home, SYMBOL, { ...QUICK_TRAINING, horizons: [2] });
  const { body } = await service.post('/v1/predict', { symbol: SYMBOL, bars, run });
  expect(body).toMatchObject({ run, forecasts: [{ horizon: 2 }, { horizon: 2 }] });
});

test('the Open Inference Protocol gives the same forecast', async () => {
  const service = await startService(await market.copy());
  const model = `/v2/models/${SYMBOL}`;
  const metadata = await service.get(model);
  const inputs = metadata.inputs.map((input) => ({
    ...input,
    shape: [30, 1],
    data: bars.map((bar) => [bar[input.name]]),
  }));
  const { forecasts } = await service.get(`/v1/symbols/${SYMBOL}/forecast`);

  const request = { id: 'a', inputs, outputs: [{ name: 'price' }] };
  expect((await service.post(`${model}/versions/${metadata.versions[0]}/infer`, request)).body).toMatchObject(
    {
      id: 'a',
      model_name: SYMBOL,
      model_version: market.run.run,
      outputs: [{ name: 'price', datatype: 'FP64', shape: [4], data: forecasts.map(({ price }) => price) }],
    },
  );
  const ragged = await service.post(`${model}/infer`, {
    inputs: inputs.with(2, { ...inputs[2], data: [1] }),
  });
  expect([ragged.status, ragged.body]).toEqual([400, { error: expect.stringContaining('inputs[2].data') }]);
  expect((await service.request('/v2/models/NOPE/ready')).status).toBe(404);
});
