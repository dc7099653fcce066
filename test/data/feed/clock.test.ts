import { expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { FeedClock } from '../../../data/feed/clock.js';

const START = Date.UTC(2019, 3, 1);

/** Offers trades at these offsets from `start`, with rising ids and no wall time between them. */
function offer(offsets, start = START) {
  const [passed, wild] = [[], []];
  const into = (list) => (item) => list.push(item.trade.time - start);
  const clock = new FeedClock({ pass: into(passed), wild: into(wild) });
  for (const [id, offset] of offsets.entries())
    clock.offer({ trade: { id, time: start + offset, price: 1 } }, 0);
  return { clock, passed, wild };
}

test('it follows old trades, and runs on with the wall clock between them', () => {
  const { clock, passed } = offer([0, 1000, MINUTE]);
  expect(passed).toEqual([0, 1000, MINUTE]);
  expect(clock.at(2500)).toBe(START + MINUTE + 2500);
});

test.each([
  ['ten minutes ahead', [10 * MINUTE]],
  ['a day ahead, twice', [DAY, DAY + 1]],
  ['in the next century', [100 * 365 * DAY]],
  ['in seconds', [START / 1000 - START]],
])('a time %s is set aside and does not move the clock', (_, times) => {
  const { clock, passed, wild } = offer([0, 1, ...times, 2]);
  expect({ passed, wild }).toEqual({ passed: [0, 1, 2], wild: times });
  expect(clock.latest).toBe(START + 2);
});

test.each([[365 * DAY], [-365 * DAY]])('the very first trade can be wild too', (time) => {
  expect(offer([time, 0, 1])).toMatchObject({ passed: [0, 1], wild: [time] });
});

test('a leap is believed once other trades bear it out', () => {
  expect(offer([0, 1, 10 * MINUTE]).passed).toEqual([0, 1]);
  expect(offer([0, 1, 10 * MINUTE, 11 * MINUTE]).passed).toHaveLength(4);
  expect(offer([0, 1, DAY, DAY + 1, DAY + 2]).passed).toHaveLength(5);
});

test('quiet bears out a modest leap, but not a long one or one into the future', () => {
  const settled = (leap, start) => {
    const { clock, passed } = offer([0, 1, leap], start);
    clock.drained(0);
    return passed.includes(leap);
  };
  expect([settled(10 * MINUTE), settled(HOUR), settled(2 * MINUTE, Date.now())]).toEqual([
    true,
    false,
    false,
  ]);
});
