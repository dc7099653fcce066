// Tells the columns of a table without a header from how their values behave.
import { isNumber, type Numbers } from '../../tables/numbers.js';
import { filledCells, shareOf, type Table, textOf } from '../../tables/table.js';
import type { TimeColumns } from '../../tables/times.js';
import { isSide } from '../cells.js';
import type { Claims } from './by-header.js';
import type { Columns } from './roles.js';

/** A column of numbers, with its value in each row of the sample that has them all. */
interface Series {
  column: number;
  values: number[];
}

/** Places of high and low among four prices, commonest first: OHLC, OCHL, LHOC and the rest. */
const HIGH_AND_LOW = [
  [1, 2],
  [2, 3],
  [1, 0],
  [0, 1],
  [2, 1],
  [3, 2],
  [1, 3],
  [3, 1],
  [0, 3],
  [3, 0],
  [0, 2],
  [2, 0],
];

function numericSeries(table: Table, numbers: Numbers, skipped: (number | undefined)[]): Series[] {
  const isNumeric = (column: number) => shareOf(filledCells(table, column, 200), isNumber) >= 0.5;
  const columns = [...Array(table.width).keys()].filter(
    (column) => !skipped.includes(column) && isNumeric(column),
  );
  const rows = table.sample
    .map(({ cells }) => columns.map((column) => numbers.read(cells, column)))
    .filter((row) => !row.some(Number.isNaN));
  return rows.length === 0
    ? []
    : columns.map((column, at) => ({ column, values: rows.map((row) => row[at]) }));
}

/** The usual move from one value of `from` to the next row's `to`, as a log ratio. */
function meanMove(from: number[], to = from): number {
  const moves = to
    .slice(1)
    .map((value, row) => Math.min(1, Math.abs(Math.log(Math.abs(value / from[row])) || 0)));
  return moves.reduce((sum, move) => sum + move, 0) / Math.max(1, moves.length);
}

/** Four neighbours are prices if they lie close together and one is always highest and another lowest. */
function priceColumns(four: Series[]): Columns | undefined {
  const rows = four[0].values
    .map((_, row) => four.map(({ values }) => values[row]))
    .filter((row) => row.some(Boolean));
  if (shareOf(rows, (row) => Math.min(...row) > 0 && Math.max(...row) < 2 * Math.min(...row)) < 0.5)
    return undefined;
  const fits = HIGH_AND_LOW.map(([high, low]) =>
    shareOf(rows, (row) => row[high] === Math.max(...row) && row[low] === Math.min(...row)),
  );
  const best = Math.max(...fits);
  if (best < 0.5) return undefined;
  const [high, low] = HIGH_AND_LOW[fits.indexOf(best)].map((place) => four[place]);
  const [open, close] = four.filter((series) => series !== high && series !== low);
  return { open: open.column, high: high.column, low: low.column, close: close.column };
}

/** Open comes before close in nearly every layout. Where it does not, each bar opens near the other's last value. */
function closeComesFirst(series: Series[], { open, close }: Columns, newestFirst: boolean): boolean {
  const [first, second] = [open, close].map((column) => {
    const values = series.find((one) => one.column === column)?.values ?? [];
    return newestFirst ? values.toReversed() : values;
  });
  const moving = first.filter((value, row) => value !== second[row]).length;
  return moving >= 10 && meanMove(first, second) < 0.4 * meanMove(second, first);
}

function barClaims(series: Series[], time: TimeColumns, newestFirst: boolean): Claims | undefined {
  const start = series.findIndex(
    (_, at) => at + 4 <= series.length && priceColumns(series.slice(at, at + 4)),
  );
  const columns = start < 0 ? undefined : priceColumns(series.slice(start, start + 4));
  if (!columns) return undefined;
  if (closeComesFirst(series, columns, newestFirst))
    [columns.open, columns.close] = [columns.close, columns.open];

  const prices = series[start].values;
  const rest = series.slice(start + 4);
  // An average or adjusted price, which may be 0 where nothing traded.
  const isPrice = ({ values }: Series) =>
    values.some(Boolean) &&
    shareOf(values, (value, row) => value === 0 || Math.abs(value / prices[row] - 1) < 0.03) > 0.95;
  if (rest.length > (prices.length < 10 ? 2 : 1) && isPrice(rest[0])) rest.shift();
  const amounts = [...rest, ...series.slice(0, start).filter(({ column }) => column > time.column)];
  // Foreign-exchange files fill the column with zeros.
  if (amounts[0]?.values.some(Boolean)) columns.volume = amounts[0].column;

  const [volume, second] = rest;
  const isCount = (value: number, row: number) =>
    Number.isInteger(value) && value > 0 === volume.values[row] > 0;
  const isTurnover = (value: number, row: number) =>
    Math.abs(value / volume.values[row] / prices[row] - 1) < 0.02;
  const isEpoch = time.kind.endsWith('s');
  if (
    isEpoch &&
    rest.length === 2 &&
    shareOf(second.values, isCount) > 0.9 &&
    shareOf(second.values, isTurnover) < 0.5
  ) {
    columns.trades = second.column;
  }
  const last = rest[3];
  if (
    rest.length === 4 &&
    last.values.every((value) => value === 0 || value === 1) &&
    last.values.includes(1)
  ) {
    columns.closed = last.column;
  }
  return { columns, times: [], amounts };
}

/** Whole numbers that go one way: 1 if they rise down the table, -1 if they fall, else 0. */
function counting({ values }: Series): number {
  if (!values.every(Number.isInteger)) return 0;
  const steps = values.slice(1).map((value, row) => Math.sign(value - values[row]));
  const distinct = new Set(values).size > values.length / 5;
  return (
    [1, -1].find(
      (way) => distinct && steps.includes(way) && shareOf(steps, (step) => step !== -way) >= 0.9,
    ) ?? 0
  );
}

function tradeClaims(table: Table, all: Series[], newestFirst: boolean): Claims | undefined {
  const columns: Columns = {};
  const isProduct = (total: Series, a: Series, b: Series) =>
    shareOf(total.values, (value, row) => Math.abs(value / (a.values[row] * b.values[row]) - 1) < 0.001) >=
    0.8;
  const product = all.find((total, at) => at >= 2 && isProduct(total, all[at - 2], all[at - 1]));
  let series = all.filter((one) => one !== product);
  const isIndex = ({ column, values }: Series) =>
    column === 0 && values.every((value, row) => value === row + values[0]) && values[0] <= 1;
  if (series.length > 2) series = series.filter((one) => !isIndex(one));
  const ids = series.filter(
    (one) => counting(one) || (one.values.length === 1 && Number.isInteger(one.values[0])),
  );
  const id = series.length === 3 ? ids.toSorted((a, b) => b.values[0] - a.values[0])[0] : undefined;
  if (id && counting(id) !== (newestFirst ? 1 : -1)) columns.id = id.column;
  series = series.filter((one) => one !== id);
  if (series.length !== 2) return undefined;

  const [first, second] = series;
  const isSteady = ({ values }: Series) =>
    shareOf(values, (value) => value > 0) >= 0.8 && meanMove(values) < 0.15;
  const firstJumps =
    meanMove(first.values) > 0.02 &&
    meanMove(first.values) > 5 * meanMove(second.values) &&
    new Set(second.values).size > 1;
  const [price, quantity] =
    isSteady(second) && (!isSteady(first) || firstJumps) ? [second, first] : [first, second];
  const areQuotes =
    shareOf(price.values, (value, row) => Math.abs(quantity.values[row] / value - 1) < 0.01) > 0.9;
  if (!isSteady(price) || areQuotes) return undefined;

  const side = [...Array(table.width).keys()].find(
    (column) =>
      shareOf(filledCells(table, column), (cell) => isSide(cell) && /^\D+$/.test(textOf(cell))) >= 0.5,
  );
  return {
    columns: { ...columns, price: price.column, volume: quantity.column, side },
    times: [],
    amounts: [],
  };
}

/** `undefined` if the values are those of neither bars nor trades. Under a header, only bars are plain enough. */
export function claimsByValues(
  table: Table,
  numbers: Numbers,
  time: TimeColumns,
  newestFirst: boolean,
): Claims | undefined {
  const series = numericSeries(table, numbers, [time.column, time.clock, time.rough]);
  const claims =
    barClaims(series, time, newestFirst) ??
    (table.header ? undefined : tradeClaims(table, series, newestFirst));
  const isName = (column: number) =>
    shareOf(table.sample, ({ cells }) =>
      /^(?!(TRUE|FALSE|BUY|SELL|LIMIT|MARKET|NULL|NONE)$)\d*[A-Z]{2}[A-Z\d/:._-]{1,18}$/.test(
        textOf(cells[column]),
      ),
    ) >= 0.5;
  if (claims) claims.columns.symbol = [...Array(table.width).keys()].find(isName);
  return claims;
}
