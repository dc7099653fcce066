import { counted, formatCount, formatShare } from '../../base/wording.js';

// How scores are written for people, the same in the terminal, Markdown and HTML.

const UNDEFINED = '–';

/** A price or a price error to `digits` significant digits, never in exponent form. */
export function formatPrice(value: number | null, digits = 5): string {
  if (value === null) return UNDEFINED;
  const magnitude = value === 0 ? 0 : Math.floor(Math.log10(Math.abs(value)));
  return value.toFixed(Math.max(0, Math.min(20, digits - 1 - magnitude)));
}

/** R², a correlation or a ratio. Large ones, which are failures, lose their decimals. */
export function formatScore(value: number | null, decimals = 4): string {
  if (value === null) return UNDEFINED;
  const text = value.toFixed(Math.abs(value) >= 100 ? 0 : decimals);
  return Number(text) === 0 ? text.replace('-', '') : text;
}

export function formatPercent(share: number | null): string {
  return share === null ? UNDEFINED : formatShare(share);
}

export function formatPValue(pValue: number | null): string {
  if (pValue === null) return UNDEFINED;
  return pValue < 0.001 ? '<0.001' : pValue.toFixed(3);
}

/** "5 min", "4 h", "5 days" or "2 weeks", for a horizon in bars of the interval. */
export function formatHorizon(horizon: number, interval = '1m'): string {
  const [amount, unit] = [horizon * Number.parseInt(interval, 10), interval.slice(-1)];
  if (unit === 'd' || unit === 'w') return counted(amount, unit === 'd' ? 'day' : 'week');
  return `${amount} ${unit === 'h' ? 'h' : 'min'}`;
}

/** A ratio of errors in words: "0.26% lower", "the same", "1.4% higher", "52 times". */
export function formatRatio(ratio: number | null): string {
  if (ratio === null) return UNDEFINED;
  if (ratio === 1) return 'the same';
  if (ratio >= 2) return `${ratio < 10 ? ratio.toFixed(1) : formatCount(ratio)} times`;
  const change = Math.abs(ratio - 1);
  const size = change < 0.00005 ? '<0.01%' : formatShare(change, change < 0.01 ? 2 : 1);
  return `${size} ${ratio < 1 ? 'lower' : 'higher'}`;
}
