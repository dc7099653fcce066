// Tells the columns of trades, quotes or closes without a header.
import { filledCells, shareOf, type Table, textOf } from '../../tables/table.js';
import { isSide } from '../cells.js';
import type { Columns } from '../roles.js';
import { stepsBetween } from '../spacing.js';
import { isSteady, meanMove, tracks } from './sample.js';

/** A column of numbers, with its value in each row of the sample that has them all, oldest first. */
export interface Series {
  column: number;
  values: number[];
}

/** 1 for whole numbers that rise with time, -1 for those that fall, else 0. */
function counting({ values }: Series): number {
  if (!values.every(Number.isInteger)) return 0;
  const steps = stepsBetween(values).map(Math.sign);
  const distinct = new Set(values).size > values.length / 5;
  return (
    [1, -1].find(
      (way) => distinct && steps.includes(way) && shareOf(steps, (step) => step !== -way) >= 0.9,
    ) ?? 0
  );
}

/** Such as a side written as 1 and -1 or as 1 and 2, a flag, or a column of zeros. */
const isCode = ({ values }: Series) =>
  new Set(values).size <= 3 && values.every((value) => Number.isInteger(value) && Math.abs(value) <= 2);

const isFinePrice = ({ values }: Series) =>
  meanMove(values) < 0.01 && new Set(values).size > 2 && values.some((value) => value % 1 > 0);

/** Leaves the prices and sizes, and finds the id. */
function withoutMarks(all: Series[]): { series: Series[]; id?: number } {
  const isProduct = (total: Series, a: Series, b: Series) =>
    shareOf(total.values, (value, row) => Math.abs(value / (a.values[row] * b.values[row]) - 1) < 0.001) >=
    0.8;
  const product = all.find((total, at) => at >= 2 && isProduct(total, all[at - 2], all[at - 1]));
  const isIndex = ({ column, values }: Series) =>
    column === 0 && Math.min(...values) <= 1 && stepsBetween(values).every((step) => Math.abs(step) === 1);
  let series = all.filter((one) => one !== product && one.values.some(Boolean));
  if (series.length > 1) series = series.filter((one) => !isIndex(one));
  while (series.length > 2 && series.some(isCode)) series = series.toSpliced(series.findLastIndex(isCode), 1);

  // A price and a size are left, or a lone price if it has decimals.
  const isLonePrice = series.length === 2 && series[0].values.length >= 20 && series.some(isFinePrice);
  const counters = series
    .filter((one) => counting(one) || (one.values.length === 1 && Number.isInteger(one.values[0])))
    .sort((a, b) => b.values[0] - a.values[0])
    .slice(0, Math.max(0, series.length - (isLonePrice ? 1 : 2)));
  // Beside a trade's id may stand those of its two orders.
  const rise = ({ values }: Series) => Math.abs(values[values.length - 1] - values[0]);
  const [id] = counters.filter((one) => counting(one) >= 0).sort((a, b) => rise(a) - rise(b));
  return { series: series.filter((one) => !counters.includes(one)), id: id?.column };
}

/** Of prices that track each other, the two of which one is never above the other by the widest margin. */
function bidAndAsk(prices: Series[]): [bid: Series, ask: Series] | undefined {
  const pairs = prices.flatMap((bid) => prices.map((ask): [Series, Series] => [bid, ask]));
  const spreads = ([bid, ask]: Series[]) => bid.values.map((value, row) => ask.values[row] - value);
  const width = (pair: Series[]) => spreads(pair).reduce((sum, spread) => sum + spread, 0);
  return pairs
    .filter((pair) => width(pair) > 0 && shareOf(spreads(pair), (spread) => spread >= 0) >= 0.95)
    .sort((a, b) => width(b) - width(a))[0];
}

function pricesAndSizes(series: Series[]): Columns | undefined {
  // A size can be steady too, so the first column that moves less than the others is the price.
  const steady = series.filter(({ values }) => isSteady(values));
  const jumps = ({ values }: Series) =>
    steady.some(
      (other) =>
        new Set(other.values).size > 1 && meanMove(values) > Math.max(0.02, 5 * meanMove(other.values)),
    );
  const price = steady.find((one) => !jumps(one));
  if (!price) return undefined;
  const prices = series.filter((one) => one === price || tracks(one.values, price.values, 0.01));
  const sizes = series.filter((one) => !prices.includes(one));
  if (prices.length === 1)
    return sizes.length > 1 ? undefined : { price: price.column, volume: sizes[0]?.column };

  const sides = prices.length <= 3 && bidAndAsk(prices);
  if (!sides) return undefined;
  const last = prices.find((one) => !sides.includes(one));
  // Quotes have no size or two. The trade's is the one that follows its price, or else the last.
  const quantity =
    last && sizes.length % 2 === 1
      ? (sizes.find(({ column }) => column === last.column + 1) ?? sizes.at(-1))
      : undefined;
  return { bid: sides[0].column, ask: sides[1].column, price: last?.column, volume: quantity?.column };
}

/** `undefined` if the values do not show which is the price. */
export function tickColumns(table: Table, all: Series[]): Columns | undefined {
  const { series, id } = withoutMarks(all);
  const columns = pricesAndSizes(series);
  const side = [...Array(table.width).keys()].find(
    (column) =>
      shareOf(filledCells(table, column), (cell) => isSide(cell) && /^[^\dA]/i.test(textOf(cell))) >= 0.3 &&
      shareOf(filledCells(table, column), isSide) >= 0.9,
  );
  return columns && { ...columns, id, side };
}
