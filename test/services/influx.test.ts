import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { DAY, MINUTE } from '../../base/time.js';
import { barPoint, readInfluxBars } from '../../data/influx/bars.js';
import { createInfluxClient } from '../../data/influx/client.js';
import { resolveInflux } from '../../data/influx/settings.js';
import { readStoredBars } from '../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { barcast, barcastJson } from '../support/cli.js';
import { toMessage } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, iso, SYMBOL, startService, trainedMarket } from '../support/service.js';
import { startInflux } from './servers/influx.js';

const START = Date.UTC(2025, 3, 1);
const BAR = { time: START, open: 2, high: 3, low: 1, close: 2 };

let influx;
beforeAll(async () => {
  influx = await startInflux(scratchFolder());
}, 300_000);
afterAll(() => influx?.stop());

const optionsFor = (influxDb) => ({ influx: influx.url, influxToken: influx.token, influxDb });

function connect(database) {
  const client = createInfluxClient(resolveInflux(optionsFor(database)));
  onTestFinished(client.close);
  return client;
}

const run = (home, database, args, { token = influx.token, through = barcast } = {}) =>
  through([...args, '--influx', influx.url, '--influx-db', database, '--home', home.path], {
    env: { BARCAST_INFLUX_TOKEN: token },
  });

async function readBack(client, symbol) {
  const bars = [];
  for await (const page of readInfluxBars(client, symbol, MINUTE, {}))
    bars.push(...page.map(({ bar }) => bar));
  return bars;
}

test('bars that are exported and ingested again are equal to the bit', async () => {
  const price = fc.double({ min: Number.MIN_VALUE, noNaN: true, noDefaultInfinity: true });
  const amount = fc.option(fc.oneof(price, fc.constantFrom(0, -0)), { nil: undefined });
  const drawn = fc.sample(fc.tuple(fc.tuple(price, price, price, price), amount, amount, fc.nat()), {
    seed: 3,
    numRuns: 10_500,
  });
  const bars = drawn.map(([prices, volume, avgPrice, trades], index) => {
    const [low, open, close, high] = prices.toSorted((a, b) => a - b);
    return { time: START + index * MINUTE, open, high, low, close, volume, avgPrice, trades };
  });
  const symbol = '币安.P-1';
  const database = 'a "b"; c&d=\'e\'';
  const [source, copy] = [await openHome(scratchFolder()), await openHome(scratchFolder())];
  await writeBars(source, symbol, bars);
  await appendBars(source, symbol, [{ ...BAR, time: START - MINUTE }], { source: 'bars', incomplete: true });

  const json = { through: barcastJson };
  expect(await run(source, database, ['export', symbol], json)).toMatchObject({
    bars: 10_501,
    points: 10_501,
  });
  const part = await run(
    copy,
    database,
    ['ingest', '--symbol', symbol, '--from', iso(START), '--to', iso(START + 5 * MINUTE)],
    json,
  );
  expect(part.files).toMatchObject([{ added: 5 }]);
  expect((await run(copy, database, ['ingest', '--symbol', symbol], json)).files).toMatchObject([
    { added: 10_496, unchanged: 5 },
  ]);
  expect(await readStoredBars(copy, symbol)).toEqual(await readStoredBars(source, symbol));
});

test('daily bars come back as daily bars, with their adjustments', async () => {
  const [source, copy] = [await openHome(scratchFolder()), await openHome(scratchFolder())];
  const days = [0, 1, 2].map((day) => ({ ...BAR, time: START + day * DAY, adjClose: 1.5 }));
  await writeBars(source, 'A', days.with(1, { ...days[1], split: 2 }));
  await run(source, 'daily', ['export', 'A'], { through: barcastJson });
  await run(copy, 'daily', ['ingest', '--symbol', 'A', '--interval', '1d'], { through: barcastJson });
  expect(await readStoredBars(copy, 'A')).toEqual(await readStoredBars(source, 'A'));
});

test('a bar that is written again does not inherit fields from its earlier version', async () => {
  const client = connect('amended');
  await client.write([barPoint('A', { bar: { ...BAR, avgPrice: 2.5 }, coverage: 'incomplete' })]);
  await client.write([barPoint('A', { bar: BAR, coverage: 'whole' })]);
  expect(await readBack(client, 'A')).toEqual([BAR]);
});

test('text stays text in tags, fields and queries', async () => {
  const client = connect('text');
  const unit = fc.constantFrom(...'a ,="\'\\#;é币');
  const notes = [
    '\\',
    '\\"',
    'x" 1\nalerts y=1',
    ...fc.sample(fc.string({ unit }), { seed: 5, numRuns: 300 }),
  ];
  await client.write(
    notes.map((note, time) => ({ measurement: 'alerts', tags: { tag: `a${note}` }, fields: { note }, time })),
  );
  expect(await influx.query('SELECT * FROM alerts', 'text')).toEqual(
    notes.map((note, time) => ({
      time,
      note: note.replace('\n', ' '),
      tag: `a${note.replace(/[\\\n]/g, '\uFFFD')}`,
    })),
  );
  const symbol = "A' OR symbol <> '";
  await client.write(
    [symbol, 'B'].map((name, index) =>
      barPoint(name, { bar: { ...BAR, time: START + index * MINUTE }, coverage: 'whole' }),
    ),
  );
  expect(await readBack(client, symbol)).toEqual([BAR]);
});

test('each refusal names its cure and no secret', async () => {
  const home = await openHome(scratchFolder());
  await writeBars(home, 'A', [BAR]);
  await influx.query(`CREATE USER guest WITH PASSWORD 'hunter2'`);
  await influx.query('CREATE DATABASE brief WITH DURATION 1h');
  await connect('clash').write([
    { measurement: 'bars', tags: { symbol: 'A' }, fields: { close: 'text' }, time: START },
  ]);
  const [write, read] = [
    ['export', 'A'],
    ['ingest', '--symbol', 'A'],
  ];
  for (const [database, args, token, message] of [
    ['clash', write, 'admin:hunter2', /401.*Set BARCAST_INFLUX_TOKEN/],
    ['clash', write, 'guest:hunter2', /403.*the right to use "clash"/],
    ['clash', write, 'hunter2', /404.*For InfluxDB 1.x/],
    ['absent', write, 'guest:hunter2', /database not found.*administrator/],
    ['clash', write, undefined, /field type conflict.*database of its own/],
    ['brief', write, undefined, /beyond retention policy.*Lengthen/],
    ['absent', read, undefined, /database not found.*--influx-db/],
    ['brief', read, undefined, /has no such A bars/],
    ['clash', read, undefined, /2025-04-01T00:00:00Z is unsound: close is not a number/],
  ]) {
    const { code, stderr } = await run(home, database, args, { token });
    expect([code, stderr.replace(/\s+/g, ' ')]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/hunter2|p@ss/);
  }
});

test('a killed server catches up, and trades of one millisecond stay apart', async () => {
  const market = await trainedMarket();
  const service = await startService(await market.copy(), { ...optionsFor('live'), influxTrades: true });
  const push = (trades) =>
    service.post(`/v1/symbols/${SYMBOL}/trades`, { trades: trades.map((trade) => toMessage(SYMBOL, trade)) });
  const trades = market.unseenTrades
    .slice(0, 2000)
    .map((trade) => ({ ...trade, time: trade.time - (trade.time % 10_000) }));
  await push(trades.slice(0, 500));
  await eventually(async () => expect(await influx.query('SELECT * FROM trades', 'live')).toHaveLength(500));
  await influx.stop();
  await push(trades.slice(500));
  await eventually(() => expect(service.logs.map(({ msg }) => msg).join()).toMatch(/will catch up/));
  await influx.start();

  const since = `from=${market.unseen[0].time}`;
  const { bars } = await service.get(`/v1/symbols/${SYMBOL}/bars?${since}`);
  const { forecasts } = await service.get(`/v1/symbols/${SYMBOL}/forecasts?${since}&horizon=5&model=linear`);
  expect(forecasts.length).toBeGreaterThan(30);
  await eventually(async () => {
    expect(await influx.query(`SELECT volume FROM bars WHERE time >= '${bars[0].time}'`, 'live')).toEqual(
      bars.map(({ time, volume }) => ({ time: Date.parse(time), volume })),
    );
    expect(
      await influx.query(`SELECT price FROM forecasts WHERE horizon = '5' AND model = 'linear'`, 'live'),
    ).toEqual(forecasts.map(({ time, price }) => ({ time: Date.parse(time) + 5 * MINUTE, price })));
  });
  const stored = await influx.query('SELECT id, price FROM trades', 'live');
  expect(stored.toSorted((a, b) => a.id - b.id)).toEqual(
    trades.map(({ time, id, price }) => ({ time, id, price })),
  );
});
