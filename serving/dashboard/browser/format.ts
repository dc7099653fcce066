// How prices, amounts and times are written. Scores are written as in the reports.
import { formatMinute } from '../../../base/time.js';
import { decimalsForDigits, quotedDecimals } from '../../../data/bars/tick.js';
import { formatBarTime, type SeriesKind } from '../../../pipelines/runs/units.js';

export const ABSENT = '–';

const LEAST_FINE_DIGITS = 5;

export interface Decimals {
  quoted: number;
  /** For forecasts and averages, which fall between the ticks of a coarse market. */
  fine: number;
}

export function decimalsOf(bars: readonly { open: number; close: number }[]): Decimals {
  const prices = bars.flatMap(({ open, close }) => [open, close]);
  const quoted = quotedDecimals(prices);
  return { quoted, fine: Math.max(quoted, decimalsForDigits(prices.at(-1) ?? 1, LEAST_FINE_DIGITS)) };
}

/** "87,654.30" */
export function formatFixed(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** For a price without others to tell its market's decimals from. */
export function formatLonePrice(price: number): string {
  return formatFixed(price, Math.max(2, quotedDecimals([price])));
}

const compact = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  minimumSignificantDigits: 4,
  maximumSignificantDigits: 4,
});

/** A quantity to four digits: "0.004210", "1,204", "35.20M". */
export function formatAmount(value: number): string {
  if (value === 0) return '0';
  return value >= 1e6 ? compact.format(value) : formatFixed(value, decimalsForDigits(value, 4));
}

/** 0.0012 → "+0.12%". What rounds to nothing has no sign. */
export function formatChange(share: number, decimals = 2): string {
  const size = Math.abs(share * 100).toFixed(decimals);
  return `${Number(size) === 0 ? '' : share > 0 ? '+' : '−'}${size}%`;
}

/** "09:30" */
export function formatClock(time: number | string): string {
  return formatMinute(time).slice(-5);
}

/** A bar's date if it is daily, and otherwise its time of day on the market's clock. */
export function formatShortTime(time: number | string, kind: SeriesKind): string {
  return formatBarTime(time, kind).replace(/.* /, '');
}

/** "40 min", "24 h", "3 days", "1 year" */
export function formatSpan(minutes: number): string {
  if (minutes < 120) return `${Math.round(minutes)} min`;
  if (minutes > 360 * 1440) return '1 year';
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} days`;
}
