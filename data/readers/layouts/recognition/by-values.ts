// Tells the columns of a table without a header from how their values behave.
import { BarcastError } from '../../../../base/errors.js';
import { filledCells, shareOf, type Table, textOf } from '../../tables/table.js';
import { type Columns, PRICE_ROLES, quoteRole } from '../roles.js';
import { type Claims, mayBeSymbol } from './by-header.js';
import type { Clock } from './clock.js';
import { areTicks } from './pace.js';
import { isRunningTotal, meanMove, type Sample, tracks } from './sample.js';
import { type Series, tickColumns } from './ticks-by-values.js';

/** Places of high and low among four prices, commonest first: OHLC, OCHL, LHOC and the rest. */
const HIGH_AND_LOW = '12 23 10 01 21 32 13 31 03 30 02 20'.split(' ').map((pair) => [...pair].map(Number));

const VENUE_OR_CURRENCY = /^(NYSE|NASDAQ|[NB]SE|MOEX|USDT?|EUR|GBP|JPY|CNY|INR|RUB|KRW)$/;

function numericSeries(sample: Sample, free: number[]): Series[] {
  const filledShare = (column: number) => shareOf(sample.values(column), (value) => !Number.isNaN(value));
  const columns = free.filter((column) => filledShare(column) >= 0.5);
  const isWhole = sample.rows.map((_, row) =>
    columns.every((column) => !Number.isNaN(sample.values(column)[row])),
  );
  if (!isWhole.includes(true)) return [];
  return columns.map((column) => ({
    column,
    values: sample.values(column).filter((_, row) => isWhole[row]),
  }));
}

/** Four neighbours are prices if they lie close together and one is always highest and another lowest. */
function priceColumns(four: Series[], leastShare = 0.5): Columns | undefined {
  if (four.length < 4) return undefined;
  const rows = four[0].values
    .map((_, row) => four.map(({ values }) => values[row]))
    .filter((row) => row.some(Boolean));
  if (shareOf(rows, (row) => Math.min(...row) > 0 && Math.max(...row) < 2 * Math.min(...row)) < 0.5)
    return undefined;
  const fits = HIGH_AND_LOW.map(([high, low]) =>
    shareOf(rows, (row) => row[high] === Math.max(...row) && row[low] === Math.min(...row)),
  );
  const best = Math.max(...fits);
  if (best < leastShare) return undefined;
  const [high, low] = HIGH_AND_LOW[fits.indexOf(best)].map((place) => four[place]);
  const [first, second] = four.filter((series) => series !== high && series !== low);
  // Open comes before close in nearly every layout. Where it does not, each bar opens near the other's last value.
  const moving = first.values.filter((value, row) => value !== second.values[row]).length;
  const margin = moving >= 10 ? 0.4 : moving >= 4 ? 0.15 : 0;
  const isReversed = meanMove(first.values, second.values) < margin * meanMove(second.values, first.values);
  const [open, close] = isReversed ? [second, first] : [first, second];
  return { open: open.column, high: high.column, low: low.column, close: close.column };
}

function firstBlock(series: Series[]): { start: number; columns: Columns } | undefined {
  for (const start of series.keys()) {
    const columns = priceColumns(series.slice(start, start + 4));
    if (columns) return { start, columns };
  }
  return undefined;
}

/** A second block of prices is the other side of the market if it stays just above the first or just below. */
function twoBlocks(table: Table, sample: Sample, blocks: Columns[]): Columns {
  const [first, second] = blocks.map(({ close = 0 }) => sample.values(close));
  const above = shareOf(first, (price, row) => !(second[row] < price));
  const below = shareOf(first, (price, row) => !(second[row] > price));
  if (tracks(second, first) && Math.max(above, below) >= 0.95) {
    const sides = above >= below ? (['bid', 'ask'] as const) : (['ask', 'bid'] as const);
    return Object.fromEntries(
      sides.flatMap((side, at) => PRICE_ROLES.map((role) => [quoteRole(side, role), blocks[at][role]])),
    );
  }
  const [one, other] = blocks.map((block) =>
    PRICE_ROLES.map((role) => `${role}=${(block[role] ?? 0) + 1}`).join(),
  );
  throw new BarcastError('bad-data', `${table.label} has two blocks of prices, which may be two symbols.`, {
    cure: `Choose with --columns ${one} or --columns ${other}.`,
    field: 'columns',
  });
}

/** Open interest drifts from bar to bar, where the volume beside it jumps. */
function isOpenInterest(values: number[], next: number[]): boolean {
  const drift = meanMove(values);
  const isLevel = values.length >= 5 && drift > 0 && drift < 0.06 && values.every((value) => value > 0);
  return isLevel && meanMove(next) > Math.max(0.15, 4 * drift) && !isRunningTotal(values);
}

function barClaims(table: Table, sample: Sample, series: Series[], { place }: Clock): Claims | undefined {
  const block = firstBlock(series);
  if (!block) return undefined;
  const { start, columns } = block;
  const rest = series.slice(start + 4);
  const next = firstBlock(rest.filter(({ values }) => new Set(values).size > 1 && meanMove(values) < 0.15));
  if (next) return { columns: twoBlocks(table, sample, [columns, next.columns]), times: [], amounts: [] };

  // An average or adjusted price, which may be 0 where nothing traded.
  const prices = series[start].values;
  const isPrice = ({ values }: Series) =>
    tracks(values, prices, 0.03) ||
    (prices.length >= 20 &&
      meanMove(values.map((value, row) => value / prices[row])) < 0.03 &&
      values.some((value) => value % 1 > 0));
  if (rest.length > (prices.length < 10 ? 2 : 0) && isPrice(rest[0])) rest.shift();
  if (rest.length > 1 && isOpenInterest(rest[0].values, rest[1].values)) rest.shift();
  const amounts = [...rest, ...series.slice(0, start).filter(({ column }) => column > place.column)];
  // Beside the day's total so far may stand the bar's own volume.
  if (amounts.length > 1 && isRunningTotal(amounts[0].values) && amounts[1].values.some(Boolean))
    amounts.shift();
  // Foreign-exchange files fill the column with zeros.
  if (amounts[0]?.values.some(Boolean)) columns.volume = amounts[0].column;

  const [volume, second] = rest;
  const isCount = (value: number, row: number) =>
    Number.isInteger(value) && value > 0 === volume.values[row] > 0;
  const isTurnover = (value: number, row: number) =>
    Math.abs(value / volume.values[row] / prices[row] - 1) < 0.02;
  const hasCounts = place.kind.endsWith('s') && rest.length === 2 && shareOf(second.values, isCount) > 0.9;
  if (hasCounts && shareOf(second.values, isTurnover) < 0.5) columns.trades = second.column;
  const flags = rest.length === 4 ? rest[3].values : [];
  if (flags.includes(1) && flags.every((value) => value === 0 || value === 1))
    columns.closed = rest[3].column;
  return { columns, times: [], amounts };
}

/** Where only the close has a known name, three columns beside it may still be plainly the open, high and low. */
export function withUnnamedRange(claims: Claims, sample: Sample, free: number[]): Claims {
  const { price, close = price, high, low, open } = claims.columns;
  if (close === undefined || (high !== undefined && low !== undefined) || sample.rows.length < 10)
    return claims;
  const candidates = [close, open, high, low, ...free].filter((column) => column !== undefined);
  const prices = candidates
    .filter((column) => tracks(sample.values(column), sample.values(close), 0.3))
    .sort((a, b) => a - b);
  const found = prices.length === 4 ? priceColumns(numericSeries(sample, prices), 0.98) : undefined;
  if (!found || found.high === close || found.low === close) return claims;
  const columns = {
    ...claims.columns,
    ...found,
    open: found.open === close ? found.close : found.open,
    close,
  };
  return { ...claims, columns };
}

/**
 * A column of names in capitals, under no heading or a vague one. One with a single short name that is not in the
 * file's own is something else.
 */
export function symbolByValues(table: Table, isNamed: boolean, named?: string): number | undefined {
  return [...Array(table.width).keys()].find((column) => {
    if (isNamed && !/^(name|stock|company|security|index)$/i.test(table.header?.[column] ?? '')) return false;
    const cells = filledCells(table, column).map(textOf);
    const isName = (text: string) =>
      (isNamed ? /^[A-Z][A-Z\d.-]{0,11}$/ : /^\d*[A-Z]{2}[A-Z\d/:._-]{1,18}$/).test(text) &&
      mayBeSymbol(text) &&
      !VENUE_OR_CURRENCY.test(text);
    if (cells.length < table.sample.length / 2 || shareOf(cells, isName) < 0.5) return false;
    const only = new Set(cells).size === 1 && cells[0];
    return (
      !named || !only || (only.length > 5 && !isNamed) || (isNamed ? named === only : named.includes(only))
    );
  });
}

/** `undefined` if the values are those of no known kind. Under a header, only bars are plain enough. */
export function claimsByValues(
  table: Table,
  sample: Sample,
  clock: Clock,
  free: number[],
): Claims | undefined {
  const series = numericSeries(sample, free);
  const isPaced = series.length > 0 && !areTicks(sample, clock, { close: series[0].column });
  const paced = isPaced ? barClaims(table, sample, series, clock) : undefined;
  if (paced) return paced;
  const ticks = table.header ? undefined : tickColumns(table, series);
  const asTicks = ticks && { columns: ticks, times: [], amounts: [] };
  // A bid, an ask and their two sizes can pass for a bar, if the sizes happen to be near the price.
  const areQuotes = ticks?.bid !== undefined && series.length < 6;
  return (areQuotes || isPaced ? asTicks : barClaims(table, sample, series, clock)) ?? asTicks;
}
