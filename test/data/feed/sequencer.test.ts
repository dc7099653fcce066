import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sequencer } from '../../../data/feed/sequencer.js';

const item = (id, time = id) => ({ trade: { id, time, price: 1 }, message: {} });

function startAtZero() {
  const [delivered, setAside] = [[], []];
  const sequencer = new Sequencer({
    trade: ({ trade }) => delivered.push(trade.id),
    setAside: (why) => setAside.push(why),
    saturated: () => false,
  });
  sequencer.skipTo(item(0));
  return { sequencer, delivered, setAside };
}

test('any order and any repeats come out once each, in order', () => {
  const ids = Array.from({ length: 30 }, (_, id) => id);
  const arrivals = fc.shuffledSubarray([...ids, ...ids], { minLength: 60 });
  const property = fc.property(arrivals, (order) => {
    const { sequencer, delivered, setAside } = startAtZero();
    for (const id of order) sequencer.offer(item(id));
    expect(delivered).toEqual(ids);
    expect(setAside).toEqual(Array(31).fill('repeat'));
  });
  fc.assert(property, { seed: 1 });
});

test('a trade that was given up on is still taken, once', () => {
  const { sequencer, delivered } = startAtZero();
  sequencer.offer(item(4));
  sequencer.skipTo(sequencer.firstWaiting());
  for (const id of [2, 2, 5, 1]) sequencer.offer(item(id));
  expect(delivered).toEqual([0, 4, 2, 5, 1]);
});

test('ids that start again are followed, and a new id on an ancient trade is wild', () => {
  const { sequencer, delivered, setAside } = startAtZero();
  for (const next of [item(1), item(0, 50), item(1, 51), item(2, -1e9), item(2, 52)]) sequencer.offer(next);
  expect({ delivered, setAside }).toEqual({ delivered: [0, 1, 0, 1, 2], setAside: ['wild'] });
});
