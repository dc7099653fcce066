import { formatShare } from '../../base/wording.js';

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

/** "5 min" */
export function formatHorizon(horizon: number): string {
  return `${horizon} min`;
}
