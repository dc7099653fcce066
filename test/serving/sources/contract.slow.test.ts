// What every way into a service must do with the same trades.
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { MINUTE, startOfMinute } from '../../../base/time.js';
import { readStoredBars } from '../../../data/store/bars/read.js';
import { storedBarAt } from '../../../data/store/bars/stored.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { AssignedSymbols } from '../../../serving/sources/kafka/consumer/assigned-symbols.js';
import { expectCloseBars, makeTrades, naiveBars, scratchFile, scratchHome } from '../../data/support.js';
import { startExchange, toMessage } from '../../support/exchange.js';
import { eventually, startService } from '../../support/service.js';

const SYMBOL = 'SIMUSDT';
const AT = `/v1/symbols/${SYMBOL}`;
const lineOf = (trade) => JSON.stringify(toMessage(SYMBOL, trade));

/** The consumer without a broker. test/services has it with one. */
const kafka = vi.hoisted(() => ({ symbols: undefined }));
vi.mock('../../../serving/sources/kafka/consumer/consume.js', () => ({
  prepareKafkaSource: () => (context) => ({
    name: 'kafka',
    start(hold) {
      const readHandovers = async () => new Map([[SYMBOL, { bars: new Map() }]]);
      kafka.symbols = new AssignedSymbols(context, hold, { readHandovers, bar() {}, reject() {} });
      return { stop: () => kafka.symbols.release() };
    },
  }),
}));

async function replay(home, files) {
  const service = await startService(home, { replay: files, speed: Infinity });
  await eventually(async () =>
    expect((await service.get('/v1/symbols')).symbols[0].feed.state).toBe('ended'),
  );
  await service.close();
}

/** Each gives a service the batches of trades, in its own way, and stops it once they have been taken. */
const SOURCES = {
  async exchange(home, batches) {
    const exchange = await startExchange();
    const service = await startService(home, { follow: [SYMBOL], feedUrl: exchange.urls.feedUrl });
    for (const batch of batches) await exchange.send(SYMBOL, batch);
    const count = new Set(batches.flat()).size;
    await eventually(async () =>
      expect(await service.get('/metrics')).toContain(`trades_total{symbol="${SYMBOL}"} ${count}\n`),
    );
    await service.close();
  },
  async Kafka(home, batches) {
    const service = await startService(home, { kafka: '127.0.0.1:1' });
    let offset = 0;
    const review = (idleMs) => kafka.symbols.review(new Map([[0, performance.now() + idleMs]]));
    for (const batch of batches) {
      const records = batch.map((trade) => ({
        key: SYMBOL,
        value: lineOf(trade),
        partition: 0,
        offset: offset++,
      }));
      await kafka.symbols.take(undefined, records, performance.now());
      review(0);
    }
    review(MINUTE);
    await service.close();
  },
  async 'pushed trades'(home, batches) {
    let service = await startService(home);
    for (const [index, batch] of batches.entries()) {
      const trades = batch.map((trade) => toMessage(SYMBOL, trade));
      expect((await service.post(`${AT}/trades`, { trades })).status).toBe(200);
      if (index !== 1) continue;
      await service.close();
      service = await startService(home);
    }
    await service.close();
  },
  /** After each batch, the client sends its bars so far. It knows that its first and last may be cut. */
  async 'pushed bars'(home, batches) {
    const service = await startService(home);
    for (const index of batches.keys()) {
      const bars = naiveBars([...new Set(batches.slice(0, index + 1).flat())]);
      for (const edge of [bars[0], bars.at(-1)]) edge.incomplete = true;
      expect((await service.post(`${AT}/bars`, { bars })).status).toBe(200);
    }
    await service.close();
  },
  'replay of recorded streams': (home, batches) =>
    replay(
      home,
      batches.map((batch) => scratchFile('stream.jsonl', batch.map(lineOf).join('\n'))),
    ),
  'replay of any other file': (home, batches) => {
    const rows = batches
      .flat()
      .map(({ id, time, price, quantity, buyerIsMaker }) => [
        id,
        new Date(time).toISOString(),
        price,
        quantity,
        buyerIsMaker ? 'sell' : 'buy',
      ]);
    const text = ['id,time,price,amount,side', ...rows].join('\n');
    return replay(home, [scratchFile(`${SYMBOL}.csv`, text)]);
  },
};

/** A client that pushes trades is the only witness of where its stream begins, and is believed. */
const VOUCHES_FOR_ITS_START = ['pushed trades'];

/** The trades in batches of any size. Some come up to 90 s late, and some twice. */
function disturb(trades, random) {
  const arrivals = trades
    .flatMap((trade) => (random.below(10) === 0 ? [trade, trade] : [trade]))
    .map((trade) => ({ trade, at: trade.time + (random.below(8) === 0 ? random.below(90_000) : 0) }))
    .sort((a, b) => a.at - b.at)
    .map(({ trade }) => trade);
  const batches = [];
  while (arrivals.length > 0) batches.push(arrivals.splice(0, 3 + random.below(60)));
  return batches;
}

async function storedRows(home) {
  const stored = await readStoredBars(home, SYMBOL);
  return stored.source.map((_, index) => storedBarAt(stored, index));
}

/** Twelve minutes of trades, and a stretch of them that begins and ends within a minute. */
function market(seed) {
  const trades = makeTrades(120, { seed });
  const splitsMinute = (at) => startOfMinute(trades[at - 1].time) === startOfMinute(trades[at].time);
  const [first, end] = [25, 95].map((from) => trades.findIndex((_, at) => at > from && splitsMinute(at)));
  return { trades, stretch: trades.slice(first, end), bars: naiveBars(trades), random: createRandom(seed) };
}

describe.each(Object.entries(SOURCES))('%s', (name, deliver) => {
  const forSeeds = (check) =>
    fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 1e6 }), (seed) => check(market(seed), scratchHome())),
      {
        seed: 12,
        numRuns: Number(process.env.CONTRACT_RUNS ?? (name === 'exchange' ? 1 : 3)),
        endOnFailure: true,
      },
    );

  test('the same trades give the same bars, however they are split, repeated or delayed', () =>
    forSeeds(async ({ trades, bars, random }, home) => {
      const last = trades.at(-1);
      const closer = { ...last, id: last.id + 1, time: last.time + 63_000 };
      const batches = disturb(trades, random);
      await deliver(home, batches.with(-1, [...batches.at(-1), closer]));
      expectCloseBars(
        (await storedRows(home)).slice(0, bars.length).map(({ bar }) => bar),
        bars,
      );
    }));

  test('trades that are cut off at both ends give whole bars between, and no partial bar marked whole', () =>
    forSeeds(async ({ stretch, bars }, home) => {
      await deliver(home, [stretch.slice(0, 20), stretch.slice(20)]);
      const rows = (await storedRows(home)).slice(Number(VOUCHES_FOR_ITS_START.includes(name)));
      const whole = rows.filter(({ coverage }) => coverage === 'whole').map(({ bar }) => bar);
      const between = bars.filter(
        ({ time }) => time > stretch[0].time && time + MINUTE < stretch.at(-1).time,
      );
      // The last of them may still be waiting for late trades.
      expectCloseBars(whole, between.slice(0, Math.max(whole.length, between.length - 1)));
    }));

  test('trades that are cut off never change the stored bars', () =>
    forSeeds(async ({ stretch, bars, random }, home) => {
      await writeBars(home, SYMBOL, bars, { source: 'live' });
      await deliver(home, disturb(stretch, random));
      const rows = await storedRows(home);
      expectCloseBars(
        rows.map(({ bar }) => bar),
        bars,
      );
      expect(rows.filter(({ coverage }) => coverage !== 'whole')).toEqual([]);
    }));
});
