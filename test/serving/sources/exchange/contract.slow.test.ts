// What every venue must do. In each test, support.ts also checks that no partial bar was ever called whole.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../../base/random.js';
import { HOUR, MINUTE, startOfMinute } from '../../../../base/time.js';
import { ADAPTERS } from '../../../../data/exchanges/venues.js';
import { simulateTrades } from '../../../../data/simulate/market.js';
import { naiveBars } from '../../../data/support.js';
import { QUICK, sendBadly, startExchange, tradeAfter, VENUES } from '../../../support/exchange.js';
import { eventually } from '../../../support/service.js';
import { follow, inMinutes, START, steadyTrades, upTo } from './support.js';

const SIMULATED = [...simulateTrades({ days: 1, trades: 40_000, from: START })].slice(0, 4000);
const TRADES = steadyTrades(8, 30);
const isTrades = ({ route }) => /trades/i.test(route);

test('every adapter has a stand-in', () => {
  expect(Object.keys(VENUES)).toEqual(ADAPTERS.map(({ title }) => title));
});

describe.each(Object.keys(VENUES))('%s', (venue) => {
  async function open(history, settings = {}) {
    const exchange = await startExchange(history, { venue, ...settings });
    const last = Object.values(history)[0].at(-1);
    exchange.now = () => last.time;
    return exchange;
  }

  test('a stream that drops, repeats, reorders and hangs up gives every bar whole', async () => {
    const history = { BTCUSD: [...SIMULATED, tradeAfter(SIMULATED.at(-1))] };
    const exchange = await open(history);
    const { BTCUSD: seen } = await follow(exchange, history);
    await sendBadly(exchange, 'BTCUSD', SIMULATED, createRandom(1));
    await exchange.send('BTCUSD', history.BTCUSD.slice(-1));
    const minutes = naiveBars(SIMULATED).map(({ time }) => (time - START) / MINUTE);
    await eventually(() => expect(seen.whole()).toEqual(minutes));
    expect(seen.rows.filter(({ source, coverage }) => source !== 'live' || coverage !== 'whole')).toEqual([]);
    expect(seen.missing).toEqual([]);
  });

  test('a gap waits for REST that is behind', async () => {
    const history = { BTCUSD: TRADES };
    const exchange = await open(history);
    exchange.restUntil = () => TRADES[70].time;
    const { BTCUSD: seen } = await follow(exchange, history);
    await exchange.send('BTCUSD', [...TRADES.slice(0, 65), ...TRADES.slice(80, 130)]);
    await eventually(() => expect(seen.ids).toHaveLength(71));
    expect([seen.whole(), seen.states.at(-1)]).toEqual([[0, 1], 'catching-up']);
    exchange.restUntil = () => Infinity;
    await eventually(() => expect(seen.whole()).toEqual(upTo(4)));
    expect(seen.missing).toEqual([]);
  });

  test('a gap that REST is too far behind for is marked, and repaired only from finished candles', async () => {
    const history = { BTCUSD: TRADES };
    const exchange = await open(history);
    exchange.restUntil = () => TRADES[70].time;
    const { BTCUSD: seen } = await follow(exchange, history, { timing: { gapWaitMs: 100, restLagMs: HOUR } });
    await exchange.send('BTCUSD', TRADES.slice(0, 65));
    await eventually(() => expect(seen.whole()).toEqual([0, 1]));
    await exchange.send('BTCUSD', TRADES.slice(80, 130));
    const candleRequests = () =>
      exchange.requests.filter(({ route, at }) => /kline|candle|OHLC/.test(route) && at > since);
    await eventually(() => expect(seen.whole()).toEqual([0, 1, 3]));
    const since = performance.now();
    await eventually(() => expect(candleRequests().length).toBeGreaterThan(1));
    expect(seen.whole()).toEqual([0, 1, 3]);
    exchange.restUntil = () => Infinity;
    await eventually(() => expect(seen.whole()).toEqual(upTo(4)));
  });

  test('a symbol that falls silent beside a flowing one is completed over lagging REST, and says so', async () => {
    // The stream stops 60 trades into a minute of 180, all in its last moments.
    const late = steadyTrades(1, 181).map((trade, index) => ({
      ...trade,
      time: START + MINUTE - 180 + index,
    }));
    const history = { BTCUSD: late, ETHUSD: TRADES };
    const exchange = await open(history);
    exchange.restUntil = () => late[120].time;
    const { BTCUSD: seen } = await follow(exchange, history);
    await exchange.send('BTCUSD', late.slice(0, 60));
    await exchange.beat('BTCUSD', undefined, START + 2 * MINUTE);
    await exchange.send('ETHUSD', TRADES);
    await eventually(() => expect(seen.ids).toHaveLength(121));
    expect(seen.whole()).toEqual([]);
    exchange.restUntil = () => Infinity;
    await eventually(() => expect(seen.whole()).toEqual([0]));
    expect([seen.states.at(-1), seen.details.at(-1)]).toEqual([
      'reconnecting',
      expect.stringContaining('left out trades'),
    ]);
    await eventually(() => expect(exchange.connections).toHaveLength(2));
  });

  test('a quiet market closes its minute as whole, once REST confirms it', async () => {
    const history = { BTCUSD: inMinutes(TRADES, 0, 2) };
    const exchange = await open(history);
    const { BTCUSD: seen } = await follow(exchange, history);
    await exchange.send('BTCUSD', history.BTCUSD);
    await eventually(() => expect(seen.whole()).toEqual([0, 1]));
    expect(seen.states.at(-1)).toBe('live');
  });

  test('silence that REST cannot explain is not live, and its minute is incomplete until repaired', async () => {
    const history = { BTCUSD: TRADES };
    const exchange = await open(history);
    const { BTCUSD: seen } = await follow(exchange, history, { timing: { gapWaitMs: 200 } });
    await exchange.send('BTCUSD', TRADES.slice(0, 59));
    await eventually(() => expect(seen.whole()).toEqual([0]));
    exchange.refuseRest = () => ({ status: 503 });
    await exchange.send('BTCUSD', TRADES.slice(59, 60));
    await eventually(() =>
      expect(seen.rows.at(-1)).toMatchObject({ bar: { time: START + MINUTE }, coverage: 'incomplete' }),
    );
    expect([seen.states.at(-1), seen.details.at(-1)]).toEqual([
      'reconnecting',
      expect.stringContaining('503'),
    ]);
    exchange.refuseRest = () => undefined;
    await eventually(() => expect(seen.whole()).toEqual([0, 1]));
  });

  test('a hole of days is repaired although REST is down at the start', async () => {
    const minutes = 51 * 60;
    const history = { BTCUSD: steadyTrades(minutes + 1, 2) };
    const exchange = await open(history);
    exchange.refuseRest = () => ({ status: 503 });
    const { BTCUSD: seen } = await follow(exchange, history, {
      held: { heldUntil: START },
      timing: { gapWaitMs: 50, restLagMs: HOUR },
    });
    await exchange.send('BTCUSD', history.BTCUSD.slice(-2));
    await eventually(() => expect(seen.details.at(-1)).toMatch(/503.*Missing or incomplete: 3,061 minutes/));
    exchange.refuseRest = () => undefined;
    await eventually(() => expect(seen.whole()).toEqual(upTo(minutes)));
  });

  test('a busy pair starts from candles, and fetches only the trades of its open minute', async () => {
    const history = { BTCUSD: steadyTrades(31, 800) };
    const exchange = await open(history);
    const { BTCUSD: seen } = await follow(exchange, history, {
      held: { heldUntil: START },
      timing: { patienceMs: 50, restLagMs: HOUR },
    });
    await exchange.send('BTCUSD', history.BTCUSD.slice(-10));
    await eventually(() => expect(seen.ids).toHaveLength(800));
    expect(seen.whole()).toEqual(upTo(30));
    expect(exchange.requests.filter(isTrades).length).toBeLessThanOrEqual(3);
  });

  test('a short absence is made up trade by trade', async () => {
    const history = { BTCUSD: steadyTrades(7, 300) };
    const exchange = await open(history);
    const { BTCUSD: seen } = await follow(exchange, history, {
      held: { heldUntil: START + MINUTE },
      startPages: 2,
    });
    await exchange.send('BTCUSD', history.BTCUSD.slice(-5));
    await eventually(() => expect(seen.whole()).toEqual(upTo(7).slice(1)));
    expect(new Set(seen.rows.map(({ source }) => source))).toEqual(new Set(['live']));
  });

  test('with no trade on the stream, the bars are brought up to the present', async () => {
    const from = startOfMinute(Date.now()) - 40 * MINUTE;
    const history = { BTCUSD: steadyTrades(30, 2, from) };
    const exchange = await startExchange(history, { venue });
    const { BTCUSD: seen } = await follow(exchange, history, { held: { warm: false } });
    await eventually(() => expect([seen.whole(from), seen.states.at(-1)]).toEqual([upTo(30), 'live']));
  });

  const thirty = Object.fromEntries(upTo(30).map((index) => [`C${index}USD`, TRADES]));
  async function startThirty(exchange) {
    const notes = await follow(exchange, thirty, { timing: { restLagMs: HOUR } });
    for (const symbol of Object.keys(thirty)) await exchange.send(symbol, TRADES.slice(10, 40));
    await eventually(() =>
      expect(Object.values(notes).map((seen) => seen.whole())).toEqual(Array(30).fill([0])),
    );
  }

  test('thirty symbols keep within the rate limit', async () => {
    // Half as fast again, since a busy machine can bunch requests that were sent evenly.
    const exchange = await open(thirty, { pace: 1.5 * QUICK.pace });
    await startThirty(exchange);
    expect(exchange.requests.filter(({ limited }) => limited).length).toBeLessThanOrEqual(3);
  });

  test('when the limit is used up, all symbols pause together', async () => {
    const exchange = await open(thirty);
    exchange.refuseRest = (request) => {
      if (isTrades(request)) exchange.limitedUntil ||= request.at + 300;
    };
    await startThirty(exchange);
    // Those under way at once, and then one after each pause of 20, 40, 80 and 160 ms.
    const refused = exchange.requests.filter(({ limited }) => limited).length;
    expect(refused).toBeGreaterThan(0);
    expect(refused).toBeLessThanOrEqual(4 + 4);
  });

  test('a 403 brings a growing pause', async () => {
    const exchange = await open(thirty);
    exchange.restRefusals.push(...Array(4).fill({ status: 403 }));
    await startThirty(exchange);
    const times = exchange.requests.map(({ at }) => at);
    expect(times[4] - times[3]).toBeGreaterThanOrEqual(8 * QUICK.limitPauseMs);
  });

  test('a mistyped or halted symbol is refused at the start, with the nearest name', async () => {
    const exchange = await open({ BTCUSD: TRADES, LUNAUSD: TRADES }, { halted: ['LUNAUSD'] });
    await expect(follow(exchange, {}, { symbols: ['BTCUDS'] })).rejects.toThrow(
      /does not list BTCUDS\. Did you mean "BTC.?USD"/,
    );
    await expect(follow(exchange, {}, { symbols: ['LUNAUSD'] })).rejects.toThrow('is not trading');
    expect(exchange.connections).toEqual([]);
  });

  test('a mistyped symbol that cannot be checked is never live', async () => {
    const exchange = await open({ BTCUSD: TRADES });
    exchange.restRefusals.push({ status: 503 });
    const { BTXUSD: seen } = await follow(exchange, { BTXUSD: [] });
    await eventually(() =>
      expect(seen.details.join()).toMatch(/Invalid symbol|not a valid product|not supported/),
    );
    expect(seen.states).not.toContain('live');
  });

  test('HTTP 451 stops the feed for good, and names a command for another venue', async () => {
    const exchange = await open({ ETHUSD: TRADES });
    exchange.streamRefusals.push({ status: 451 });
    const { ETHUSD: seen } = await follow(exchange, { ETHUSD: TRADES });
    await eventually(() => expect(seen.states.at(-1)).toBe('stopped'));
    const other = venue === 'Coinbase' ? 'kraken' : 'coinbase';
    expect(seen.details.at(-1)).toMatch(new RegExp(`451.*"barcast up ETH-USD --exchange ${other}"`));
    await sleep(50);
    expect(exchange.connections).toHaveLength(1);
  });

  test('an old connection is kept until the one that replaces it has opened', async () => {
    const history = { BTCUSD: TRADES };
    const exchange = await open(history);
    const { BTCUSD: seen } = await follow(exchange, history, {
      timing: { renewAfterMs: 100, overlapMs: 50, restLagMs: HOUR },
    });
    await exchange.send('BTCUSD', TRADES.slice(0, 10));
    await eventually(() =>
      expect(exchange.connections[0].closedAt).toBeGreaterThan(exchange.connections[1].at),
    );
    expect(seen.states).not.toContain('reconnecting');
  });
});
