// What a table shows of where it came from: Binance's archive, and its market.
import type { Market } from '../../../bars/market.js';
import {
  type Layout as BinanceLayout,
  JUDGED_LINES,
  type LayoutHints,
  layoutOfLines,
} from '../../scanner/layout.js';
import type { Numbers } from '../../tables/numbers.js';
import { firstFilled, type Table, textOf } from '../../tables/table.js';
import { isFlag } from '../cells.js';
import type { Columns } from '../roles.js';

const BINANCE_NAMES = {
  trades: 'id,price,qty,quote_qty,time,is_buyer_maker',
  aggTrades: 'agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker',
  klines:
    'open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,taker_buy_quote_volume',
};

/** Binance's archive layout, however it has been saved since, and names for its columns. */
export function binanceOrigin(
  table: Table,
  numbers: Numbers,
  hints: LayoutHints,
): (BinanceLayout & { names: string[] }) | undefined {
  const lines = table.sample.slice(0, JUDGED_LINES).map(({ cells }) =>
    Array.from(cells.slice(0, table.width), (cell, column) => {
      const [text, value] = [textOf(cell), numbers.read(cells, column)];
      if (Number.isNaN(value)) return isFlag(cell) ? 'true' : text;
      // The zeros that pad a number tell the market.
      return /[.,]\d{8}$/.test(text) ? value.toFixed(8) : String(value);
    }),
  );
  const end = Math.max(...lines.map((line) => line.findLastIndex(Boolean))) + 1;
  // With or without an index column.
  for (const start of [0, 1]) {
    const all = table.header ? [table.header, ...lines] : lines;
    const layout = layoutOfLines(
      all.map((line) => line.slice(start, end)),
      hints,
    );
    if (layout && (layout.header || !table.header))
      return { ...layout, names: [...Array(start).fill(''), ...BINANCE_NAMES[layout.kind].split(',')] };
  }
  return undefined;
}

const DERIVATIVES = /futures|swap|perp|delivery|bitmex|deribit|^bybit$|[-_]dm\b/i;

/** The market of one symbol in a table that is not from Binance's archive, where something tells it. */
export function marketOf(
  table: Table,
  columns: Columns,
  symbol: string,
  fileName: string,
): Market | undefined {
  const names = (table.header ?? []).map((name) => name.replace(/^.*\./, ''));
  const exchange = textOf(firstFilled(table, columns.exchange));
  const isDerivative =
    DERIVATIVES.test(exchange) ||
    /swap|perp|futures/i.test(`${symbol} ${fileName}`) ||
    names.some((name) => /^tick.?direction$/i.test(name));
  if (isDerivative)
    return /USD[TC]/.test(symbol) ? 'usd-m' : /USD(?![A-Z])/.test(symbol) ? 'coin-m' : undefined;
  const hasBestMatch = names.some((name) => name === 'M' || /best.?match/i.test(name));
  if (hasBestMatch || /^binance$|spot/i.test(exchange) || /(^|[^a-z])spot([^a-z]|$)/i.test(fileName))
    return 'spot';
  // Binance's futures send the same trade messages as its spot market, less the best-match flag.
  return ['e', 'p', 'q', 'm'].every((key) => names.includes(key)) ? 'usd-m' : undefined;
}
