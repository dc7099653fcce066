// Small line charts as SVG paths, in a box of 100 by 100 that is stretched to fit.

/** A value for each bar, so that closed time takes no room. A bar without one breaks the line. */
export type Values = readonly (number | undefined)[];

export interface Extent {
  low: number;
  high: number;
}

export const TRACE_BOX = { viewBox: '0 0 100 100', preserveAspectRatio: 'none' };

export function extentOf(values: Values): Extent {
  const known = values.filter((value) => value !== undefined);
  return { low: Math.min(...known), high: Math.max(...known) };
}

export function tracePath(values: Values, { low, high }: Extent): string {
  const round = (share: number) => Number((100 * share).toFixed(2));
  const steps = values.map((value, index) => {
    if (value === undefined) return '';
    const at = `${round((index + 1) / values.length)} ${round(high > low ? (high - value) / (high - low) : 0.5)}`;
    // With round caps, a line of no length shows a lone point.
    return values[index - 1] === undefined ? `M${at}h0` : `L${at}`;
  });
  return steps.join('');
}
