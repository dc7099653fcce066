// Tables that must be reshaped before they are recognised: several symbols side by side, or times without a day.
import { DAY } from '../../../base/time.js';
import { symbolIn } from '../scanner/words.js';
import { isNumber } from '../tables/numbers.js';
import { type Cell, filledCells, type Row, shareOf, type Table, textOf } from '../tables/table.js';
import { readNames } from './file-name.js';
import { isPriceRole, meaningOf } from './roles.js';
import type { ReadSettings } from './settings.js';
import { isName } from './symbols.js';

/** A table, and the symbol that its headings tell. */
export interface Block {
  table: Table;
  ticker?: string;
}

/** A column's symbol and its heading without that; `undefined` for a column that all symbols share. */
type Heading = [ticker: string, name: string] | undefined;

const FIELD = '(?:adj\\.? ?|adjusted )?(?:open|high|low|close|price|volume|adjusted|bid|ask)';
/** "('AAPL', 'Close')", "EUR/USD(Open, Ask)", "AAPL.Open" and "Close_AAPL", with the two parts in either order. */
const JOINED = [
  /^\(['"](.*)['"], ['"](.*)['"]\)$/,
  /^([A-Z]{3}\/?[A-Z]{3}) ?\((.*)\)\*?$/,
  new RegExp(`^(\\S+?)[ ._-](${FIELD})$`, 'i'),
  new RegExp(`^(${FIELD})[ ._-](\\S+)$`, 'i'),
];
/** Words in capitals that stand beside a price's name and are no symbol. */
const NOT_TICKER = /^(USDT?|EUR|BID|ASK|MID|ADJ|PREV|PRE|LAST|AVG|[SE]?MA\d*|LAG\d*|PRICE|TOTAL)$/i;

function withRows(table: Table, change: (rows: Row[]) => Row[]): Table {
  return {
    ...table,
    // The scanner would read the rows as they were.
    plainLines: undefined,
    stored: undefined,
    sample: change(table.sample),
    async *batches(onBytes) {
      for await (const rows of table.batches(onBytes)) yield change(rows);
    },
  };
}

const mapRows = (table: Table, change: (cells: Cell[]) => Cell[]) =>
  withRows(table, (rows) => rows.map((row) => ({ ...row, cells: change(row.cells) })));

/** CoinGecko lists prices, market caps and volumes one after another, each as pairs of a time and a number. */
const withoutOtherLists = (table: Table) =>
  table.sample[0]?.group === 'prices' && table.width === 2
    ? withRows(table, (rows) => rows.filter(({ group, problem }) => group === 'prices' || problem))
    : table;

const isTicker = (text: string) =>
  (isName(text) || readNames([text]).symbol === text.toUpperCase()) &&
  !NOT_TICKER.test(text) &&
  symbolIn(text) !== undefined;

function joinedHeading(heading: string): Heading {
  if (heading.length > 100) return undefined;
  for (const pattern of JOINED) {
    const [, first, second] = pattern.exec(heading) ?? [];
    if (first === undefined) continue;
    if (meaningOf(second) && isTicker(first)) return [first, second];
    if (meaningOf(first) && isTicker(second)) return [second, first];
  }
  return undefined;
}

function headingsOf(table: Table, header: string[]): Heading[] {
  // Yahoo's downloads have a row of tickers beside the header.
  const tickers = table.titles.find(
    ([first = '', ...rest]) =>
      rest.length === header.length - 1 && /^(|tickers?|symbols?)$/i.test(first) && rest.every(isTicker),
  );
  if (tickers) return header.map((name, column) => (column === 0 ? undefined : [tickers[column], name]));
  const isPrice = (name: string) => isPriceRole(meaningOf(name)?.role ?? '');
  const joined = header.map(joinedHeading);
  if (header.some((name, column) => !joined[column] && isPrice(name))) return [];
  if (joined.some((heading) => heading && isPrice(heading[1]))) return joined;

  // As from FRED or a data frame of closes: a time, then a column of numbers under each ticker.
  const isCloses = (name: string, column: number) =>
    isTicker(name) && !meaningOf(name) && shareOf(filledCells(table, column, 50), isNumber) >= 0.5;
  const closes = header.map(
    (name, column): Heading => (column > 0 && isCloses(name, column) ? [name, 'close'] : undefined),
  );
  const isShared = (name: string, column: number) =>
    column === 0 || name === '' || meaningOf(name)?.role === 'time';
  return header.every((name, column) => closes[column] || isShared(name, column)) ? closes : [];
}

/** Joins columns headed year, month, day and perhaps hour and minute into the year's column. */
function withDate(table: Table): Table {
  const { header = [] } = table;
  const columns = ['year', 'month', 'day', 'hour', 'minute'].map((part) =>
    header.findIndex((name) => name.toLowerCase() === part),
  );
  const hasOtherTime = header.some(
    (name, column) => !columns.includes(column) && meaningOf(name)?.role === 'time',
  );
  if (columns.slice(0, 3).includes(-1) || hasOtherTime) return table;
  const joined = mapRows(table, (cells) => {
    const [year, month, day, hour, minute] = columns.map((column) =>
      textOf(cells[column] ?? 0).padStart(2, '0'),
    );
    const others = cells.map((cell, column) => (columns.includes(column) ? null : cell));
    others[columns[0]] = `${year}-${month}-${day} ${hour}:${minute}`;
    return others;
  });
  return { ...joined, header: header.with(columns[0], 'date') };
}

/** Lean's files for a day have it in their name, and count milliseconds from its midnight. */
function withDay(table: Table, { fileName }: ReadSettings): Table {
  const [, year, month, date] =
    /(?:^|\/)((?:19|20)\d\d)([01]\d)([0-3]\d)_[^/]*$/.exec(fileName)?.map(Number) ?? [];
  const isOffset = (cell: Cell) => /^\d{1,8}(\.\d+)?$/.test(String(cell)) && Number(cell) < DAY;
  const firsts = filledCells(table, 0);
  const isLean = year && !table.header && shareOf(firsts, isOffset) > 0.9 && /_(trade|quote)/i.test(fileName);
  if (!isLean) return table;
  const wall = (cell: Cell) =>
    new Date(Date.UTC(year, month - 1, date) + Number(cell)).toISOString().slice(0, -1);
  return mapRows(table, (cells) => (isOffset(cells[0]) ? cells.with(0, wall(cells[0])) : cells));
}

/** A table for each symbol that has columns of its own, or else the one table. */
export function blocksOf(table: Table, settings: ReadSettings): Block[] {
  const { header } = table;
  const isChosen = settings.columns?.places.some(([role]) => isPriceRole(role));
  const headings = header && !isChosen ? headingsOf(table, header) : [];
  const tickers = [...new Set(headings.flatMap((heading) => heading?.[0] ?? []))];
  if (!header || tickers.length === 0)
    return [{ table: withDay(withDate(withoutOtherLists(table)), settings) }];
  // A lone heading such as "NAV" says less than the file's name does.
  const yieldsToName = tickers.length === 1 && table.titles.length === 0 && settings.symbol !== undefined;
  const wanted = tickers.filter((ticker) => symbolIn(ticker) === settings.wanted);
  return (wanted.length > 0 ? wanted : tickers).map((ticker) => {
    const own = [...header.keys()].filter((column) => (headings[column]?.[0] ?? ticker) === ticker);
    const names = own.map(
      (column) => headings[column]?.[1] ?? header[column].replace(/^\('(.*)', ''\)$/, '$1'),
    );
    const block = mapRows(table, (cells) => own.map((column) => cells[column]));
    return {
      table: { ...block, header: names, width: own.length },
      ticker: yieldsToName ? undefined : symbolIn(ticker),
    };
  });
}
