// What the scanner is told of a table, and what it gives back. All is plain data, so that threads can share it.
import type { RowOrder } from '../../bars/trades/order.js';
import type { Stretch } from '../../bars/trades/resampler.js';
import type { TradeRows } from '../../bars/trades/trade.js';
import type { Source } from '../containers/source.js';
import type { Leftover, PlainLines, RowGroup } from '../tables/columns.js';
import type { DecimalMark } from '../tables/numbers.js';
import type { DateOrder } from '../times/spelling.js';

/** The number of a value that only the general reader can judge. A value that is absent is NaN. */
export const ODD = -Infinity;

export interface SpelledField {
  as: 'spelled';
  column: number;
  order: DateOrder;
  /** Of times that do not say their own. */
  zone: string;
  /** Where the next column has the time of day: how many digits that has if it is a bare number. */
  clockDigits?: number;
}

/** The rows of a symbol are odd if it matches one of the patterns, and is not excepted. */
export interface SymbolRule {
  odd?: RegExp[];
  except?: string[];
}

/**
 * A column, and how each of its values becomes a number:
 * - `epoch`, `spelled`: epoch milliseconds.
 * - `side`, `makerSide`, `flag`: 1 for a sale, for a purchase and for true; otherwise 0.
 * - `symbol`, `name`: its place among the names met so far.
 * - `hash`: that of an id of text.
 * - `label`: 0. It is read only to notice a total or a remark.
 */
export type Field =
  | { as: 'number' | 'epoch'; column: number; mark: DecimalMark }
  | SpelledField
  | ({ as: 'symbol'; column: number } & SymbolRule)
  | { as: 'side' | 'makerSide' | 'flag' | 'name' | 'hash' | 'label'; column: number };

/** How a row becomes a trade. A role is a place in the plan's `fields`. */
export interface TradeRule extends RowOrder {
  price: number;
  amount?: number;
  /** For an aggregate, that of its first trade. */
  id?: number;
  maker?: number;
  lastId?: number;
  aggregateId?: number;
  priceScale: number;
  /** What an amount is multiplied by, and whether it is then in the quote currency. */
  contractSize: number;
  inValue: boolean;
  /** A negative amount is a sale. */
  signed: boolean;
  mayLackAmount: boolean;
}

/** What the values of a field must be for their row to be ordinary. */
export interface Check {
  field: number;
  least?: number;
  /** Added to the value of the field `over`, if that is given. */
  most?: number;
  over?: number;
  whole?: boolean;
  /** The value may be absent. */
  optional?: boolean;
}

export interface Plan {
  /** The time comes first. */
  fields: Field[];
  checks: Check[];
  /** Without one, rows come back as their numbers. */
  trades?: TradeRule;
  /** Trades come back as they are, rather than resampled. */
  replaying?: boolean;
}

/** One symbol's trades among some rows. */
export interface SymbolTrades {
  /** `undefined` in a table with no column of symbols. */
  symbol?: string;
  count: number;
  lastTime: number;
  trades: Stretch | TradeRows;
}

/**
 * Consecutive rows of a table: ordinary ones as trades, with the symbol of the last row last; ordinary ones as a
 * number for each field, row after row; or odd ones.
 */
export type Part =
  | { scanned: number; symbols: SymbolTrades[] }
  | { scanned: number; numbers: Float64Array; names: string[] }
  | Exclude<Leftover, { scanned: number }>;

/** One thread's job: a run of whole lines or of row groups, and how to read them. */
export type Piece = { plan: Plan } & ({ lines: PlainLines } | { source: Source; groups: RowGroup[] });

/** The last batch of a piece is `done`. */
export interface Batch {
  parts: Part[];
  done: boolean;
}
