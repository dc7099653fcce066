// How results are written for people, the same in the terminal and on a page.

import { type Cell, type Column, isNumeric } from '../../base/tables/table.js';
import type { TextColumn } from '../../base/tables/text.js';
import { formatCount } from '../../base/wording.js';
import { formatPrice } from '../reports/numbers.js';

const NO_VALUE = '–';
/** A number of up to this many digits, such as a price, is shown whole. */
const WHOLE_DIGITS = 9;

const escapeControls = (text: string) =>
  text.replace(/\p{Cc}/gu, (character) =>
    character < ' ' ? JSON.stringify(character).slice(1, -1) : `\\u00${character.charCodeAt(0).toString(16)}`,
  );

/** In full, and on one line. */
export function formatCell(cell: Cell): string {
  return escapeControls(
    cell === null ? 'NULL' : typeof cell === 'object' ? JSON.stringify(cell) : String(cell),
  );
}

/** Rounded to be read at a glance, never in exponent form. */
function formatAmount(value: number): string {
  if (Math.abs(value) >= 1e21) return String(value);
  const digits = Number(value.toPrecision(WHOLE_DIGITS)) === value ? WHOLE_DIGITS : 5;
  const [whole, decimals = ''] = formatPrice(Math.abs(value), digits).split('.');
  return `${value < 0 ? '-' : ''}${formatCount(Number(whole))}${`.${decimals}`.replace(/\.?0*$/, '')}`;
}

function formatFraction(share: number): string {
  return share === 0 ? '0%' : `${formatPrice(share * 100, 3)}%`;
}

/** "2025-04-01T05:30:00+05:30" as "2025-04-01 05:30"; other text as it is. */
export function formatText(text: string): string {
  return escapeControls(text.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00(?:Z|[+-]\d\d:\d\d)$/, '$1 $2'));
}

/** Whether an analysis' column holds fractions, which people read as percentages. */
export const isFraction = (name: string) =>
  /(?:^|_)(?:share|move|return|volatility|relative_climb)$/.test(name);

const STANDARDISED = /^(?:correlation|.*_z)$/;

export function formatMeasure(name: string, cell: Cell): string {
  if (typeof cell !== 'number') return cell === null ? NO_VALUE : formatText(String(cell));
  if (STANDARDISED.test(name)) return cell.toFixed(3);
  return isFraction(name) ? formatFraction(cell) : formatAmount(cell);
}

/** The columns of an analysis' table. In one with a `measure` column, that names the unit of `value`. */
export function readableColumns(columns: readonly Column[]): TextColumn<Cell[]>[] {
  const measure = columns.findIndex(({ name }) => name === 'measure');
  return columns.map(({ name, type }, index) => ({
    heading: name[0].toUpperCase() + name.slice(1).replaceAll('_', ' '),
    numeric: isNumeric({ name, type }),
    cell: (cells) => formatMeasure(name === 'value' ? String(cells[measure]) : name, cells[index]),
  }));
}
