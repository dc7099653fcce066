// Splits and dividends: what a source says of them, and the jumps that look like a split it did not mention.
import { DAY, HOUR } from '../../base/time.js';
import type { BarSeries } from './bar.js';
import { isAlwaysOpen } from './hours/hours.js';
import { inferHours } from './hours/infer.js';
import type { Interval } from './interval.js';

/** Smaller changes in the adjusted close's share of the close are its rounding. */
const LEAST_ADJUSTMENT = 1e-4;

/**
 * What to divide the prices before bar `index` by, to state them in that bar's level: 7 after a 7-for-1 split,
 * a little over 1 after a dividend, and otherwise 1. It reads only that bar and the one before.
 */
export function adjustmentAt({ close, adjClose, split }: BarSeries, index: number): number {
  if (index === 0) return 1;
  const move = close[index] / close[index - 1];
  const ratio = split?.[index] ?? Number.NaN;
  // Some sources list a split beside prices that are already adjusted for it.
  if (Math.abs(Math.log(move * ratio)) < Math.abs(Math.log(move))) return ratio;
  const implied = adjClose ? adjClose[index] / adjClose[index - 1] / move : Number.NaN;
  return Math.abs(implied - 1) > LEAST_ADJUSTMENT ? implied : 1;
}

/** The log return of the close over bar `index`, adjusted for the splits and dividends that the bars state. */
export function adjustedReturn(bars: BarSeries, index: number): number {
  return Math.log((bars.close[index] * adjustmentAt(bars, index)) / bars.close[index - 1]);
}

const SHORTEST_NIGHT = 4 * HOUR;

/** New shares for each old one, in the splits that companies commonly make. */
const FORWARD_RATIOS = [1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100];
const RATIOS = [...FORWARD_RATIOS, ...FORWARD_RATIOS.slice(1).map((ratio) => 1 / ratio)];

/**
 * The jump into bar `index`, as the price before over the price after, if it is near the `ratio` of a split
 * that the bars do not state.
 * A split happens while the market is closed, so the whole jump lies between the last close and the open.
 * It reads only that bar and the one before.
 */
export function suspectedSplit(
  bars: BarSeries,
  index: number,
  interval: Interval,
): { jump: number; ratio: number } | undefined {
  if (index === 0) return undefined;
  const { time, open, high, low, close } = bars;
  const before = close[index - 1] / adjustmentAt(bars, index);
  // In a weekly bar the split may come after the open, and a morning's first print may be at the old price.
  const byClose = interval > DAY || (interval < DAY && Math.abs(Math.log(before / open[index])) < 0.1);
  const jump = before / (byClose ? close[index] : open[index]);
  if (!(jump > 1.4 || jump < 0.6) || bars.split?.[index]) return undefined;
  if (interval < DAY && time[index] - time[index - 1] < interval + SHORTEST_NIGHT) return undefined;
  const miss = (ratio: number) => Math.abs(Math.log(jump / ratio));
  const nearest = RATIOS.reduce((best, ratio) => (miss(ratio) < miss(best) ? ratio : best));
  // A jump to a close includes a whole bar's move. Falls of a third are common enough to need a closer match.
  const tolerance = (nearest === 1.5 ? 0.04 : 0.1) * (byClose || high[index] === low[index] ? 1.5 : 1);
  return miss(nearest) < tolerance ? { jump, ratio: nearest } : undefined;
}

export interface SuspectedSplit {
  /** The first bar after the jump. */
  time: number;
  /** The split that it looks like: 7 for 7-for-1, and 0.1 for 1-for-10. */
  ratio: number;
  /** From the close before to this bar's close, as a share: -0.5 is a halving. */
  change: number;
}

/** Every jump that looks like a split which the bars do not state. Some will be real moves. */
export function findSuspectedSplits(bars: BarSeries, interval: Interval): SuspectedSplit[] {
  const found: SuspectedSplit[] = [];
  for (let index = 1; index < bars.length; index++) {
    const ratio = suspectedSplit(bars, index, interval)?.ratio;
    if (ratio) found.push({ time: bars.time[index], ratio, change: Math.expm1(adjustedReturn(bars, index)) });
  }
  // A thin coin jumps between its trades, but has no night in which to split.
  return found.length > 0 && interval < DAY && isAlwaysOpen(inferHours(bars, interval)) ? [] : found;
}
