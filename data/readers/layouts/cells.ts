// The values of a row of market data. Each reader throws a `LineProblem` that names the value.
import { quoted } from '../../../base/wording.js';
import { LineProblem } from '../containers/lines.js';
import { flagOf, saleOf, unknownOf } from '../scanner/words.js';
import type { Numbers } from '../tables/numbers.js';
import { type Cell, firstFilled, isMissing, type Table, textOf } from '../tables/table.js';
import { type Columns, isPriceRole, type PriceRole } from './roles.js';

const NO_NEGATIVES = ', and barcast supports only prices above zero, since it forecasts log returns';

export type CellReader = (cells: Cell[]) => number;

export const isFlag = (cell: Cell) => flagOf(cell) !== undefined;
export const isSide = (cell: Cell) => saleOf(cell) !== undefined;

export const absent: CellReader = () => Number.NaN;

function wordReader(column: number, meaning: typeof flagOf, complain: (shown: string) => string): CellReader {
  return (cells) => {
    const value = meaning(cells[column]) ?? unknownOf(cells[column]);
    if (value !== undefined) return value;
    throw new LineProblem(complain(quoted(textOf(cells[column]))));
  };
}

/** 1, 0, or NaN where the row does not say. */
export const flagReader = (name: string, column: number) =>
  wordReader(column, flagOf, (shown) => `${name} ${shown} is neither true nor false`);

/** 1 for a sale, 0 for a purchase, or NaN where the row does not say. */
export const saleReader = (column: number) =>
  wordReader(column, saleOf, (shown) => `side ${shown} is neither buy nor sell`);

export interface AmountRules {
  /** An empty cell is NaN rather than a fault. */
  optional?: boolean;
  signed?: boolean;
  /** Makes -1 stand for no value, and is called for each. */
  onNone?: () => void;
}

/** Reads a column of finite numbers that are not negative. One that is not there, or is empty throughout, gives NaN. */
export function amountReader(
  { table, numbers }: { table: Table; numbers: Numbers },
  name: string,
  column: number | undefined,
  { optional, signed, onNone }: AmountRules = {},
): CellReader {
  if (column === undefined) return absent;
  const unused = optional !== false && firstFilled(table, column) === undefined;
  return (cells) => {
    const value = numbers.read(cells, column);
    if (value > 0 || (signed && value < 0)) return value;
    if (value === 0) return 0; // Not -0.
    const text = textOf(cells[column]);
    if (value === -1 && onNone) {
      onNone();
      return Number.NaN;
    }
    if (value < 0)
      throw new LineProblem(`${name} ${text} is negative${isPriceRole(name) ? NO_NEGATIVES : ''}`);
    if (isMissing(text) && (unused || (optional && !/nan/i.test(text)))) return Number.NaN;
    throw new LineProblem(`${name} ${quoted(text)} is not a number`);
  };
}

/** Where a table has its prices. */
export interface PriceColumns {
  columns: Columns;
  /** The ask beside each of the bids in `columns`, where the price is the middle of the two. */
  asks: Columns;
  /** What the prices have been multiplied by. */
  priceScale: number;
}

export function priceReader(
  layout: PriceColumns & { table: Table; numbers: Numbers },
  role: PriceRole,
): CellReader {
  const { columns, asks, priceScale } = layout;
  const [priceOf, askOf] = [columns, asks].map((side) =>
    amountReader(layout, role, side[role], { optional: false }),
  );
  if (askOf !== absent) return (cells) => (priceOf(cells) + askOf(cells)) / (2 * priceScale);
  return priceOf === absent || priceScale === 1 ? priceOf : (cells) => priceOf(cells) / priceScale;
}
