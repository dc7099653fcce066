import { formatShare } from '../../base/wording.js';
import type { Home } from '../../data/store/home.js';
import { listRuns } from './registry.js';
import type { Period, RunManifest } from './run.js';

/** From this many different tries, the chance that one wins by luck is over a fifth. */
const MANY_TRIES = 5;

function sharedPart(period: Period, other: Period): number {
  const [from, to, otherFrom, otherTo] = [period.from, period.to, other.from, other.to].map(Date.parse);
  return (Math.min(to, otherTo) - Math.max(from, otherFrom)) / (to - from);
}

/** A warning, if many different settings have been scored on much the same test period as the new run's. */
export async function earlierTriesNotes(home: Home, run: RunManifest): Promise<string[]> {
  const stored = await listRuns(home, { symbol: run.symbol, interval: run.interval, onDamaged: () => {} });
  const alike = stored.filter(({ test }) => sharedPart(run.test, test) > 0.5);
  const tries = new Set([run, ...alike].map(({ settings, inputs }) => JSON.stringify([settings, inputs])))
    .size;
  if (tries < MANY_TRIES) return [];
  return [
    `${tries} runs with different settings have now been scored on this test period. With no skill at all, up to ` +
      `${formatShare(1 - 0.95 ** tries, 0)} of such searches find a winner, and no p-value here allows for that. ` +
      'Confirm your pick on newer bars.',
  ];
}
