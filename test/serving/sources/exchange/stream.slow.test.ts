// What is the same for every venue, or only Binance does.
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../../base/time.js';
import { TIMING } from '../../../../data/exchanges/timing.js';
import { listenForTest } from '../../../support/archive-server.js';
import { startExchange, toMessage } from '../../../support/exchange.js';
import { eventually } from '../../../support/service.js';
import { follow, START, steadyTrades, upTo } from './support.js';

const TRADES = steadyTrades(4, 30);
const HISTORY = { BTCUSD: TRADES };
const PATIENT = { timing: { restLagMs: HOUR } };

test('refused handshakes are retried after Retry-After, and then with growing pauses', async () => {
  const exchange = await startExchange(HISTORY);
  exchange.streamRefusals.push({ status: 429, retryAfter: 1 }, { status: 503 }, { status: 503 });
  await follow(exchange, HISTORY, { timing: { firstPauseMs: 30 } });
  await eventually(() => expect(exchange.connections).toHaveLength(4));
  const pauses = exchange.connections.slice(1).map(({ at }, index) => at - exchange.connections[index].at);
  for (const [index, least] of [990, 58, 118].entries()) expect(pauses[index]).toBeGreaterThan(least);
});

test('a dead connection is dialled again', async () => {
  const exchange = await startExchange(HISTORY, { autoPong: false });
  const { BTCUSD: seen } = await follow(exchange, HISTORY, { timing: { pingAfterMs: 20, deadAfterMs: 300 } });
  await eventually(() => expect(seen.details.join()).toContain('fallen silent'));
  await eventually(() => expect(exchange.connections[0].heard).toHaveLength(1));
  await eventually(() => expect(exchange.connections.length).toBeGreaterThan(1));
});

test.each([
  ['a shutdown notice', {}],
  ['answering pings but sending nothing', { pingAfterMs: 20, quietAfterMs: 200 }],
])('after %s, the next connection opens before the old one closes', async (cause, timing) => {
  const exchange = await startExchange(HISTORY);
  await follow(exchange, HISTORY, { timing });
  if (cause.includes('shutdown'))
    await exchange.sendRaw(['{"stream":"!serverShutdown","data":{"e":"serverShutdown","E":1}}']);
  await eventually(() =>
    expect(exchange.connections[0].closedAt).toBeGreaterThan(exchange.connections[1].at),
  );
});

test('pings that pile up are answered with one pong', async () => {
  const exchange = await startExchange(HISTORY, { countsMessages: true });
  await follow(exchange, HISTORY, { timing: { sendGapMs: TIMING.sendGapMs } });
  await exchange.ping(12);
  const [connection] = exchange.connections;
  await eventually(() => expect(connection.heard.length).toBeGreaterThan(0));
  await sleep(2 * TIMING.sendGapMs);
  expect(connection.heard.length).toBeLessThanOrEqual(2);
  expect(connection.closedAt).toBeUndefined();
});

test('600 symbols are shared among connections whose addresses fit', async () => {
  const symbols = upTo(600).map((index) => `LONGNAME${index}USDT`);
  const exchange = await startExchange();
  const notes = await follow(exchange, {}, { symbols, restUrl: undefined, timing: { patienceMs: 100 } });
  for (const symbol of [symbols[0], symbols[599]]) {
    await exchange.send(symbol, TRADES.slice(0, 5));
    await eventually(() => expect(notes[symbol].ids).toHaveLength(5));
  }
  await eventually(() =>
    expect(exchange.connections.flatMap(({ url }) => url.match(/@trade/g))).toHaveLength(600),
  );
});

test('the stream goes through the proxy that the environment names', async () => {
  const exchange = await startExchange(HISTORY);
  const tunnels = [];
  const proxy = createServer().on('connect', (request, socket) => {
    tunnels.push([request.url, request.headers['proxy-authorization']]);
    if (tunnels.length === 1) return socket.end('HTTP/1.1 407 Sign in\r\n\r\n');
    const onward = connect(new URL(exchange.urls.restUrl).port, '127.0.0.1');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    for (const end of [socket, onward]) end.on('error', () => {});
    socket.pipe(onward).pipe(socket);
  });
  vi.stubEnv('http_proxy', (await listenForTest(proxy)).replace('//', '//me:p%40ss@')).stubEnv(
    'no_proxy',
    'other.invalid',
  );
  onTestFinished(() => void vi.unstubAllEnvs());
  const { BTCUSD: seen } = await follow(exchange, HISTORY, { restUrl: undefined });
  await exchange.send('BTCUSD', TRADES.slice(0, 5));
  await eventually(() => expect(seen.ids).toHaveLength(5));
  expect(tunnels).toEqual(Array(2).fill([new URL(exchange.urls.feedUrl).host, `Basic ${btoa('me:p@ss')}`]));
  expect(seen.details.join()).toMatch(/through the proxy 127.*HTTP 407/);
  expect(seen.details.join()).not.toContain('p%40ss');
});

test('the socket is not read while the intake is behind', async () => {
  const history = { BTCUSD: steadyTrades(4, 1500) };
  const exchange = await startExchange(history);
  const { BTCUSD: seen } = await follow(exchange, history, PATIENT);
  seen.intake.saturated = true;
  const sending = exchange.send('BTCUSD', history.BTCUSD);
  await sleep(200);
  expect(seen.ids).toEqual([]);
  seen.intake.saturated = false;
  await sending;
  await eventually(() => expect(seen.ids).toHaveLength(6000));
});

test('a 451 from REST is asked once, said, and leaves gaps declared', async () => {
  const exchange = await startExchange(HISTORY);
  exchange.restRefusals.push({ status: 451 });
  const { BTCUSD: seen } = await follow(exchange, HISTORY, PATIENT);
  await exchange.send('BTCUSD', [...TRADES.slice(0, 40), ...TRADES.slice(50, 100)]);
  await eventually(() => expect(seen.whole()).toEqual([2]));
  expect(seen.missing.at(-1)).toEqual([TRADES[39].time, TRADES[50].time]);
  expect(exchange.requests).toHaveLength(1);
  expect(seen.details.at(-1)).toContain('451');
});

test('a ban longer than a gap can wait is obeyed, and the gap declared', async () => {
  const exchange = await startExchange(HISTORY);
  exchange.restRefusals.push({ status: 418, headers: { 'retry-after': '7200' } });
  const { BTCUSD: seen } = await follow(exchange, HISTORY, { timing: { gapWaitMs: 50, restLagMs: HOUR } });
  await exchange.send('BTCUSD', TRADES.slice(0, 70));
  await eventually(() => expect(seen.whole()).toEqual([1]));
  expect(exchange.requests).toHaveLength(1);
  expect(seen.details.at(-1)).toContain('no requests in the next 120 minutes');
});

test('bars too old to be repaired are named, with the command that fetches them', async () => {
  const exchange = await startExchange(HISTORY);
  const { BTCUSD: seen } = await follow(exchange, HISTORY, {
    ...PATIENT,
    held: { heldUntil: START - 45 * DAY },
  });
  await exchange.send('BTCUSD', TRADES.slice(0, 5));
  await eventually(() =>
    expect(seen.details.at(-1)).toMatch(/2024-11-22 00:00 to 2024-12-07 00:00 UTC.*barcast fetch/),
  );
});

test.each(['Binance', 'Binance USD-M'])(
  "on %s, the insurance fund's prints are no part of a bar",
  async (venue) => {
    const exchange = await startExchange(HISTORY, { venue });
    exchange.now = () => START;
    const { BTCUSD: seen } = await follow(exchange, HISTORY, PATIENT);
    await exchange.send('BTCUSD', TRADES.slice(0, 10));
    await exchange.sendRaw([
      JSON.stringify({ ...toMessage('BTCUSD', { ...TRADES[10], price: 900 }), X: 'INSURANCE_FUND' }),
    ]);
    await exchange.send('BTCUSD', TRADES.slice(10, 40));
    await eventually(() => expect(seen.whole()).toEqual([0]));
  },
);

test("Coinbase's heartbeat closes a quiet minute without REST, and shows up a lost trade", async () => {
  const exchange = await startExchange(HISTORY, { venue: 'Coinbase' });
  const { BTCUSD: seen } = await follow(exchange, HISTORY, PATIENT);
  await exchange.send('BTCUSD', TRADES.slice(0, 29));
  await eventually(() => expect(seen.ids).toHaveLength(29));
  await exchange.beat('BTCUSD', TRADES[29], START + MINUTE + 3000);
  await eventually(() => expect(seen.ids).toHaveLength(30));
  expect(seen.whole()).toEqual([]);

  await exchange.send('BTCUSD', TRADES.slice(30, 60));
  exchange.refuseRest = () => ({ status: 503 });
  await eventually(async () => {
    await exchange.beat('BTCUSD', TRADES[59], START + 2 * MINUTE + 3000);
    expect(seen.whole()).toEqual([0, 1]);
  });
});
