// The ways in which live data reaches a service. Each is a client that sends what has not been acknowledged.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { MINUTE, startOfMinute } from '../../../base/time.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { readRecord } from '../../../pipelines/monitoring/forecast-record.js';
import { expectCloseBars, makeTrades, naiveBars } from '../../data/support.js';
import { startExchange, toMessage } from '../../support/exchange.js';
import { WALK_START, walkBars } from '../../support/walk.js';
import { barsOf, trainedHome } from './homes.js';

export const AT = '/v1/symbols/SIM';
/** The stored bars end a little before midnight, so that a day of forecasts is soon sealed. */
const STORED = 1400;
const LIVE_FROM = WALK_START + STORED * MINUTE;

export interface Source {
  home: { path: string };
  /** The bars that the batches acknowledged so far have closed. */
  acknowledged: object[];
  /** The flags for the next service. */
  flags(): Promise<string[]>;
  /** Sends the first batch that has not been acknowledged. Resolves to the answer, if the service lives. */
  send(service): Promise<{ status: number; body } | undefined>;
}

/** `deliver` takes a batch; `nextBatch` makes one, with the bars that it closes. */
async function sourceOf(nextBatch, deliver, flags = async () => []): Promise<Source> {
  const { home } = await trainedHome(walkBars({ count: STORED }));
  const acknowledged = [];
  let batch = nextBatch();
  async function send(service) {
    const answer = await deliver(service, batch);
    if (answer?.status === 200) {
      acknowledged.push(...batch.bars);
      batch = nextBatch();
    }
    return answer;
  }
  return { home, acknowledged, flags, send };
}

/** Batches that end early in a minute, which stays open: it is whole only if those trades are kept. */
function tradeBatches(random, perMinute, mostMinutes) {
  let [open, time, id] = [[], LIVE_FROM, 1];
  return () => {
    const until = startOfMinute(time) + (1 + random.below(mostMinutes)) * MINUTE + 3000;
    const count = Math.ceil(((until - time) / MINUTE) * perMinute);
    const made = makeTrades(count, { perMinute, seed: id, start: time }).filter(
      (trade) => trade.time < until,
    );
    const trades = [...made, { ...made[0], time: until }].map((trade) => ({ ...trade, id: id++ }));
    const all = [...open, ...trades];
    time = until;
    open = all.filter((trade) => trade.time >= startOfMinute(until));
    return { trades, bars: naiveBars(all).slice(0, -1) };
  };
}

/** Large enough that the journal is often folded. */
function pushedBars(random) {
  let next = LIVE_FROM;
  const nextBatch = () => {
    const bars = walkBars({ count: 1 + random.below(240), seed: random.below(1e6) });
    const first = next;
    next += bars.length * MINUTE;
    return { bars: bars.map((bar, index) => ({ ...bar, time: first + index * MINUTE })) };
  };
  return sourceOf(nextBatch, (service, batch) => service.request(`${AT}/bars`, batch));
}

/** Large enough that the journal of trades is replaced. */
function pushedTrades(random) {
  return sourceOf(tradeBatches(random, 200, 30), (service, { trades }) =>
    service.request(`${AT}/trades`, { trades: trades.map((trade) => toMessage('SIM', trade)) }),
  );
}

/** The exchange acknowledges nothing, so a bar counts as acknowledged once a route has answered with it. */
function followedFeed(random) {
  const history = [];
  const batches = tradeBatches(random, 10, 12);
  let exchange: Awaited<ReturnType<typeof startExchange>>;
  const nextBatch = () => {
    const batch = batches();
    history.push(...batch.trades);
    return batch;
  };
  async function deliver(service, { trades, bars }) {
    await Promise.race([exchange.send('SIM', trades), service.ended]);
    for (; ; await sleep(10)) {
      const answer = await service.request(`${AT}/bars?from=${bars.at(-1).time}`);
      if (answer?.status !== 200 || answer.body.bars.length > 0) return answer;
    }
  }
  return sourceOf(nextBatch, deliver, async () => {
    exchange = await startExchange({ SIM: history });
    return ['--follow', 'SIM', '--feed-url', exchange.urls.feedUrl, '--rest-url', exchange.urls.restUrl];
  });
}

export const SOURCES = { 'pushed bars': pushedBars, 'pushed trades': pushedTrades, feed: followedFeed };

/** Each acknowledged bar from the index `first` on is stored, and recorded once with the forecast of `predict`. */
export async function expectKept({ home, acknowledged }, first = 0) {
  if (acknowledged.length <= first) return;
  const range = { from: acknowledged[first].time, to: acknowledged.at(-1).time + MINUTE };
  expectCloseBars(await barsOf(home, 'SIM', range), acknowledged.slice(first));
  const recorded = [];
  for await (const { time, forecasts } of readRecord(home, 'SIM', range)) {
    recorded.push(...forecasts.map(({ model, price }) => `${time} ${model} ${price}`));
  }
  const { forecasts: rows } = await predict(home, 'SIM', range);
  expect(recorded).toEqual(Array.from(rows, ({ time, model, price }) => `${time} ${model} ${price}`));
}
