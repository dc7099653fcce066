import { expect, it } from 'vitest';
import { ALWAYS_OPEN, parseHours } from '../../../data/bars/hours/hours.js';
import { symbolCondition } from '../../../serving/dashboard/browser/state/condition.js';

const to = '2025-04-01T09:30:00Z';
const MINUTES = { interval: '1m', hours: ALWAYS_OPEN, marketOpen: true };

it.each([
  ['exchange', 'live', false, 'Live', 'good'],
  ['replay', 'live', false, 'Replaying', 'good'],
  ['exchange', 'live', true, 'Stale', 'warning'],
  ['exchange', 'catching-up', false, 'Catching up', 'warning'],
  ['exchange', 'reconnecting', false, 'Reconnecting', 'warning'],
  ['exchange', 'stopped', false, 'Feed stopped', 'bad'],
  ['replay', 'ended', true, 'Replay ended', 'idle'],
])('calls a %s feed that is %s (stale: %s) "%s"', (source, state, stale, label, level) => {
  expect(symbolCondition({ ...MINUTES, feed: { source, state }, stale, to })).toMatchObject({ label, level });
});

it("passes on the feed's own explanation, and says how old the prices are", () => {
  const feed = { source: 'exchange', state: 'stopped', detail: 'The exchange refuses this region.' };
  expect(symbolCondition({ ...MINUTES, feed, stale: true, to }).notice).toBe(
    'The feed has stopped. The exchange refuses this region. The newest bar ended at 2025-04-01 09:30 UTC.',
  );
});

it("tells a closed market and old history from a stale feed, on the market's clock", () => {
  const shares = {
    interval: '1m',
    hours: parseHours('09:30-16:00', 'America/New_York'),
    to: '2025-04-01T20:00:00Z',
  };
  const feed = { source: 'push', state: 'live' };
  expect(symbolCondition({ ...shares, feed, stale: false, marketOpen: false })).toEqual({
    label: 'Market closed',
    level: 'good',
  });
  expect(symbolCondition({ ...shares, feed, stale: true, marketOpen: true }).notice).toContain(
    '2025-04-01 16:00 America/New_York',
  );
  expect(
    symbolCondition({ ...shares, interval: '1d', to: '2015-01-01T00:00:00Z', feed: null, stale: true }),
  ).toMatchObject({
    label: 'History',
    notice: expect.stringContaining('that of 2014-12-31.'),
  });
});
