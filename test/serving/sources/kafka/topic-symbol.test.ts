import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../../../base/time.js';
import { OpenMinutes } from '../../../../data/feed/open-minutes.js';
import { TopicSymbol } from '../../../../serving/sources/kafka/consumer/topic-symbol.js';
import { naiveBars } from '../../../data/support.js';

const START = Date.UTC(2021, 0, 1);

/** Trades this many seconds after the start, with prices whose sums are exact. */
const tradesAt = (seconds) =>
  seconds.map((second, id) => ({
    id,
    time: START + second * 1000,
    price: 100 + (id % 7),
    quantity: 1,
    buyerIsMaker: id % 3 === 0,
  }));

/** A track that closes real bars, and remembers the last checkpoint. */
function startTrack(checkpoint = undefined) {
  const minutes = new OpenMinutes(5);
  const owner = { closed: [], checkpoint };
  const intake = {
    trade: (trade) => minutes.add(trade),
    missing: (from, to) => minutes.markLacking(from, to),
    bars() {},
    setAside() {},
    advance(watermark) {
      for (const row of minutes.closeUntil(watermark)) {
        owner.closed.push(row);
        owner.checkpoint = owner.track.checkpointAt(row.bar.time);
      }
    },
  };
  owner.track = new TopicSymbol(intake, () => expect.unreachable(), checkpoint);
  owner.give = (trade, partition = 0, offset = trade.id) =>
    owner.track.trade({ trade, record: { partition, offset } }, performance.now());
  owner.note = (note) => owner.track.note(note, { partition: 0, offset: 0 }, performance.now());
  owner.coverage = () => owner.closed.map(({ coverage }) => coverage);
  return owner;
}

/** Partitions that will have had nothing to read for this long. */
const idleFor = (ms, partitions = [0]) => new Map(partitions.map((at) => [at, performance.now() + ms]));

test('however three partitions are read, and wherever the owner changes, each bar closes once and right', () => {
  const step = fc.record({ pause: fc.nat(25), partition: fc.nat(2) });
  const reads = fc.array(fc.record({ partition: fc.nat(2), count: fc.nat(30), dies: fc.boolean() }), {
    maxLength: 30,
  });
  fc.assert(
    fc.property(fc.array(step, { minLength: 30, maxLength: 200 }), reads, (steps, plan) => {
      let second = 0;
      const trades = tradesAt(steps.map(({ pause }) => (second += pause)));
      const logs = [0, 1, 2].map((at) => trades.filter(({ id }) => steps[id].partition === at));
      const closed = [];
      let positions = [0, 0, 0];
      let owner = startTrack();
      const rest = [0, 1, 2].map((partition) => ({ partition, count: Infinity, dies: false }));
      for (const { partition, count, dies } of [...plan, ...rest]) {
        owner.track.spread = true;
        for (const trade of logs[partition].slice(positions[partition]).slice(0, count)) {
          owner.give(trade, partition, positions[partition]++);
        }
        owner.track.review(idleFor(-HOUR, [0, 1, 2]), owner.track.latest);
        if (!dies) continue;
        positions = positions.map((position, at) => Math.min(position, owner.track.firstNeeded(at)));
        closed.push(...owner.closed);
        owner = startTrack(owner.checkpoint);
      }
      owner.track.review(idleFor(HOUR, [0, 1, 2]), Infinity);
      closed.push(...owner.closed);
      expect(closed.map(({ bar }) => bar)).toEqual(naiveBars(trades));
      expect(closed.slice(1).filter(({ coverage }) => coverage !== 'whole')).toEqual([]);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('a lost trade holds its minute until every partition has passed it, and then marks it', () => {
  const trades = tradesAt([1, 30, 61, 70, 80, 125, 190]);
  const owner = startTrack({ nextId: 0, time: START - 1, relayed: false });
  owner.track.spread = true;
  for (const trade of trades) if (trade.id !== 3) owner.give(trade);
  owner.track.review(new Map([...idleFor(5000), [1, 0]]), owner.track.latest);
  expect(owner.coverage()).toEqual([]);
  owner.track.review(idleFor(5000, [0, 1]), owner.track.latest);
  expect(owner.coverage()).toEqual(['whole', 'incomplete', 'whole']);
});

test('a lone trade on one partition is not given up while another partition stays busy', () => {
  const [first, lone, ...others] = tradesAt([1, 2, 3, 70]);
  const owner = startTrack({ nextId: 0, time: START - 1, relayed: false });
  owner.track.spread = true;
  owner.give(lone, 1);
  for (const trade of [first, ...others]) {
    owner.track.trade({ trade, record: { partition: 0, offset: trade.id } }, performance.now() + 6000);
  }
  owner.track.review(idleFor(5000, [0, 1]), owner.track.latest);
  expect(owner.coverage()).toEqual(['whole']);
});

test("a quiet symbol's minute closes only once other symbols show that the producer outlived it", () => {
  const owner = startTrack({ nextId: 0, time: START - 1, relayed: false });
  for (const trade of tradesAt([1, 30])) owner.give(trade);
  owner.track.review(idleFor(HOUR), owner.track.latest);
  owner.track.review(idleFor(1000), START + HOUR);
  expect(owner.coverage()).toEqual([]);
  owner.track.review(idleFor(MINUTE), START + 63_000);
  expect(owner.coverage()).toEqual(['whole']);
  expect(owner.track.firstNeeded(0)).toBe(Infinity);
});

test('a symbol that its relay has dropped holds commits back for an hour, and its last minute is marked', () => {
  const trades = tradesAt([1, 30]);
  const owner = startTrack();
  owner.note({ e: 'barcast.resume', id: 0, time: trades[0].time });
  for (const trade of trades) owner.give(trade);
  owner.track.review(idleFor(HOUR / 2), START + HOUR / 2);
  expect(owner.track.firstNeeded(0)).toBe(0);
  owner.track.review(idleFor(2 * HOUR), START + 2 * HOUR);
  expect(owner.coverage()).toEqual(['incomplete']);
  expect(owner.track.firstNeeded(0)).toBe(Infinity);
});
