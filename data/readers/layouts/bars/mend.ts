// Repairs that need the bar before, and so wait until a symbol's bars are in order.
import { type BarSeries, barAt, barProblem, pickBars } from '../../../bars/bar.js';

/** A day's close may be a settlement or a fixing, and its open an auction's: this near the range, but outside. */
const DAILY_EXCESS = 0.02;

/** Gives each bar without an open the previous close, as far as its range allows. Returns how many there were. */
export function fillOpens({ open, high, low, close }: BarSeries): number {
  let filled = 0;
  for (let at = 0; at < open.length; at++) {
    if (!Number.isNaN(open[at])) continue;
    open[at] = Math.min(high[at], Math.max(low[at], close[Math.max(0, at - 1)]));
    filled++;
  }
  return filled;
}

/**
 * Widens each range that leaves out its open or close for a known reason, and drops the other such bars,
 * telling `reject` of each. Some exchanges open every bar at the previous close, whatever then trades.
 */
export function widenRanges(bars: BarSeries, dated: boolean, reject: (time: number, fault: string) => void) {
  const { time, open, high, low, close } = bars;
  const excess = (at: number, price: number) => Math.max(price - high[at], low[at] - price, 0) / price;
  const indices = [...time.keys()];
  const outside = indices.filter((at) => excess(at, open[at]) > 0 || excess(at, close[at]) > 0);
  if (outside.length === 0) return { bars, widened: 0 };

  const opensCarry = indices.filter((at) => open[at] === close[at - 1]).length >= 0.9 * (bars.length - 1);
  const mayBeFixing = dated && outside.length <= Math.max(1, bars.length / 4);
  const isExplained = (at: number) => {
    const isCarried = at === 0 ? opensCarry && bars.length > 1 : open[at] === close[at - 1];
    const allowed = mayBeFixing ? DAILY_EXCESS : 0;
    // A range far from both the open and the close before it is damaged.
    return excess(at, close[at]) <= allowed && excess(at, open[at]) <= (isCarried ? 0.2 : allowed);
  };
  const bad = new Set(outside.filter((at) => !isExplained(at)));
  for (const at of outside) {
    if (bad.has(at)) reject(time[at], barProblem(barAt(bars, at)) ?? '');
    high[at] = Math.max(high[at], open[at], close[at]);
    low[at] = Math.min(low[at], open[at], close[at]);
  }
  const kept = indices.filter((at) => !bad.has(at));
  return { bars: pickBars(bars, kept), widened: outside.length - bad.size };
}

/** Turns running totals into each bar's own amount. A total that falls has started again. */
export function takeDifferences(bars: BarSeries): void {
  for (const totals of [bars.volume, bars.quoteVolume]) {
    totals.set(totals.map((total, at) => (total < totals[at - 1] ? total : total - totals[at - 1])));
  }
}
