// What kind of time a column holds, judged by its sample.

import { MINUTE } from '../../../base/time.js';
import {
  type EpochUnit,
  epochTime,
  epochUnit,
  historyUnit,
  SPREADSHEET_DAY_OF_1970,
} from '../times/epoch.js';
import { readSpelledTime } from '../times/spelling.js';
import { type Numbers, readNumber } from './numbers.js';
import { type Cell, filledCells, shareOf, type Table, textOf } from './table.js';

/** `rounded` is an epoch that a spreadsheet has cut to a few digits; `serial` a spreadsheet's count of days. */
export type TimeKind = EpochUnit | 'rounded' | 'dateTime' | 'date' | 'clock' | 'serial';

/** A heading that suggests a date or a time. */
export const TIME_NAME =
  /time|date|day|epoch|unix|^ts$|datum|zeit|heure|fecha|hora|дата|время|日期|[时時][间間刻]|日[付時]|年月日|일[자시]|날짜|시[간각]/i;

export const JUDGED_ROWS = 200;
const CLOCK = /^(?:\p{L}{2} ?)?\d\d?(?::\d\d|[时時시])/u;

export const hasExponent = (cell: Cell) => typeof cell === 'string' && /\de/i.test(cell);

/** Minutes, hours and days are never all multiples of 1,000 seconds; epochs cut to seven digits are. */
export const isCoarse = (time: number) => time % 1e6 === 0;

const isClock = (text: string) => CLOCK.test(text) && readSpelledTime(`2000-01-01 ${text}`, 'ymd');

function spellingOf(cell: Cell) {
  const text = textOf(cell);
  return readSpelledTime(text, 'ymd') ?? readSpelledTime(text, 'dmy') ?? readSpelledTime(text, 'mdy');
}

function isRounded(epochs: { cell: Cell; value: number }[]): boolean {
  const written = epochs.filter(({ cell }) => hasExponent(cell));
  const times = (written.length > 0 ? written : epochs).map(({ value }) => epochTime(value));
  if (written.length === 0) return times.length > 2 && times.every(isCoarse);
  const cutToEight = times.every((time) => time % 1e5 === 0) && times.some((time) => time % MINUTE !== 0);
  return cutToEight || times.every(isCoarse);
}

/**
 * `undefined` if the column holds no times. Unless it is `named` as a time, a bare number counts only as an
 * epoch or as a date such as 20240131.
 */
export function timeKind(
  table: Table,
  numbers: Numbers,
  column: number,
  named: boolean,
): TimeKind | undefined {
  const filled = filledCells(table, column, JUDGED_ROWS).map((cell) => ({
    cell,
    value: readNumber(cell, numbers.markOf(column)),
  }));
  const most = (passes: (item: (typeof filled)[number]) => unknown) => shareOf(filled, passes) >= 0.5;

  const history = historyUnit(filled.map(({ value }) => value));
  if (history && !filled.some(({ cell }) => hasExponent(cell))) return history;
  const epochs = filled.filter(({ value }) => epochUnit(value));
  if (most(({ value }) => epochUnit(value)))
    return isRounded(epochs) ? 'rounded' : epochUnit(epochs[0].value);
  if (most(({ cell }) => isClock(textOf(cell)))) return 'clock';
  const mayBeDate = ({ cell, value }: (typeof filled)[number]) =>
    Number.isNaN(value) || (named ? /^\d+$/ : /^(18[7-9]|19\d|20\d)\d{5}(\d{4}|\d{6})?$/).test(textOf(cell));
  if (most((item) => mayBeDate(item) && spellingOf(item.cell))) {
    return filled.some(({ cell }) => spellingOf(cell)?.hasClock) ? 'dateTime' : 'date';
  }
  return named && most(({ value }) => value > SPREADSHEET_DAY_OF_1970 && value < 73_000)
    ? 'serial'
    : undefined;
}
