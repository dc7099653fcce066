// Small line charts as SVG paths, in a box of 100 by 100 that is stretched to fit.
import { MINUTE } from '../../../../base/time.js';

/** A time and its value. A minute without a value breaks the line. */
export type Point = readonly [time: number, value: number | undefined];

export interface Extent {
  from: number;
  to: number;
  low: number;
  high: number;
}

/** Quiet minutes are drawn across; a longer hole is left open. */
const LONGEST_BRIDGE_MS = 15 * MINUTE;

export const TRACE_BOX = { viewBox: '0 0 100 100', preserveAspectRatio: 'none' };

export function extentOf(points: readonly Point[], from: number, to: number): Extent {
  const values = points.map(([, value]) => value).filter((value) => value !== undefined);
  return { from, to, low: Math.min(...values), high: Math.max(...values) };
}

export function tracePath(points: readonly Point[], { from, to, low, high }: Extent): string {
  const round = (share: number) => Number((100 * share).toFixed(2));
  let previous = -Infinity;
  let path = '';
  for (const [time, value] of points) {
    if (value !== undefined) {
      const at = `${round((time - from) / (to - from))} ${round(high > low ? (high - value) / (high - low) : 0.5)}`;
      // With round caps, a line of no length shows a lone point.
      path += time - previous > LONGEST_BRIDGE_MS ? `M${at}h0` : `L${at}`;
    }
    previous = value === undefined ? -Infinity : time;
  }
  return path;
}
