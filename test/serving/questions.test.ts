// The forecast routes answer the questions that `predict` does.
import { beforeAll, expect, test } from 'vitest';
import { predict } from '../../pipelines/forecasting/predict.js';
import { promote } from '../../pipelines/runs/registry.js';
import { train } from '../../pipelines/training/train.js';
import { QUICK_TRAINING, SYMBOL, startService, trainedMarket } from '../support/service.js';

const AT = `/v1/symbols/${SYMBOL}`;
const QUESTIONS = { quantiles: [0.01, 0.75], above: '+0.05%', touch: '-0.1%', horizon: 5, model: 'linear' };
const QUERY = 'quantiles=0.01,0.75&above=%2B0.05%25&touch=-0.1%25&horizon=5&model=linear';

let market;
beforeAll(async () => {
  market = await trainedMarket();
});

test('the newest forecast, one from posted bars and the inference protocol agree with predict', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const [{ time, actual, ...expected }] = (await predict(home, SYMBOL, QUESTIONS)).forecasts;
  expect(Object.keys(expected)).toEqual(expect.arrayContaining(['q0.01', 'q0.75', 'p_above', 'p_touch']));
  expect((await service.get(`${AT}/forecast?${QUERY}`)).forecasts).toEqual([expected]);
  expect((await service.get(`${AT}/forecast`)).forecasts).toHaveLength(4);

  const bars = market.stored.slice(-60);
  expect((await service.post(`/v1/predict?${QUERY}`, { symbol: SYMBOL, bars })).body.forecasts).toEqual([
    expected,
  ]);
  const inputs = Object.keys(bars[0]).map((name) => ({
    name,
    datatype: 'FP64',
    shape: [60],
    data: bars.map((bar) => bar[name]),
  }));
  const { outputs } = (await service.post(`/v2/models/${SYMBOL}/infer?${QUERY}`, { inputs })).body;
  expect(outputs.at(-1)).toMatchObject({ name: 'p_touch', data: [expected.p_touch] });
});

test('past forecasts are each answered by the run that made them', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const [first, second] = market.unseen;
  await service.post(`${AT}/bars`, { bars: [first] });
  const { run } = await train(home, SYMBOL, { ...QUICK_TRAINING, lookback: 40 });
  await promote(home, run);
  await service.post(`${AT}/bars`, { bars: [second] });
  const [before] = (await predict(home, SYMBOL, { ...QUESTIONS, run: market.run.run, from: first.time }))
    .forecasts;
  const [after] = (await predict(home, SYMBOL, QUESTIONS)).forecasts;
  expect((await service.get(`${AT}/forecasts?from=${first.time}&${QUERY}`)).forecasts).toMatchObject([
    before,
    after,
  ]);
});

test.each([
  ['horizon=2', 'horizon'],
  ['model=forest', 'model'],
  ['quantiles=0.5,1', 'quantiles'],
  ['quantiles=low', 'quantiles'],
  ['above=-5', 'above'],
])('%s is refused by its field', async (query, field) => {
  const service = await startService(await market.copy());
  expect((await service.request(`${AT}/forecast?${query}`)).body).toMatchObject({ status: 400, field });
});
