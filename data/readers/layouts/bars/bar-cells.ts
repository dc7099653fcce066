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

/** Prices that differ by less than this share were the same before some program rounded them. */
const ROUNDING = 1e-6;

export type BarRepairs = Required<Pick<Repairs, 'swappedVolumes' | 'roundedBars' | 'absentValues'>>;

/**
 * Reads a row as a row of a `BarList`; `undefined` if it has no prices. Its open is NaN where the file has 0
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
  const priceColumns = PRICE_ROLES.flatMap((role) => columns[role] ?? []);
  const otherPrices = priceColumns.filter((column) => column !== columns.close);
  const isBlank = (cells: Cell[], column: number) => {
    const price = numbers.read(cells, column);
    return price === 0 || (Number.isNaN(price) && isMissing(cells[column]));
  };

  return (cells: Cell[], time: number): number[] | undefined => {
    if (priceColumns.every((column) => isBlank(cells, column))) return undefined;
    const close = closeOf(cells);
    // Long histories have only closes at first, and a suspended stock has only its last one.
    const isCloseOnly = otherPrices.length > 0 && otherPrices.every((column) => isBlank(cells, column));
    if (isCloseOnly) repairs.absentValues += otherPrices.length;
    const open = openOf === absent || isCloseOnly ? close : openOf(cells);
    let [high, low] = isCloseOnly ? [close, close] : [highOf(cells), lowOf(cells)];
    const [top, bottom] = [Math.max(open, close), Math.min(open || close, close)];
    if (highOf === absent) high = top;
    if (lowOf === absent) low = bottom;
    const excess = Math.max(top - high, low - bottom);
    if (excess > 0 && excess < ROUNDING * close) {
      [high, low] = [Math.max(high, top), Math.min(low, bottom)];
      repairs.roundedBars++;
    }

    let [volume, value] = [volumeOf(cells), quoteOf(cells)];
    if (fromContracts) [volume, value] = fromContracts((high + low + close) / 3, volume, value);
    else if (areSwapped(close, volume, value)) {
      [volume, value] = [value, volume];
      repairs.swappedVolumes++;
    }
    const [trades, makerShare] = [tradesOf(cells), makersOf(cells)];
    if (!(low > 0 && close > 0 && high >= low) || makerShare > 1 || trades % 1 > 0) {
      const counts = { trades: trades || undefined, makerShare: makerShare || undefined };
      const bar = { time: startOfMinute(time), open: open || close, high, low, close, ...counts };
      throw new LineProblem(barProblem(bar));
    }
    const [adjusted, split] = [adjustedOf(cells) / layout.priceScale, splitOf(cells)];
    const prices = [open || Number.NaN, high, low, close];
    const amounts = [volume, value, trades, takerOf(cells), meanOf(cells) / layout.priceScale, makerShare];
    return [
      time,
      ...prices,
      ...amounts,
      adjusted > 0 ? adjusted : Number.NaN,
      split > 0 && split !== 1 ? split : Number.NaN,
    ];
  };
}
