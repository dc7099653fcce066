import { BarcastError } from '../../../base/errors.js';
import { DAY, MINUTE } from '../../../base/time.js';
import { type Interval, isInterval, WEEK } from '../../bars/interval.js';
import type { Home } from '../home.js';
import { listIntervals } from './read.js';

/** Minutes of a thin market may be evenly spaced by chance. A spacing is believed at these odds against that. */
const ODDS_AGAINST_CHANCE = 1000;

/**
 * The interval of bars that a program gives without naming one, from their ascending `times`: the least step
 * between them, if it is frequent or is already stored. Otherwise it is the finest that the symbol has, or a minute.
 */
export function inferInterval(home: Home, symbol: string, times: Float64Array): Promise<Interval> {
  return intervalOfTimes(times, () => listIntervals(home, symbol));
}

/** The same without a home. `likely` gives the intervals that count as stored. */
export async function intervalOfTimes(
  times: Float64Array,
  likely = async (): Promise<Interval[]> => [],
): Promise<Interval> {
  const steps = times.slice(1).map((time, index) => time - times[index]);
  const least = steps.reduce((a, b) => Math.min(a, b), Infinity);
  if (least <= MINUTE) return MINUTE;
  const areDates = steps.length > 1 && times.every((time) => time % DAY === 0);
  if (areDates && steps.every((step) => step % WEEK === 0) && least === WEEK) return WEEK;
  if (areDates && least < WEEK) return DAY;

  const count = steps.filter((step) => step === least).length;
  const isFrequent = count * 2 >= steps.length && (least / MINUTE) ** count >= ODDS_AGAINST_CHANCE;
  if (isFrequent && count > 1 && isInterval(least) && (least < DAY || areDates)) return least;
  const stored = await likely();
  if (stored.includes(least)) return least;
  if (steps.length > 1 && (isFrequent || areDates) && least > DAY / 2) {
    throw new BarcastError(
      'usage',
      `These bars are at least ${+(least / DAY).toFixed(2)} days apart, and their interval is not clear.`,
      {
        cure: 'Give "interval". A daily bar has its date at 00:00 UTC as its time, and a weekly bar its Monday.',
        field: 'interval',
      },
    );
  }
  return stored.find((interval) => times.every((time) => time % Math.min(interval, DAY) === 0)) ?? MINUTE;
}
