// Tables that hold something other than trades, quotes or bars. A cure names only columns that would work.
import { BarcastError } from '../../../../base/errors.js';
import { listed, quoted } from '../../../../base/wording.js';
import { isNumber } from '../../tables/numbers.js';
import {
  describeColumn,
  filledCells,
  rowText,
  shareOf,
  type Table,
  textOf,
  UnsuitableTable,
} from '../../tables/table.js';
import { type Columns, isPriceRole, plainName } from '../roles.js';
import { isSteady, meanMove, type Sample, sampled } from './sample.js';

const BOOK = 'an order book, not trades, quotes or bars';
const DOWNLOAD = 'Download trades, quotes or bars instead.';
/** Headings that give a table away, although it has prices and sizes. */
const OTHER_DATA: [heading: RegExp, what: string][] = [
  [/^(issnapshot|updatetype)$/, BOOK],
  [/^(last)?fundingrate$/, 'funding rates, not trades, quotes or bars'],
];
/** What happens to an order. */
const ORDER_EVENT =
  /^(order_?)?(created?|deleted?|changed?|add(ed)?|new|insert|cancel+(ed)?|modif(y|ied)|removed?|received|done)$/i;

/** A column as `--columns` takes it: by its name if that needs no quotes, else by its number. */
export function columnArgument({ header }: Table, column: number): string {
  const name = header?.[column] ?? '';
  return /^\p{L}[\p{L}\p{N}_]*$/u.test(name) && header?.indexOf(name) === column ? name : String(column + 1);
}

export function unrecognised(table: Table, lack: string, cure = DOWNLOAD): UnsuitableTable {
  const start = table.header
    ? `Its columns are ${listed(table.header.slice(0, 20).map((name) => quoted(name, 30)))}.`
    : `It has no header, and starts with ${quoted(rowText(table.sample[0]), 100)}.`;
  return new UnsuitableTable(`${table.label} is not in a layout that barcast reads: ${lack}. ${start}`, cure);
}

export function checkNotEmpty({ label, format, sample, header, titles }: Table): void {
  if (sample.length > 0) return;
  throw new UnsuitableTable(
    `${label} ${header || titles.length > 0 || format.includes('JSON') ? 'has no trades or bars in it' : 'is empty'}.`,
    'Check the download or the command that wrote it.',
  );
}

/** For a table with one price a row, which orders and their books have too. */
export function checkNotOrders(table: Table, sample: Sample, { volume, side }: Columns): void {
  const hasSides = side !== undefined || sample.rows[0]?.some((cell) => /^(bid|ask)s?$/i.test(textOf(cell)));
  // A size of zero takes a level out of a book.
  if (
    hasSides &&
    volume !== undefined &&
    sample.rows.length >= 20 &&
    shareOf(sample.values(volume), (size) => size === 0) >= 0.1
  )
    throw unrecognised(table, `its many sizes of 0 suggest ${BOOK}`);
  for (const [column, name] of (table.header ?? []).entries()) {
    const what = OTHER_DATA.find(([heading]) => heading.test(plainName(name)))?.[1];
    if (what) throw unrecognised(table, `${quoted(name)} suggests ${what}`);
    if (!/^(action|event|event_?type|type|status)$/i.test(name)) continue;
    // Databento writes each action as a letter.
    const isEvent = (cell: unknown) =>
      ORDER_EVENT.test(String(cell)) || (name === 'action' && /^[ACM]$/.test(String(cell)));
    if (shareOf(filledCells(table, column).map(textOf), isEvent) >= 0.3)
      throw unrecognised(
        table,
        `${describeColumn(table, column)} shows that it holds order events, not trades`,
      );
  }
}

/** Refuses a log of orders whose events are codes, as LOBSTER's and ITCH's are. */
export function checkNotOrderLog(table: Table): void {
  const { header } = table;
  const valuesOf = (column: number) => new Set(filledCells(table, column, 1000).map(textOf));
  const areCodes = (column: number, code: RegExp, least: number) =>
    valuesOf(column).size >= least && [...valuesOf(column)].every((value) => code.test(value));
  const names = header?.map(plainName) ?? [];
  const named = names.findIndex(
    (name, column) => /^(action|event|(event|msg|message)?type)$/.test(name) && areCodes(column, /^\w$/, 3),
  );
  const hasOrders = names.some((name) => /^order(id|no|num(ber)?|ref\w*)$/.test(name));
  // Without a header: time, event, order, size, price, direction.
  const isLobster =
    !header &&
    areCodes(1, /^[1-7]$/, 3) &&
    areCodes(2, /^\d+$/, 2) &&
    valuesOf(2).size > valuesOf(1).size &&
    areCodes(5, /^-?1$/, 1);
  if (!isLobster && !(hasOrders && named >= 0)) return;
  const column = describeColumn(table, isLobster ? 1 : named);
  throw unrecognised(table, `the codes in ${column} show that it holds order events, not trades`);
}

export function checkPricesAreNumbers(table: Table, columns: Columns): void {
  for (const [role, column] of Object.entries(columns)) {
    const cells = isPriceRole(role) ? filledCells(table, column, 50) : [];
    if (shareOf(cells, (cell) => !isNumber(cell) && /\\x[\dA-F]{2}/.test(textOf(cell))) < 0.5) continue;
    throw new UnsuitableTable(
      `In ${table.label}, ${describeColumn(table, column)} holds fixed-point bytes, as NautilusTrader's catalog does, not numbers.`,
      'Export the prices as decimal numbers with the program that wrote it.',
    );
  }
}

/** For a table in which no column was found to be a price. `free` are the columns that might be. */
export function noPrices(table: Table, sample: Sample, free: number[]): UnsuitableTable {
  const steady = free.filter(
    (column) => isSteady(sample.values(column)) && new Set(sample.values(column)).size > 1,
  );
  const headed = (pattern: RegExp) => (column: number) => pattern.test(table.header?.[column] ?? '');
  const side = table.header?.find((name) => /bid|ask/i.test(name));
  if (side) {
    const [bid, ask] = [/bid/i, /ask/i].map((name) => steady.filter(headed(/price|px/i)).find(headed(name)));
    const best =
      bid !== undefined &&
      ask !== undefined &&
      `bid=${columnArgument(table, bid)},ask=${columnArgument(table, ask)}`;
    return unrecognised(
      table,
      `${quoted(side)} suggests ${BOOK}`,
      best ? `To read its best prices as quotes, give --columns ${best}.` : DOWNLOAD,
    );
  }
  if (steady.length === 0) return unrecognised(table, 'no column holds prices');
  const likeliest = steady.find(headed(/close|price/i)) ?? steady[0];
  const cure = `If ${describeColumn(table, likeliest)} is the price, give --columns price=${columnArgument(table, likeliest)}.`;
  return unrecognised(table, 'its prices cannot be told', cure);
}

/** Refuses bars whose times repeat because a column with an unknown name tells several symbols apart. */
export function checkOneSeries(
  table: Table,
  timeOf: (cells: Table['sample'][0]['cells']) => number,
  free: number[],
): void {
  const rows = sampled(table, (cells, group) => ({ cells, time: `${timeOf(cells)} ${group}` }));
  const countOf = (key: (row: (typeof rows)[0]) => unknown) => new Set(rows.map(key)).size;
  const times = countOf(({ time }) => time);
  if (times > 0.8 * rows.length) return;
  const column = free.find(
    (column) =>
      countOf(({ cells }) => cells[column]) <= Math.min(rows.length / 2, (4 * rows.length) / times) &&
      countOf(({ cells, time }) => `${time} ${cells[column]}`) >= 0.99 * rows.length,
  );
  if (column !== undefined) throw severalSymbols(table, 'several bars for each time', column);
}

/** Refuses trades whose price leaps from row to row, but not among the rows that share a value in some column. */
export function checkOneLevel(table: Table, sample: Sample, price: number, free: number[]): void {
  const prices = sample.values(price);
  const leap = meanMove(prices);
  if (leap < 0.02 || prices.length < 20) return;
  const column = free.find((column) => {
    const groups = new Map<unknown, number[]>();
    sample.rows.forEach((cells, row) => {
      if (!groups.get(cells[column])?.push(prices[row])) groups.set(cells[column], [prices[row]]);
    });
    const moves = [...groups.values()].reduce((sum, own) => sum + meanMove(own) * own.length, 0);
    // Grouped by a copy of the price, or by the side in a wide spread, a few prices would only stand still.
    const varies = new Set(prices).size > 3 * groups.size;
    return varies && groups.size <= prices.length / 5 && moves / prices.length < leap / 20;
  });
  if (column !== undefined) throw severalSymbols(table, 'trades at several levels of price', column);
}

function severalSymbols(table: Table, what: string, column: number): BarcastError {
  return new BarcastError(
    'bad-data',
    `${table.label} has ${what}, which ${describeColumn(table, column)} tells apart.`,
    {
      cure: `To store a symbol for each of its values, give --columns symbol=${columnArgument(table, column)} and no --symbol.`,
      field: 'columns',
    },
  );
}
