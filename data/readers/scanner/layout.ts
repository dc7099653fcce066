// Recognises Binance's three archive layouts from the first lines of a file.
import type { Market } from '../../bars/market.js';
import { EPOCH, FLAG, splitFields } from './fields.js';

export type BinanceKind = 'trades' | 'aggTrades' | 'klines';

export interface Layout {
  kind: BinanceKind;
  columns: number;
  /** The header's fields joined by commas, if the file has one. */
  header?: string;
  microseconds: boolean;
  market?: Market;
  /** Dollars a contract where volumes count contracts (coin-margined futures); otherwise 0. */
  contractSize: number;
}

/** What is known from outside the file. */
export interface LayoutHints {
  /** The symbol that the file is named for, or else the one that it is stored under. */
  symbol?: string;
  market?: Market;
}

/** Each column's names, in lower case without punctuation. Spot's last column may be left out. */
const HEADERS: Record<BinanceKind, RegExp> = {
  trades:
    /^(trade)?id,price,(qty|quantity),(quote|base)(qty|quantity),(time|timestamp),(is)?buyer(is)?maker(,(is)?bestmatch)?$/,
  aggTrades:
    /^(agg|aggregate)(trade)?id,price,(qty|quantity),first(trade)?id,last(trade)?id,(transacttime|time|timestamp),(is)?buyer(is)?maker(,(is)?bestmatch)?$/,
  klines:
    /^(opentime|timestamp),open,high,low,close,volume,closetime,(quote|base)(asset)?volume,(count|trades|numberoftrades),takerbuy(base)?(asset)?(volume)?,takerbuy(quote|base)(asset)?(volume)?,ignore$/,
};

export const JUDGED_LINES = 200;
const TIME_COLUMN = { trades: 4, aggTrades: 5, klines: 0 };
/** Columns of price, quantity, and the amount that is either their product or, for contracts, the coins. */
const AMOUNT_COLUMNS = { trades: [1, 2, 3], klines: [4, 5, 7] };
const COIN_MARGINED_SYMBOL = /USD_(PERP|\d{6})$/;
/** Only spot files pad prices and volumes to eight decimals. */
const PADDED = /\.\d{8}$/;

/** A trade after an index column has the shape of an aggregate, with its quantity and value for ids. */
function isIndexedTrade(fields: string[]): boolean {
  const [price, quantity, value] = fields.slice(2, 5).map(Number);
  return quantity % 1 > 0 || value % 1 > 0 || (price !== 1 && value > 0 && price * quantity === value);
}

function kindOfRow(fields: string[]): BinanceKind | undefined {
  if (fields.length === 12) return EPOCH.test(fields[0]) && EPOCH.test(fields[6]) ? 'klines' : undefined;
  return (['trades', 'aggTrades'] as const).find((kind) => {
    const flags = fields.slice(TIME_COLUMN[kind] + 1);
    const flagsFit = flags.length >= 1 && flags.length <= 2 && flags.every((flag) => FLAG.test(flag));
    const idsFit = /^\d+$/.test(fields[0]) && (kind === 'trades' || !isIndexedTrade(fields));
    return flagsFit && idsFit && EPOCH.test(fields[TIME_COLUMN[kind]]);
  });
}

function kindOfHeader(fields: string[]): BinanceKind | undefined {
  const names = fields
    .join()
    .toLowerCase()
    .replace(/[^a-z,]/g, '');
  return (['trades', 'aggTrades', 'klines'] as const).find((kind) => HEADERS[kind].test(names));
}

function mostFit(samples: number[][], amountOf: (price: number, quantity: number) => number): boolean {
  const fits = ([price, quantity, amount]: number[]) =>
    Math.abs(amount / amountOf(price, quantity) - 1) < 0.05;
  return samples.filter(fits).length > samples.length / 2;
}

/** The dollars a contract at which most samples of `[price, contracts, coins]` add up, if there is such a size. */
export function contractSizeIn(samples: number[][]): number | undefined {
  return [100, 10].find((dollars) => mostFit(samples, (price, contracts) => (contracts * dollars) / price));
}

/** Judged by the values where they tell; they cannot for aggTrades, or at a price of √10 or 10. */
function contractSizeOf(kind: BinanceKind, rows: string[][], named: boolean, symbol = ''): number {
  const usualSize = symbol.startsWith('BTC') ? 100 : 10;
  if (kind === 'aggTrades') return named ? usualSize : 0;
  const samples = rows
    .map((fields) => AMOUNT_COLUMNS[kind].map((column) => Number(fields[column])))
    .filter((values) => values.every((value) => value > 0));
  const size = contractSizeIn(samples);
  if (mostFit(samples, (price, quantity) => price * quantity)) return named ? (size ?? 0) : 0;
  return size ?? (named ? usualSize : 0);
}

function marketOf(
  { kind, columns, header, microseconds, contractSize }: Layout,
  rows: string[][],
): Market | undefined {
  if (contractSize > 0) return 'coin-m';
  if (kind !== 'klines') return hasBestMatch({ kind, columns }) ? 'spot' : 'usd-m';
  if (microseconds || rows.some((fields) => PADDED.test(fields[1]) && PADDED.test(fields[5]))) return 'spot';
  // Old futures files have no header, but then neither has a spot file that an editor has trimmed.
  return /^open.time,.*,count,/i.test(header ?? '') ? 'usd-m' : undefined;
}

/** The layout of comma-separated text that starts with `head`. */
export function detectLayout(head: string, hints: LayoutHints): Layout | undefined {
  // UTF-16 has a zero byte in every character.
  if (head.slice(0, 100).includes('\0')) return undefined;
  return layoutOfLines(head.split('\n', JUDGED_LINES).map(splitFields), hints);
}

/** `undefined` if the lines' fields are in none of the layouts. A damaged line or two do not hide one. */
export function layoutOfLines(all: string[][], hints: LayoutHints): Layout | undefined {
  const lines = all.filter((fields) => fields.length > 1);
  if (lines.length === 0) return undefined;
  const headerKind = kindOfHeader(lines[0]);
  const kind = headerKind ?? lines.map(kindOfRow).find(Boolean);
  if (!kind) return undefined;
  const rows = lines.filter((fields) => kindOfRow(fields) === kind);
  // A first line of words that are not Binance's may name the columns in another order.
  if (!headerKind && lines[0].every((field) => /^\D/.test(field))) return undefined;

  const header = headerKind ? lines[0].join() : undefined;
  // The lower middle row, as the last may be cut short.
  const columns = (headerKind ? lines[0] : rows[(rows.length - 1) >> 1]).length;
  const named = hints.market
    ? hints.market === 'coin-m'
    : COIN_MARGINED_SYMBOL.test(hints.symbol ?? '') || /,base_?q/i.test(header ?? '');
  const layout = {
    kind,
    columns,
    header,
    microseconds: rows[0]?.[TIME_COLUMN[kind]].length === 16,
    contractSize: contractSizeOf(kind, rows, named, hints.symbol),
  };
  return { ...layout, market: hints.market ?? marketOf(layout, rows) };
}

/** Spot files end each trade with a best-match flag, which futures files lack. */
export function hasBestMatch({ kind, columns }: Pick<Layout, 'kind' | 'columns'>): boolean {
  return columns === TIME_COLUMN[kind] + 3;
}
