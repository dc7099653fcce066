// How results are written for people, the same in the terminal and on a page.

import { type Cell, type Column, isNumeric } from '../../base/tables/table.js';
import type { TextColumn } from '../../base/tables/text.js';
import { counted, formatCount, listed } from '../../base/wording.js';
import { ALWAYS_OPEN, formatHours } from '../../data/bars/hours/hours.js';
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
function formatAmount(value: number, isMean: boolean): string {
  if (Math.abs(value) >= 1e21) return String(value);
  const digits = !isMean && Number(value.toPrecision(WHOLE_DIGITS)) === value ? WHOLE_DIGITS : 5;
  const [whole, decimals = ''] = formatPrice(Math.abs(value), digits).split('.');
  return `${value < 0 ? '-' : ''}${formatCount(Number(whole))}${`.${decimals}`.replace(/\.?0*$/, '')}`;
}

function formatFraction(share: number): string {
  return share === 0 ? '0%' : `${formatPrice(share * 100, 3)}%`;
}

/** "2025-04-01T05:30:00+05:30" as "2025-04-01 05:30", or as its date alone; other text as it is. */
export function formatText(text: string, asDate = false): string {
  return escapeControls(
    text.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00(?:Z|[+-]\d\d:\d\d)$/, asDate ? '$1' : '$1 $2'),
  );
}

/** Whether an analysis' column holds fractions, which people read as percentages. */
export const isFraction = (name: string) =>
  /(?:^|_)(?:share|move|return|volatility|relative_climb)$/.test(name);

const STANDARDISED = /^(?:correlation|.*_z)$/;

export function formatMeasure(name: string, cell: Cell, asDate = false): string {
  if (typeof cell !== 'number') return cell === null ? NO_VALUE : formatText(String(cell), asDate);
  if (STANDARDISED.test(name)) return cell.toFixed(3);
  return isFraction(name) ? formatFraction(cell) : formatAmount(cell, name.startsWith('mean_'));
}

/** The bars that an analysis read of one symbol, and when its market trades, such as "Mon-Fri". */
export interface SeriesRead {
  symbol: string;
  interval: string;
  hours: string;
}

/** Whether all are daily or weekly, so that their times are dates. */
export const hasDates = (series: SeriesRead[]) => series.every(({ interval }) => /[dw]$/.test(interval));

/** A sentence for each kind of series, unless all are minutes of markets that never close. */
export function seriesNotes(series: SeriesRead[], timezone: string): string[] {
  if (series.every(({ interval, hours }) => interval === '1m' && hours === formatHours(ALWAYS_OPEN)))
    return [];
  const kinds = new Map<string, string[]>();
  for (const { symbol, interval, hours } of series) {
    const kind = `${interval} bars, ${hours}`;
    kinds.set(kind, [...(kinds.get(kind) ?? []), symbol]);
  }
  const onOtherClock = series.some(({ hours }) => hours.endsWith(')') && !hours.endsWith(`(${timezone})`));
  return [
    ...[...kinds].map(
      ([kind, symbols]) =>
        `${symbols.length > 5 ? counted(symbols.length, 'symbol') : listed(symbols)}: ${kind}.`,
    ),
    ...(onOtherClock && !hasDates(series)
      ? ["For the market's own days and hours, give --timezone market."]
      : []),
  ];
}

/** The columns of an analysis' table. In one with a `measure` column, that names the unit of `value`. */
export function readableColumns(columns: readonly Column[], series: SeriesRead[]): TextColumn<Cell[]>[] {
  const measure = columns.findIndex(({ name }) => name === 'measure');
  return columns.map(({ name, type }, index) => ({
    heading: name[0].toUpperCase() + name.slice(1).replaceAll('_', ' '),
    numeric: isNumeric({ name, type }),
    cell: (cells) =>
      formatMeasure(
        name === 'value' ? String(cells[measure]) : name,
        cells[index],
        hasDates(series.filter(({ symbol }) => columns[0].name !== 'symbol' || symbol === cells[0])),
      ),
  }));
}
