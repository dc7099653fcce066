import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { openHome } from '../../data/store/home.js';
import { createApp } from '../../serving/http/app.js';
import { serve } from '../../serving/serve.js';
import { resolveServeOptions } from '../../serving/settings.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, iso, SYMBOL, startService, trainedMarket } from '../support/service.js';

vi.mock('../../serving/http/app.js', { spy: true });

const BARS = `/v1/symbols/${SYMBOL}/bars`;

let market;
beforeAll(async () => {
  market = await trainedMarket();
});

test('an empty home is alive but not ready, and is left uncreated', async () => {
  const home = await openHome(join(scratchFolder(), 'home'));
  const service = await startService(home);
  expect(await service.get('/health')).toEqual({ status: 'ok' });
  expect((await service.request('/ready')).body).toMatchObject({
    status: 503,
    cure: expect.stringContaining('train'),
  });
  expect((await service.request('/v1/symbols/NOPE/bars')).status).toBe(404);
  expect(await service.get('/v1/symbols')).toEqual({ symbols: [] });
  await service.close();
  expect(existsSync(home.path)).toBe(false);
});

test('bars come in pages, and a range is checked', async () => {
  const service = await startService(await market.copy());
  const times = async (query) => (await service.get(`${BARS}?${query}`)).bars.map(({ time }) => time);
  const stored = market.stored.map(({ time }) => iso(time));
  expect(await times('limit=2')).toEqual(stored.slice(-2));
  expect(await times(`from=${stored[5]}&to=${market.stored[8].time}`)).toEqual(stored.slice(5, 8));
  expect(await times('from=2025-01-06T01:00+01:00&limit=1')).toEqual([stored[0]]);
  expect(await service.get(`${BARS}?from=1999-01-01&limit=3`)).toMatchObject({
    bars: { length: 3 },
    next: stored[3],
  });
  for (const [query, field] of [
    ['limit=99999', 'limit'],
    ['limit=0x10', 'limit'],
    ['from=soon', 'from'],
    ['from=1&from=2', 'from'],
    ['from=2025-02-01&to=2025-01-01', 'to'],
  ]) {
    expect((await service.request(`${BARS}?${query}`)).body).toMatchObject({ status: 400, field });
  }
});

test('a bad body, path or method gets a problem document', async () => {
  const service = await startService(await market.copy());
  const send = async (path, init) => (await service.request(path, init)).body;
  const post = (body) => send('/v1/predict', { method: 'POST', body });
  expect(await post('{"symbol":')).toMatchObject({ status: 400, field: 'body' });
  expect(await post('null')).toMatchObject({ status: 400, field: 'body' });
  expect(await post(' '.repeat(11 << 20))).toMatchObject({ status: 413 });
  expect(await send('/v1/predict')).toMatchObject({ status: 405, cure: 'Use POST.' });
  expect(await send('/v1/nothing')).toMatchObject({ status: 404 });
  expect(await send('/v1/symbols/%E0%A4%A/bars')).toMatchObject({ status: 400 });
  expect(await send(`/v1/runs/${'a'.repeat(20_000)}`)).toMatchObject({ status: 431 });
  expect(await send(`/v1/symbols/${SYMBOL}/forecasts?model=forrest`)).toMatchObject({
    status: 400,
    field: 'model',
  });
  expect(await service.get('/metrics')).toMatch(
    /_count\{method="POST",route="\/v1\/predict",status="400"\} 2/,
  );
});

test("a run's report is served in a sandbox", async () => {
  const service = await startService(await market.copy());
  const { runs } = await service.get(`/v1/runs?symbol=${SYMBOL}`);
  const { headers, body } = await service.request(runs[0].report);
  expect(body).toContain(market.run.run);
  expect(headers.get('content-security-policy')).toMatch(/^sandbox /);
});

test('on loopback, another host name or origin is refused', async () => {
  const service = await startService(await market.copy());
  const statusAs = async (host) =>
    (await once(get(`${service.url}/v1/symbols`, { headers: { host } }), 'response'))[0].resume().statusCode;
  const hosts = ['localhost:1', '[::1]:1', 'page.test', '127.0.0.1.page.test'];
  expect(await Promise.all(hosts.map(statusAs))).toEqual([200, 200, 403, 403]);
  const pushFrom = async (origin) =>
    (await service.post(BARS, { bars: [market.unseen[0]] }, { origin })).status;
  expect(await Promise.all(['http://page.test', 'null', 'http://localhost:1'].map(pushFrom))).toEqual([
    403, 403, 403,
  ]);
  expect((await service.get(`${BARS}?limit=1`)).bars[0].time).toBe(iso(market.stored.at(-1).time));
  expect(await pushFrom(service.url)).toBe(200);
});

test('off loopback a token is required; a browser trades it for a cookie that only reads', async () => {
  const home = await market.copy();
  await expect(serve(home, { host: '0.0.0.0', port: 0 })).rejects.toMatchObject({
    kind: 'usage',
    field: 'token',
    cure: expect.stringContaining('BARCAST_TOKEN'),
  });
  const service = await startService(home, { token: 'open-sesame' });
  const status = async (path, headers) => (await service.request(path, { headers })).status;
  const authorization = 'Bearer open-sesame';
  for (const path of [
    '/v1/symbols',
    '/V1/Runs/',
    '/v1/stream',
    '/metrics',
    '/v2',
    '/v1/symbols?token=open-sesame',
  ]) {
    expect(await status(path, { authorization: 'Bearer open-sesam' }), path).toBe(401);
  }
  expect([await status('/health'), await status('/v1/symbols', { authorization })]).toEqual([200, 200]);

  const setCookie = (await service.post('/v1/session', {}, { authorization })).headers.get('set-cookie');
  expect(setCookie).toMatch(/HttpOnly; SameSite=Strict/);
  const [cookie] = setCookie.split(';');
  expect(await status(BARS, { cookie: `other=1; ${cookie}` })).toBe(200);
  expect((await service.post(BARS, { bars: [market.unseen[0]] }, { cookie })).status).toBe(401);
  expect(service.logs.length).toBeGreaterThan(10);
  expect(JSON.stringify([service.logs, cookie])).not.toContain('sesame');
});

test('a port in use is explained, and closing ends open streams', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const port = Number(new URL(service.url).port);
  await expect(serve(home, { port })).rejects.toThrow(`Port ${port} is in use`);
  const stream = await fetch(`${service.url}/v1/stream`);
  await service.close();
  expect(await stream.text()).toBe('retry: 2000\n\n');
  await expect(fetch(`${service.url}/health`)).rejects.toThrow();
});

test('stream clients are limited, and one that does not read is dropped', async () => {
  const service = await startService(await market.copy());
  const open = (query) =>
    connect(Number(new URL(service.url).port), '127.0.0.1')
      .on('error', () => {})
      .pause()
      .write(`GET /v1/stream${query} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  open('');
  for (let client = 1; client < 100; client++) open('?symbol=OTHER');
  await eventually(async () => expect(await service.get('/metrics')).toContain('barcast_stream_clients 100'));
  expect((await service.request('/v1/stream')).status).toBe(503);

  // More than the system's buffers hold.
  const [{ events }] = vi.mocked(createApp).mock.lastCall;
  const feed = { symbol: SYMBOL, source: 'push', state: 'live', detail: ' '.repeat(1 << 20) };
  for (let count = 0; count < 15; count++) events.emit('feed', feed);
  await eventually(async () =>
    expect(await service.get('/metrics')).toMatch(/^barcast_stream_clients 99$.*_dropped_total 1$/ms),
  );
});

test.each([
  [{ port: 70_000 }, 'port', '65,535'],
  [{ token: 'a b' }, 'token', 'without spaces'],
  [{ logLevel: 'wran' }, 'logLevel', 'Did you mean "warn"?'],
  [{ speed: 5 }, 'speed', '--replay'],
  [{ retrainEvery: 'often' }, 'retrainEvery', '6h'],
  [{ webhook: 'secret' }, 'webhook', 'not a web address'],
  [{ follow: ['A'], feedUrl: 'nowhere' }, 'feedUrl', 'not a WebSocket address'],
  [{ follow: ['A'], feedUrl: 'ws://127.0.0.1:1', restUrl: 'nowhere' }, 'restUrl', 'not a web address'],
])('%j is refused before anything starts', async (options, field, said) => {
  await expect(resolveServeOptions(await openHome(scratchFolder()), options)).rejects.toMatchObject({
    kind: 'usage',
    field,
    message: expect.stringContaining(said),
  });
});

test('a file to replay is looked for before anything starts', async () => {
  const resolving = resolveServeOptions(await openHome(scratchFolder()), { replay: 'absent.csv' });
  await expect(resolving).rejects.toMatchObject({
    kind: 'not-found',
    message: expect.stringContaining('absent.csv'),
  });
});
