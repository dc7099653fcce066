// What each column holds, judged before it is known which rows are data.
import { isNumber } from './numbers.js';
import { type Cell, isMissing, type Row, shareOf, textOf } from './table.js';

export type ColumnKind = 'number' | 'time' | 'text';

const JUDGED_ROWS = 300;
/** Rows without a value that a table of values may have: titles, the header, units and footers. */
const WORDY_ROWS = 8;
const SPELLED_TIME =
  /\d[-/.:年년] ?\d+[-/.:月월] ?\d|\d:\d\d|^\d\d?[ -]\p{L}{3,9}[ ,.-]+\d\d|^\p{L}{3,9}\.? \d\d?, \d{4}/u;

export function kindOf(cell: Cell): ColumnKind {
  return isNumber(cell) ? 'number' : SPELLED_TIME.test(textOf(cell).slice(0, 100)) ? 'time' : 'text';
}

export const isValue = (cell: Cell) => kindOf(cell) !== 'text';

export function columnKinds(rows: Row[], width: number): ColumnKind[] {
  const judged = rows.slice(0, JUDGED_ROWS).filter(({ cells }) => cells.length > width / 2);
  const valued = judged.map(({ cells }) => cells).filter((cells) => cells.some(isValue));
  return Array.from({ length: width }, (_, column) => {
    if (2 * valued.length + WORDY_ROWS < judged.length) return 'text';
    const kinds = valued.flatMap((cells) => (isMissing(cells[column]) ? [] : kindOf(cells[column])));
    return (
      (['time', 'number'] as const).find((kind) => shareOf(kinds, (one) => one === kind) >= 0.5) ?? 'text'
    );
  });
}
