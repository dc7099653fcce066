// Runs the committed dashboards' queries on a real InfluxDB. Grafana's own part, filling in the variables, is
// done here as its documentation describes.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { DAY, MINUTE } from '../../base/time.js';
import { train } from '../../pipelines/training/train.js';
import { scratchFolder } from '../support/scratch.js';
import { iso, QUICK_TRAINING, SYMBOL, startService, trainedMarket } from '../support/service.js';
import { startInflux } from './servers/influx.js';

const AT = `/v1/symbols/${SYMBOL}`;
const CHOSEN = { symbol: SYMBOL, horizon: '5', model: 'linear', interval: '5m' };

let influx;
beforeAll(async () => {
  influx = await startInflux(scratchFolder());
}, 300_000);
afterAll(() => influx?.stop());

/** What each variable and panel of a dashboard shows, by name. */
async function show(uid, from, to) {
  const { panels, templating } = JSON.parse(readFileSync(`deploy/grafana/dashboards/${uid}.json`, 'utf8'));
  const ask = ({ query }) =>
    influx.query(
      query
        .replace(/\$\{(\w+):(?:regex|raw)\}/g, (_, name) => CHOSEN[name])
        .replace('$timeFilter', `time >= ${from}ms and time <= ${to}ms`)
        .replace('$__interval', '1m'),
    );
  const shown = {};
  for (const variable of templating.list)
    shown[variable.name] = (await ask(variable)).map(({ value, name }) =>
      variable.regex ? new RegExp(variable.regex.slice(1, -1)).exec(name)[1] : value,
    );
  for (const { title, targets } of panels) shown[title] = (await Promise.all(targets.map(ask))).flat();
  return shown;
}

const near = (value) => expect.closeTo(value, 9);

test('every panel and variable shows what was scored live', async () => {
  const market = await trainedMarket();
  const home = await market.copy();
  const options = { influx: influx.url, influxToken: influx.token };
  const bars = market.unseen
    .slice(0, 40)
    .map((bar, index) => (index === 30 ? { ...bar, volume: bar.volume * 1e4 } : bar));
  const [from, last] = [bars[0].time, bars.at(-1).time];

  const scoring = await startService(home, options);
  await scoring.post('/v1/symbols/OTHER/bars', {
    bars: [{ time: from, open: 1, high: 1, low: 1, close: 1 }],
  });
  for (const bar of bars.slice(0, -1)) await scoring.post(`${AT}/bars`, { bars: [bar] });
  await scoring.close();
  // A service that has just started writes the scoreboard at once, and so at a known minute.
  await (await startService(home)).post(`${AT}/bars`, { bars: bars.slice(-1) });
  const service = await startService(home, options);
  const { forecasts } = await service.get(`${AT}/forecasts?from=${from}&horizon=5`);
  const { results } = await service.get(`${AT}/scoreboard?from=${iso(last + MINUTE - DAY)}`);
  const { alerts } = await service.get('/v1/alerts');
  await service.close();

  const ofBars = (values) => bars.map((bar) => ({ time: bar.time, ...values(bar) }));
  expect(alerts.map(({ measure }) => measure)).toContain('volume');
  const averages = await show('barcast-averages', from, last);
  expect(averages.Alerts).toHaveLength(alerts.length);
  expect(averages).toEqual({
    symbol: ['OTHER', SYMBOL],
    Price: ofBars((bar) => ({
      average: bar.avgPrice,
      weighted: bar.quoteVolume / bar.volume,
      close: bar.close,
    })),
    'Quantity of a trade': ofBars((bar) => ({ quantity: bar.volume / bar.trades })),
    'Value of a trade': ofBars((bar) => ({ value: bar.quoteVolume / bar.trades })),
    'Trades a minute': ofBars(({ trades }) => ({ trades })),
    'Buyer was the maker': ofBars((bar) => ({ share: bar.makerShare })),
    Alerts: expect.arrayContaining(
      alerts.map(({ time, kind, measure, message }) => ({ time: Date.parse(time), kind, measure, message })),
    ),
  });

  const models = ['last-price', 'linear'];
  const due = ({ time }) => Date.parse(time) + 5 * MINUTE;
  const ofModel = (name) => forecasts.filter(({ model }) => model === name);
  const settled = (name) => ofModel(name).filter(({ actual }) => actual !== null);
  const scores = results.filter(({ horizon }) => horizon === 5);
  expect([ofModel('linear').length, settled('linear').length, scores[1].live.count]).toEqual([40, 35, 35]);
  expect(await show('barcast-forecasts', from, last + 15 * MINUTE)).toEqual({
    symbol: ['OTHER', SYMBOL],
    horizon: ['1', '5'],
    model: models,
    Scoreboard: scores.map(({ model, champion, live, test }) => ({
      time: expect.any(Number),
      model,
      champion,
      forecasts: live.count,
      RMSE: live.rmse,
      'against last price': live.rmseVsBaseline,
      'in its test': test.rmseVsBaseline,
      'in 80% range': live.coverage80,
      'in 95% range': live.coverage95,
    })),
    'Error against the last price': expect.arrayContaining(
      scores.map(({ model, live }) => ({ time: last, model, ratio: live.rmseVsBaseline })),
    ),
    Error: models
      .flatMap(settled)
      .map((row) => ({ time: due(row), model: row.model, error: near(row.price - row.actual) })),
    $model: [
      ...settled('linear').map((row) => ({
        time: due(row),
        actual: bars.find(({ time }) => time === due(row)).close,
      })),
      ...ofModel('linear').map((row) => ({
        time: due(row),
        predicted: row.price,
        '80% low': row.low80,
        '80% high': row.high80,
      })),
    ],
  });
});

test('the dashboard of longer bars shows their forecasts, apart from those of minutes', async () => {
  const market = await trainedMarket();
  const home = await market.copy();
  await train(home, SYMBOL, { ...QUICK_TRAINING, interval: '5m', lookback: 20 });
  const service = await startService(home, { influx: influx.url, influxToken: influx.token });
  const from = market.unseen[0].time;
  for (const bar of market.unseen.slice(0, 50)) await service.post(`${AT}/bars`, { bars: [bar] });
  const { forecasts } = await service.get(`${AT}/forecasts?interval=5m&from=${from}&horizon=5&model=linear`);
  await service.close();

  const known = forecasts.filter(({ actual }) => actual !== null);
  expect([forecasts.length, known.length]).toEqual([10, 5]);
  expect(await show('barcast-longer-bars', from, from + DAY)).toMatchObject({
    interval: ['5m'],
    symbol: [SYMBOL],
    horizon: ['1', '5'],
    $model: [
      ...known.map(({ targetTime, actual }) => ({ time: Date.parse(targetTime), actual })),
      ...forecasts.map(({ targetTime, price }) => ({ time: Date.parse(targetTime), predicted: price })),
    ],
  });
});
