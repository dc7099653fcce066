import { expect, it } from 'vitest';
import { symbolCondition } from '../../../serving/dashboard/browser/state/condition.js';

const to = '2025-04-01T09:30:00Z';

it.each([
  ['exchange', 'live', false, 'Live', 'good'],
  ['replay', 'live', false, 'Replaying', 'good'],
  ['exchange', 'live', true, 'Stale', 'warning'],
  ['exchange', 'catching-up', false, 'Catching up', 'warning'],
  ['exchange', 'reconnecting', false, 'Reconnecting', 'warning'],
  ['exchange', 'stopped', false, 'Feed stopped', 'bad'],
  ['replay', 'ended', true, 'Replay ended', 'idle'],
])('calls a %s feed that is %s (stale: %s) "%s"', (source, state, stale, label, level) => {
  expect(symbolCondition({ feed: { source, state }, stale, to })).toMatchObject({ label, level });
});

it("passes on the feed's own explanation, and says how old the prices are", () => {
  const feed = { source: 'exchange', state: 'stopped', detail: 'The exchange refuses this region.' };
  expect(symbolCondition({ feed, stale: true, to }).notice).toBe(
    'The feed has stopped. The exchange refuses this region. The newest bar ended at 2025-04-01 09:30 UTC.',
  );
});
