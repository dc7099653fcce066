// The cells of a row as the numbers of a trade.
import { LineProblem } from '../../containers/lines.js';
import { hashOfId } from '../../scanner/words.js';
import { type Cell, filledCells, isMissing, shareOf, textOf } from '../../tables/table.js';
import { absent, amountReader, type CellReader, flagReader, priceReader, saleReader } from '../cells.js';
import { contractAmounts } from '../contracts.js';
import type { TableLayout } from '../recognition/layout.js';

export interface TradeCells {
  /** Whether the trades have ids, and whether those are numbers that order them. */
  ids: 'numbers' | 'text' | undefined;
  /** The same, leaving the ids of aggregates aside. */
  ownIds: TradeCells['ids'];
  /** Where those are. */
  idColumn?: number;
  /** A negative quantity is a sale. */
  signed: boolean;
  /**
   * The trade as a row of `TradeRows`, in which an id of text is a hash; `undefined` if it has no price. Throws
   * a `LineProblem`.
   */
  read(cells: Cell[], time: number): number[] | undefined;
}

function idKind({ table, numbers }: TableLayout, column: number | undefined): TradeCells['ids'] {
  if (column === undefined) return undefined;
  const ids = filledCells(table, column);
  // A placeholder, or what a spreadsheet has left of long ids, would make different trades look like copies.
  if (new Set(ids).size <= ids.length / 10 || ids.every((id) => /^(0|-1)$/.test(textOf(id))))
    return undefined;
  if (ids.some((id) => /^\d[.,]\d{1,7}E\+\d\d$/.test(textOf(id)))) return undefined;
  const isWhole = ({ cells }: { cells: Cell[] }) =>
    isMissing(cells[column]) || Number.isSafeInteger(numbers.read(cells, column));
  return shareOf(table.sample, isWhole) >= 0.5 ? 'numbers' : 'text';
}

function wholeReader(layout: TableLayout, name: string, column: number | undefined): CellReader {
  const read = amountReader(layout, name, column, { optional: true, signed: true });
  return (cells) => {
    const value = read(cells);
    if (Number.isNaN(value) || Number.isSafeInteger(value)) return value;
    throw new LineProblem(`${name} ${value} is not a whole number below 2^53`);
  };
}

/** 1 if the buyer was the maker, 0 if not, and NaN if the row does not say. */
function makerReader({ columns }: TableLayout): CellReader | undefined {
  if (columns.maker_side !== undefined) {
    const makerSold = saleReader(columns.maker_side);
    return (cells) => 1 - makerSold(cells);
  }
  if (columns.buyer_is_maker !== undefined) return flagReader('is_buyer_maker', columns.buyer_is_maker);
  return columns.side === undefined ? undefined : saleReader(columns.side);
}

/** One minus sign is damage; many are a convention. Bitfinex puts the amount before the price, and always signs it. */
function isSigned({ table, numbers, columns, binance }: TableLayout): boolean {
  const { volume, price = 0 } = columns;
  if (volume === undefined || binance) return false;
  const negatives = table.sample.filter(({ cells }) => numbers.read(cells, volume) < 0).length;
  const likeBitfinex = table.header ? table.header.some((name) => /^mts$/i.test(name)) : volume < price;
  return negatives >= (likeBitfinex ? 1 : Math.max(2, table.sample.length / 20));
}

/** Some feeds write only the side that changed, so the middle takes the other from an earlier row. */
function tickPriceReader(layout: TableLayout): CellReader {
  const { columns, asks, priceScale } = layout;
  if (asks.price === undefined) return priceReader(layout, 'price');
  const [bidOf, askOf] = [columns, asks].map(({ price }) =>
    amountReader(layout, 'price', price, { optional: true }),
  );
  let [bid, ask] = [Number.NaN, Number.NaN];
  return (cells) => {
    [bid, ask] = [bidOf(cells) || bid, askOf(cells) || ask];
    return (bid + ask) / (2 * priceScale);
  };
}

/** For one pass over one symbol's rows. `like` is another of the same table, which saves judging it again. */
export function tradeCells(layout: TableLayout, symbol: string, like?: TradeCells): TradeCells {
  const { columns } = layout;
  const idColumn = columns.id ?? (columns.first_id === undefined ? columns.aggregate_id : undefined);
  const ids = like ? like.ownIds : idKind(layout, idColumn);
  const aggregated = columns.first_id !== undefined && columns.last_id !== undefined;
  const signed = like?.signed ?? isSigned(layout);

  const priceOf = tickPriceReader(layout);
  const amountOf = amountReader(layout, 'quantity', columns.volume ?? columns.quote_volume, { signed });
  const inValue = columns.volume === undefined;
  const fromContracts = contractAmounts(layout, symbol);
  const makerOf = makerReader(layout);
  const hashOf: CellReader = (cells) => hashOfId(cells[idColumn ?? 0]);
  // In a recording, the first rows may all be aggregates, which have no id of this kind.
  const idOf = ids === 'text' ? hashOf : ids || aggregated ? wholeReader(layout, 'id', idColumn) : absent;
  const [firstOf, lastOf, aggregateOf] = (['first_id', 'last_id', 'aggregate_id'] as const).map((role) =>
    aggregated ? wholeReader(layout, role.replace('_id', '_trade_id'), columns[role]) : absent,
  );

  function read(cells: Cell[], time: number): number[] | undefined {
    const price = priceOf(cells);
    if (Number.isNaN(price)) return undefined;
    const amount = amountOf(cells);
    const first = firstOf(cells);
    if (price === 0) {
      if (amount === 0 || first === -1) return undefined;
      throw new LineProblem(`the price is 0 for a quantity of ${amount}`);
    }
    const size = Math.abs(amount);
    const quantity = fromContracts ? fromContracts(price, size, size)[0] : inValue ? size / price : size;
    const maker = makerOf ? makerOf(cells) : signed ? Number(amount < 0) : Number.NaN;
    if (Number.isNaN(first)) return [time, price, quantity, idOf(cells), maker, Number.NaN, 1];

    const last = lastOf(cells);
    if (!(last >= first)) throw new LineProblem(`last_trade_id ${last} is before first_trade_id ${first}`);
    const ownId = [aggregateOf(cells), idOf(cells), first].find((id) => !Number.isNaN(id)) ?? first;
    return [time, price, quantity, first, maker, ownId, last - first + 1];
  }
  return { ids: aggregated ? 'numbers' : ids, ownIds: ids, idColumn, signed, read };
}
