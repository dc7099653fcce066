// The cells of a row as the numbers of a bar.
import { startOfMinute } from '../../../../base/time.js';
import { barProblem } from '../../../bars/bar.js';
import { LineProblem } from '../../containers/lines.js';
import type { Repairs } from '../../containers/reading.js';
import { type Cell, isMissing } from '../../tables/table.js';
import { absent, amountReader, priceReader } from '../cells.js';
import { contractAmounts } from '../contracts.js';
import type { TableLayout } from '../recognition/layout.js';
import { areSwapped } from '../recognition/volumes.js';
import { PRICE_ROLES } from '../roles.js';
import {
  ADJ_CLOSE,
  AVG_PRICE,
  CLOSE,
  FIELD_COUNT,
  HIGH,
  LOW,
  MAKER_SHARE,
  OPEN,
  QUOTE_VOLUME,
  SPLIT,
  TAKER_VOLUME,
  TIME,
  TRADES,
  VOLUME,
} from './bar-list.js';

/** Prices that differ by less than this share were the same before some program rounded them. */
const ROUNDING = 1e-6;

const startsAboveZero = (cell: Cell) =>
  typeof cell === 'string' && cell.charCodeAt(0) > 48 && cell.charCodeAt(0) <= 57;

export type BarRepairs = Required<Pick<Repairs, 'swappedVolumes' | 'roundedBars' | 'absentValues'>>;

/**
 * Reads a row as a row of a `BarList`, good until the next; `undefined` if it has no prices. Its open is NaN where the file has 0
 * for none. Its open and close may lie outside its range. Throws a `LineProblem`.
 */
export function barReader(layout: TableLayout, symbol: string, repairs: BarRepairs) {
  const { columns, numbers } = layout;
  const [openOf, highOf, lowOf, closeOf] = PRICE_ROLES.map((role) => priceReader(layout, role));
  const [volumeOf, quoteOf, tradesOf, takerOf, meanOf, makersOf, splitOf] = (
    ['volume', 'quote_volume', 'trades', 'taker_buy_volume', 'avg_price', 'maker_share', 'split'] as const
  ).map((role) =>
    amountReader(layout, role, columns[role], { optional: true, onNone: () => repairs.absentValues++ }),
  );
  // A source that subtracts dividends takes its oldest adjusted closes below zero, where they are of no use.
  const adjustedOf = amountReader(layout, 'adj_close', columns.adj_close, { optional: true, signed: true });
  const fromContracts = contractAmounts(layout, symbol);
  const { close: closeColumn = 0 } = columns;
  const otherPrices = [columns.open, columns.high, columns.low].filter((column) => column !== undefined);
  const isBlank = (cells: Cell[], column: number) => {
    const price = numbers.read(cells, column);
    return price === 0 || (Number.isNaN(price) && isMissing(cells[column]));
  };
  // Nearly every row is settled by its first character, which spares reading the price twice.
  const lacksOthers = (cells: Cell[]) =>
    !startsAboveZero(cells[otherPrices[0]]) && otherPrices.every((column) => isBlank(cells, column));
  const row = new Float64Array(FIELD_COUNT);

  function readPrices(cells: Cell[], isCloseOnly: boolean): void {
    const close = closeOf(cells);
    const open = isCloseOnly || openOf === absent ? close : openOf(cells);
    const top = Math.max(open, close);
    const bottom = Math.min(open || close, close);
    row[OPEN] = open || Number.NaN;
    row[HIGH] = isCloseOnly || highOf === absent ? top : highOf(cells);
    row[LOW] = isCloseOnly || lowOf === absent ? bottom : lowOf(cells);
    row[CLOSE] = close;
    const excess = Math.max(top - row[HIGH], row[LOW] - bottom);
    if (!(excess > 0 && excess < ROUNDING * close)) return;
    row[HIGH] = Math.max(row[HIGH], top);
    row[LOW] = Math.min(row[LOW], bottom);
    repairs.roundedBars++;
  }

  function readAmounts(cells: Cell[]): void {
    const volume = volumeOf(cells);
    const value = quoteOf(cells);
    const swapped = !fromContracts && areSwapped(row[CLOSE], volume, value);
    if (swapped) repairs.swappedVolumes++;
    row[VOLUME] = swapped ? value : volume;
    row[QUOTE_VOLUME] = swapped ? volume : value;
    if (fromContracts) row.set(fromContracts((row[HIGH] + row[LOW] + row[CLOSE]) / 3, volume, value), VOLUME);
    row[TRADES] = tradesOf(cells);
    row[TAKER_VOLUME] = takerOf(cells);
    row[AVG_PRICE] = meanOf(cells) / layout.priceScale;
    row[MAKER_SHARE] = makersOf(cells);
    const adjusted = adjustedOf(cells) / layout.priceScale;
    const split = splitOf(cells);
    row[ADJ_CLOSE] = adjusted > 0 ? adjusted : Number.NaN;
    row[SPLIT] = split > 0 && split !== 1 ? split : Number.NaN;
  }

  return (cells: Cell[], time: number): Float64Array | undefined => {
    // Long histories have only closes at first, and a suspended stock has only its last one.
    const isCloseOnly = lacksOthers(cells);
    if (isCloseOnly && isBlank(cells, closeColumn)) return undefined;
    if (isCloseOnly) repairs.absentValues += otherPrices.length;
    row[TIME] = time;
    readPrices(cells, isCloseOnly);
    readAmounts(cells);
    const arePrices = row[LOW] > 0 && row[CLOSE] > 0 && row[HIGH] >= row[LOW];
    if (arePrices && !(row[MAKER_SHARE] > 1 || row[TRADES] % 1 > 0)) return row;
    const [, open, high, low, close] = row;
    const counts = { trades: row[TRADES] || undefined, makerShare: row[MAKER_SHARE] || undefined };
    throw new LineProblem(
      barProblem({ time: startOfMinute(time), open: open || close, high, low, close, ...counts }),
    );
  };
}
