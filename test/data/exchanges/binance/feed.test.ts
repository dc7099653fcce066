// The feed on its own, into an intake that only takes notes.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { exchangeFeed } from '../../../../data/exchanges/binance/feed.js';
import { STREAM_TIMING } from '../../../../data/exchanges/binance/stream.js';
import { simulateTrades } from '../../../../data/simulate/market.js';
import { sendBadly, startExchange } from '../../../support/exchange.js';
import { eventually } from '../../../support/service.js';

const TRADES = [...simulateTrades({ days: 1, trades: 100_000 })].slice(0, 6000);
const idsOf = (trades) => trades.map(({ id }) => id);

async function follow({ urls }, { timing = {}, heldUntil = undefined } = {}) {
  const seen = { trades: [], watermarks: [], missing: [], states: [], details: [], watermark: -Infinity };
  const intake = {
    heldUntil,
    warm: true,
    saturated: false,
    trade: (trade) => seen.trades.push(trade) && seen.watermarks.push(seen.watermark),
    missing: (...range) => seen.missing.push(range),
    advance: (watermark) => (seen.watermark = Math.max(seen.watermark, watermark)),
    report: (state, detail) => seen.states.push(state) && seen.details.push(detail),
    bars() {},
    setAside() {},
    release() {},
  };
  const feed = exchangeFeed(['sim'], { ...urls, timing: { ...STREAM_TIMING, ...timing } });
  onTestFinished((await feed.start(async () => intake)).stop);
  return Object.assign(seen, { intake });
}

test('a stream that drops, repeats, reorders and hangs up comes out whole and in order', async () => {
  const exchange = await startExchange({ SIM: TRADES });
  const seen = await follow(exchange);
  await sendBadly(exchange, 'SIM', TRADES, createRandom(1));
  await exchange.send('SIM', TRADES.slice(-1));
  await eventually(() => expect(seen.trades.length).toBe(TRADES.length));
  expect(seen.trades).toEqual(TRADES);
  expect(seen.missing).toEqual([]);
  expect(exchange.connections.map(({ url }) => url)).toEqual(Array(2).fill('/stream?streams=sim@trade'));
});

test('it starts from where the held bars end, however far on the stream is', async () => {
  const exchange = await startExchange({ SIM: TRADES });
  const heldUntil = Date.UTC(2025, 0, 6, 0, 5);
  const seen = await follow(exchange, { heldUntil });
  await exchange.send('SIM', TRADES.slice(5000));
  await eventually(() =>
    expect(idsOf(seen.trades)).toEqual(idsOf(TRADES.filter(({ time }) => time >= heldUntil))),
  );
});

test.each([429, 418])('after a %i it waits as long as it is told, holding the watermark', async (status) => {
  const exchange = await startExchange({ SIM: TRADES });
  // Without pings, only trades move the watermark.
  const seen = await follow(exchange, { timing: { pingMs: 600_000 } });
  await exchange.send('SIM', TRADES.slice(0, 100));
  await eventually(() => expect(seen.trades.length).toBe(100));
  exchange.requests.length = 0;
  exchange.restRefusals.push({ status, headers: { 'retry-after': '1' } });
  await exchange.send('SIM', TRADES.slice(600, 700));
  await eventually(() => expect(seen.trades.length).toBe(700));
  expect(seen.watermarks[100]).toBeLessThan(TRADES[100].time);
  expect(exchange.requests[1].at - exchange.requests[0].at).toBeGreaterThan(990);
});

test('a 451 from REST is asked once, said, and leaves gaps declared', async () => {
  const exchange = await startExchange({ SIM: TRADES });
  exchange.restRefusals.push({ status: 451 });
  const seen = await follow(exchange);
  await exchange.send('SIM', [...TRADES.slice(0, 100), ...TRADES.slice(200, 300)]);
  await eventually(() => expect(seen.trades.length).toBe(200));
  expect(seen.missing.at(-1)).toEqual([TRADES[99].time, TRADES[200].time]);
  expect(exchange.requests).toHaveLength(1);
  expect(seen.details.at(-1)).toContain('451');
});

test('a 451 from the stream stops it for good', async () => {
  const exchange = await startExchange();
  exchange.streamRefusals.push({ status: 451 });
  const seen = await follow(exchange);
  await eventually(() => expect(seen.states).toEqual(['stopped']));
  await sleep(400);
  expect(exchange.connections).toHaveLength(1);
  expect(seen.details[0]).toContain('does not serve your location');
});

test('refused handshakes are retried after Retry-After, and then with growing pauses', async () => {
  const exchange = await startExchange();
  exchange.streamRefusals.push({ status: 429, retryAfter: 1 }, { status: 503 }, { status: 503 });
  const seen = await follow(exchange);
  await eventually(() => expect(seen.states).toContain('live'));
  const pauses = exchange.connections.slice(1).map(({ at }, index) => at - exchange.connections[index].at);
  for (const [index, least] of [990, 195, 395].entries()) expect(pauses[index]).toBeGreaterThan(least);
});

test.each([
  ['serverShutdown', {}, {}, 'is restarting'],
  ['a dead connection', { autoPong: false }, { pingMs: 20, deadAfterMs: 500 }, 'fallen silent'],
  ['a connection that answers but sends nothing', {}, { pingMs: 20, quietAfterMs: 300 }, 'no trades'],
])('it reconnects after %s', async (cause, server, timing, said) => {
  const exchange = await startExchange({}, server);
  const seen = await follow(exchange, { timing });
  if (cause === 'serverShutdown') await exchange.sendRaw(['{"e":"serverShutdown","E":1}']);
  // On a busy machine, a handshake may also run out of time.
  await eventually(() => expect(seen.states.join()).toMatch(/live,(reconnecting,)+live/));
  expect(seen.details[seen.states.indexOf('live') + 1]).toContain(said);
});

test('the clock runs on in a quiet market only while the server answers', async () => {
  const fallQuiet = async (autoPong) => {
    const exchange = await startExchange({ SIM: TRADES }, { autoPong });
    const seen = await follow(exchange, { timing: { pingMs: 50 } });
    await exchange.send('SIM', TRADES.slice(0, 50));
    await eventually(() => expect(seen.trades.length).toBe(50));
    return () => seen.watermark - (TRADES[49].time - 2000);
  };
  const [mute, answering] = [await fallQuiet(false), await fallQuiet(true)];
  await eventually(() => expect(answering()).toBeGreaterThan(1200));
  expect(mute()).toBe(0);
});

test('after a reconnection, quiet is checked over REST before the minute may end', async () => {
  const end = Date.UTC(2024, 0, 1, 0, 1);
  const trades = [-30, -20, -10].map((offset, id) => ({ ...TRADES[0], id, time: end + offset }));
  const exchange = await startExchange({ SIM: trades });
  const seen = await follow(exchange, { timing: { pingMs: 50 } });
  await exchange.send('SIM', trades.slice(0, 2));
  await eventually(() => expect(seen.trades.length).toBe(2));
  await exchange.hangUp();
  await eventually(() => expect(seen.watermark).toBeGreaterThan(end));
  expect(seen.trades).toEqual(trades);
});

test('the socket is not read while the intake is behind', async () => {
  const exchange = await startExchange({ SIM: TRADES });
  const seen = await follow(exchange);
  seen.intake.saturated = true;
  const sending = exchange.send('SIM', TRADES);
  await sleep(700);
  expect(seen.trades.length).toBeLessThan(TRADES.length / 2);
  seen.intake.saturated = false;
  await sending;
  await eventually(() => expect(seen.trades.length).toBe(TRADES.length));
});
