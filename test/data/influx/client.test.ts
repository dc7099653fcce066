import { expect, onTestFinished, test } from 'vitest';
import { barPoint, readInfluxBars } from '../../../data/influx/bars.js';
import { createInfluxClient } from '../../../data/influx/client.js';
import { resolveInflux } from '../../../data/influx/settings.js';
import { startInfluxStandIn, TOKEN } from '../../support/influx-stand-in.js';

const point = (time, value = time) => ({ measurement: 'm', tags: { symbol: 'A' }, fields: { value }, time });
const points = (length) => Array.from({ length }, (_, index) => point(index + 1));

function connect(influx, options = {}, clientOptions = {}) {
  const client = createInfluxClient(resolveInflux({ ...influx.options, ...options }), {
    retryDelayMs: 1,
    ...clientOptions,
  });
  onTestFinished(client.close);
  return client;
}

test.each([2, 3])('version %i takes points in batches', async (version) => {
  const influx = await startInfluxStandIn({ version });
  const client = connect(influx, version === 3 ? { influxOrg: undefined } : {});
  expect(await client.write(points(5001))).toBe(5001);
  expect(influx.requests.map(({ lines }) => lines)).toEqual([5000, 1]);
  expect(influx.points('m').at(-1)).toMatchObject({ fields: { value: 5001 }, time: 5_001_000_000n });
});

test.each([
  [2, /field type conflict.*--influx-db/],
  [3, /invalid column type.*--influx-db/],
])("version %i's partial write is reported and not repeated", async (version, message) => {
  const influx = await startInfluxStandIn({ version });
  const rejections = [];
  const client = connect(influx, {}, { onRejected: (error) => rejections.push(error.message) });
  await client.write([point(1), point(2, 'text'), point(3)]);
  expect(rejections).toEqual([expect.stringMatching(message)]);
  expect(influx.points('m')).toHaveLength(2);
  // Version 3 refuses the whole batch on the first route.
  expect(influx.requests).toHaveLength(version - 1);
});

test('history that is over the file limit of version 3 is read in windows of time', async () => {
  const influx = await startInfluxStandIn({ version: 3 });
  const client = connect(influx);
  const times = Array.from(
    { length: 1500 },
    (_, index) => Date.UTC(2025, index < 1000 ? 0 : 6) + index * 600_000,
  );
  const bars = times.map((time) => ({ time, open: 2, high: 3, low: 1, close: 2.5 }));
  await client.write(bars.map((bar) => barPoint('A', { bar, coverage: 'whole' })));
  const read = [];
  for await (const page of readInfluxBars(client, 'A', 60_000, {})) read.push(...page.map(({ bar }) => bar));
  expect(read).toEqual(bars);
  expect(influx.requests.length).toBeLessThan(100);
});

test('a batch that is too large is halved, and later ones start small', async () => {
  const influx = await startInfluxStandIn();
  influx.mostLines = 30;
  const client = connect(influx);
  await client.write(points(100));
  expect(influx.points('m')).toHaveLength(100);
  await client.write(points(50));
  expect(influx.requests.map(({ lines }) => lines)).toEqual([100, 50, 25, 25, 25, 25, 25, 25]);
  influx.mostLines = 0;
  await expect(client.write(points(2))).rejects.toThrow(/413.*Raise the limit/);
});

test.each([429, 503])('HTTP %i is sat out for as long as Retry-After asks', async (status) => {
  const influx = await startInfluxStandIn();
  const replies = [{ status, headers: { 'retry-after': '1' } }, 'cut'];
  influx.intercept = () => replies.shift();
  await connect(influx).write(points(3));
  expect(influx.points('m')).toHaveLength(3);
  expect(influx.requests[1].at - influx.requests[0].at).toBeGreaterThanOrEqual(990);
});

test.each([
  [{ influxToken: 'wrong' }, /401.*Set BARCAST_INFLUX_TOKEN/],
  [{ influxDb: 'a&bucket=barcast' }, /404.*Create the bucket "a&bucket=barcast"/],
  [{ influxOrg: 'other' }, /404.*Check --influx-org/],
  [{ influxOrg: undefined }, /400.*Name the organisation/],
])('%o is refused at once, with its cure', async (options, message) => {
  const influx = await startInfluxStandIn();
  await expect(connect(influx, options).write(points(1))).rejects.toThrow(message);
  expect(influx.requests).toHaveLength(1);
});

test('a page that answers 200 is no success, and the secret that it echoes is not shown', async () => {
  const influx = await startInfluxStandIn();
  influx.intercept = () => ({ status: 200, body: `<p>Sign in. You sent Token ${TOKEN}` });
  const client = connect(influx);
  for (const attempt of [() => client.write(points(1)), () => client.query('SHOW DATABASES')]) {
    await expect(attempt()).rejects.toThrow(
      `"<p>Sign in. You sent Token …". Check that the address is InfluxDB's`,
    );
  }
});

test.each([
  { influx: 'admin:hunter2@localhost:8086' },
  { influx: 'http://admin:hunter2@localhost:8086' },
  { influx: 'http://localhost:8086?p=hunter2' },
  { influx: 'http://localhost:8086', influxToken: 'hunter2 \n x' },
])('%o is refused without being repeated', (options) => {
  expect(() => resolveInflux(options)).toThrow(
    expect.objectContaining({ kind: 'usage', message: expect.not.stringContaining('hunter2') }),
  );
});
