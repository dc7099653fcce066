import type { Column } from '../page/blocks.js';
import { html } from '../page/html.js';
import type { Tone } from '../page/theme.js';
import { type Extent, percent, shareOf } from './axes.js';

export interface Gauge<Row> {
  /** Labels the two ends of the scale. */
  format?: (distance: number) => string;
  /** The distance from the line; null draws the line alone. */
  value: (row: Row) => number | null;
  tone: (row: Row) => Tone;
  /** Kept in view, so that a tiny difference looks tiny. */
  atLeast: Extent;
}

/** A table column of dots on stems, on one scale. It repeats a number that the table must also give. */
export function gaugeColumn<Row>(
  rows: readonly Row[],
  { format, value, tone, atLeast }: Gauge<Row>,
): Column<Row> {
  const values = [...rows.map((row) => value(row) ?? 0), ...atLeast];
  const extent: Extent = [Math.min(...values), Math.max(...values)];
  const origin = percent(shareOf(extent, 0));
  const cell = (row: Row) => {
    const distance = value(row);
    const end = percent(shareOf(extent, distance ?? 0));
    return html`<svg class="gauge ${tone(row)}" height="20" aria-hidden="true">
      <line class="reference" x1="${origin}" x2="${origin}" y1="-7" y2="27"/>
      ${distance !== null && html`<line class="stem" x1="${origin}" x2="${end}" y1="10" y2="10"/><circle cx="${end}" cy="10" r="5"/>`}
      </svg>`;
  };
  const heading =
    format && html`<span class="scale">${extent.map((end) => html`<span>${format(end)}</span>`)}</span>`;
  return { heading, cell, width: 'stretch' };
}
