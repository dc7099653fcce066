// One value as the scanner's number: the rules that the kernel applies quickly to the usual spellings.
import { DAY, EARLIEST_TIME, LATEST_TIME } from '../../../base/time.js';
import { instantsAt, parseTimeZone } from '../../../base/zone.js';
import { readNumber } from '../tables/numbers.js';
import { mayBeStray } from '../tables/stray-rows.js';
import { type Cell, textOf } from '../tables/table.js';
import { joinClock, readSpelledTime } from '../times/spelling.js';
import { type Field, ODD, type SpelledField } from './plan.js';
import { flagOf, hashOfId, saleOf, symbolIn, unknownOf } from './words.js';

/** The rows of any further names are odd. */
export const MOST_NAMES = 20_000;

/** The symbols and exchanges met so far, each numbered by its place. */
export class Names {
  readonly all: string[] = [];
  readonly #places = new Map<string, number>();

  placeOf(name: string): number {
    if (!this.#places.has(name) && this.all.length < MOST_NAMES)
      this.#places.set(name, this.all.push(name) - 1);
    return this.#places.get(name) ?? ODD;
  }
}

/** Reads a time's text, which is a date, `separator` and a clock where those are two columns. */
export function spelledReader({ order, zone: zoneName, clockDigits }: SpelledField, separator = ',') {
  const zone = parseTimeZone(zoneName);
  const spell = (text: string) => {
    const [date, clock] = clockDigits ? text.replaceAll('"', '').split(separator) : [text];
    const spelled = readSpelledTime(clockDigits ? joinClock(date, clock, clockDigits) : date.trim(), order);
    return spelled?.zone || spelled?.ambiguousZone ? undefined : spelled;
  };
  /** A reading that the zone's clocks showed twice is odd, since the order of the rows decides it. */
  const inZone = (wall: number) => {
    const instants = instantsAt(zone, wall);
    return instants.length === 1 && wall > EARLIEST_TIME + 2 * DAY && wall < LATEST_TIME - 2 * DAY
      ? instants[0]
      : ODD;
  };
  const read = (text: string) => {
    const spelled = spell(text);
    if (!spelled || spelled.offset === undefined) return spelled ? inZone(spelled.wall) : ODD;
    const time = spelled.wall - spelled.offset;
    return time > EARLIEST_TIME + 2 * DAY && time < LATEST_TIME - 2 * DAY ? time : ODD;
  };
  return { spell, inZone, read };
}

function readerOf(field: Field, names: Names, separator?: string): (cell: Cell) => number | undefined {
  switch (field.as) {
    case 'number':
      return (cell) => {
        const value = readNumber(cell, field.mark);
        return Number.isNaN(value) && textOf(cell) !== '' ? ODD : value;
      };
    case 'epoch':
      // One with an exponent may be what a spreadsheet left of it.
      return (cell) => {
        if (typeof cell !== 'string') return readNumber(cell, field.mark);
        if (/^\d{19}$/.test(cell)) return Number(cell.slice(0, 16));
        return /^[\d.,]+$/.test(cell) ? readNumber(cell, field.mark) : ODD;
      };
    case 'spelled': {
      const { read } = spelledReader(field, separator);
      return (cell) => read(String(cell ?? ''));
    }
    case 'side':
      return (cell) => saleOf(cell) ?? unknownOf(cell);
    case 'makerSide':
      return (cell) => 1 - (saleOf(cell) ?? unknownOf(cell) ?? Infinity);
    case 'flag':
      return (cell) => flagOf(cell) ?? unknownOf(cell);
    case 'symbol':
      return (cell) => {
        const symbol = symbolIn(textOf(cell));
        if (symbol === undefined) return ODD;
        return field.odd?.some((pattern) => pattern.test(symbol)) && !field.except?.includes(symbol)
          ? ODD
          : names.placeOf(symbol);
      };
    case 'name':
      return (cell) => names.placeOf(textOf(cell));
    case 'hash':
      return hashOfId;
    case 'label':
      return () => 0;
  }
}

/** `separator` is given for delimited text, where a line may be a total, or in another code page. */
export function valueReader(field: Field, names: Names, separator?: string): (cell: Cell) => number {
  const read = readerOf(field, names, separator);
  const startsLine = separator !== undefined && field.column === 0;
  return (cell) => {
    if (separator !== undefined && /[\ufeff\ufffd]/.test(String(cell))) return ODD;
    return startsLine && mayBeStray(textOf(cell)) ? ODD : (read(cell) ?? ODD);
  };
}
