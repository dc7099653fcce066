import { scaleLinear, scaleUtc } from 'd3-scale';
import { DAY, formatMinute } from '../../../base/time.js';

export type Extent = readonly [least: number, most: number];

export interface Tick {
  value: number;
  label: string;
}

/** The extent of the values with a margin. A single value gets some room around it. */
export function paddedExtent(values: readonly number[]): Extent {
  const finite = values.filter(Number.isFinite);
  if (finite.length === 0) return [-1, 1];
  const least = finite.reduce((a, b) => Math.min(a, b));
  const most = finite.reduce((a, b) => Math.max(a, b));
  // A spread within rounding error is no spread.
  const flat = most - least <= Math.abs(most) * 1e-10;
  const margin = flat ? Math.abs(most) * 0.001 || 1 : (most - least) * 0.04;
  return [least === 0 && !flat ? 0 : least - margin, most + margin];
}

/** Round values with just enough decimals to tell them apart, never in exponent form. Whole millions are short: "40M". */
export function numberTicks(extent: Extent, count: number, unit = ''): Tick[] {
  const scale = scaleLinear().domain(extent);
  const values = scale.ticks(count);
  const compact = { notation: 'compact', maximumSignificantDigits: 15 } as const;
  const format = values.every((value) => value % 1e6 === 0)
    ? (value: number) => value.toLocaleString('en-US', compact)
    : scale.tickFormat(count, ',f');
  return values.map((value) => ({ value, label: format(value) + unit }));
}

/** At most `count` of the labels, evenly spaced, each at its index. */
export function labelTicks(labels: readonly string[], count: number): Tick[] {
  const least = Math.ceil(labels.length / count);
  // Hours and months read best in steps that divide their cycle.
  const step = [1, 2, 3, 4, 6].find((even) => even >= least) ?? 12 * Math.ceil(least / 12);
  return labels.map((label, value) => ({ value, label })).filter(({ value }) => value % step === 0);
}

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** "25 Apr 2025" */
export function formatDay(time: number): string {
  const date = new Date(time);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

/** Round UTC times, as "06:00", "25 Apr", "Apr 2025" or "2025". */
export function timeTicks(extent: Extent, count: number): Tick[] {
  const dates = scaleUtc().domain(extent).ticks(count);
  const monthly = extent[1] - extent[0] > 60 * DAY && dates.every((date) => date.getUTCDate() === 1);
  const yearly = monthly && dates.length > 1 && dates.every((date) => date.getUTCMonth() === 0);
  return dates.map(Number).map((value) => {
    const words = formatDay(value).split(' ');
    const day = (monthly ? words.slice(yearly ? 2 : 1) : words.slice(0, 2)).join(' ');
    return { value, label: value % DAY === 0 ? day : formatMinute(value).slice(-5) };
  });
}

/** Where a value lies in an extent, from 0 to 1. */
export function shareOf([least, most]: Extent, value: number): number {
  return (value - least) / (most - least);
}

/** A share as an SVG length. */
export function percent(share: number): string {
  return `${Number((share * 100).toFixed(2))}%`;
}
