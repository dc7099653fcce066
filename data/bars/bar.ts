import { EARLIEST_TIME, LATEST_TIME, MINUTE, type TimeRange } from '../../base/time.js';
import { type Interval, isDated, startOfBar, WEEK } from './interval.js';

/** The trading of one interval, such as a minute or a day. A value that the source lacks is absent, never zero. */
export interface Bar {
  /** When the bar starts, in epoch milliseconds. For a day or a week, its trading date at 00:00 UTC. */
  time: number;
  open: number;
  high: number;
  low: number;
  close: number;
  /** In the base currency. */
  volume?: number;
  /** In the quote currency. */
  quoteVolume?: number;
  trades?: number;
  /** The part of `volume` in which the buyer was the taker. */
  takerBuyVolume?: number;
  /** Plain mean of the trade prices. */
  avgPrice?: number;
  /** Share of the trades whose buyer was the maker. */
  makerShare?: number;
  /** The close as the source adjusted it for later splits and dividends. */
  adjClose?: number;
  /** On the first bar after a split, the new shares for each old one: 7 for 7-for-1. */
  split?: number;
}

/** The column names of the fields that few series have. They follow the `BAR_COLUMNS`. */
export const ADJUSTMENT_COLUMNS = { adjClose: 'adj_close', split: 'split' } as const;

export type AdjustmentField = keyof typeof ADJUSTMENT_COLUMNS;

export const ADJUSTMENT_FIELDS = Object.keys(ADJUSTMENT_COLUMNS) as AdjustmentField[];

/** The fields for which every series has a column. */
export type BarField = Exclude<keyof Bar, AdjustmentField>;

/** Each field's column name in CSV and Parquet, in export order. */
export const BAR_COLUMNS = {
  time: 'time',
  open: 'open',
  high: 'high',
  low: 'low',
  close: 'close',
  volume: 'volume',
  quoteVolume: 'quote_volume',
  trades: 'trades',
  takerBuyVolume: 'taker_buy_volume',
  avgPrice: 'avg_price',
  makerShare: 'maker_share',
} as const satisfies Record<BarField, string>;

export const BAR_FIELDS = Object.keys(BAR_COLUMNS) as BarField[];

/** Bars as columns of equal length, oldest first, each time once. NaN marks an absent value. */
export type BarSeries = { readonly length: number } & { readonly [Field in BarField]: Float64Array } & {
  readonly [Field in AdjustmentField]?: Float64Array;
};

/** The adjustment fields for which any of the series has a column. */
export function adjustmentsOf(...series: readonly BarSeries[]): AdjustmentField[] {
  return ADJUSTMENT_FIELDS.filter((field) => series.some((part) => part[field]));
}

const absentColumn = (length: number) => new Float64Array(length).fill(Number.NaN);

/** A field's column; all NaN if the series has none. */
export function columnOf(series: BarSeries, field: keyof Bar): Float64Array {
  return series[field] ?? absentColumn(series.length);
}

function buildSeries(
  length: number,
  adjustments: readonly AdjustmentField[],
  column: (field: keyof Bar) => Float64Array,
): BarSeries {
  const series: { length: number } & { [Field in keyof Bar]?: Float64Array } = { length };
  for (const field of BAR_FIELDS) series[field] = column(field);
  for (const field of adjustments) series[field] = column(field);
  return series as BarSeries;
}

/** A series in which every value is absent, to be filled in. */
export function allocateSeries(length: number, adjustments: readonly AdjustmentField[] = []): BarSeries {
  return buildSeries(length, adjustments, () => absentColumn(length));
}

/** `bars` must be oldest first. */
export function toSeries(bars: readonly Bar[]): BarSeries {
  const adjustments = ADJUSTMENT_FIELDS.filter((field) => bars.some((bar) => bar[field] !== undefined));
  return buildSeries(bars.length, adjustments, (field) => {
    const column = new Float64Array(bars.length);
    for (let index = 0; index < bars.length; index++) column[index] = bars[index][field] ?? Number.NaN;
    return column;
  });
}

export function barAt(series: BarSeries, index: number): Bar {
  const bar: Partial<Bar> = {};
  for (const field of BAR_FIELDS) {
    if (!Number.isNaN(series[field][index])) bar[field] = series[field][index];
  }
  if (series.adjClose && !Number.isNaN(series.adjClose[index])) bar.adjClose = series.adjClose[index];
  if (series.split && !Number.isNaN(series.split[index])) bar.split = series.split[index];
  return bar as Bar;
}

export function toBars(series: BarSeries): Bar[] {
  return Array.from({ length: series.length }, (_, index) => barAt(series, index));
}

/** A view of the same memory; indices work as in `Array.slice`. */
export function sliceSeries(series: BarSeries, start: number, end = series.length): BarSeries {
  const { length } = series.time.subarray(start, end);
  return buildSeries(length, adjustmentsOf(series), (field) => columnOf(series, field).subarray(start, end));
}

/** A copy of the bars at the given indices. */
export function pickBars(series: BarSeries, indices: ArrayLike<number>): BarSeries {
  return buildSeries(indices.length, adjustmentsOf(series), (field) => {
    const column = columnOf(series, field);
    return Float64Array.from(indices, (index) => column[index]);
  });
}

/** The index of the first of the ascending `times` at or after `time`; their length if there is none. */
export function indexAtOrAfter(times: ArrayLike<number>, time: number): number {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A view of the bars within `range`. */
export function seriesBetween(series: BarSeries, { from = -Infinity, to = Infinity }: TimeRange): BarSeries {
  return sliceSeries(series, indexAtOrAfter(series.time, from), indexAtOrAfter(series.time, to));
}

/** `parts` must be oldest first and not overlap. */
export function concatSeries(parts: readonly BarSeries[]): BarSeries {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return buildSeries(length, adjustmentsOf(...parts), (field) =>
    concatColumns(parts.map((part) => columnOf(part, field))),
  );
}

/** A copy of the columns, end to end. */
export function concatColumns(parts: readonly Float64Array[]): Float64Array {
  const joined = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let start = 0;
  for (const part of parts) {
    joined.set(part, start);
    start += part.length;
  }
  return joined;
}

const PRICE_FIELDS = ['open', 'high', 'low', 'close'] as const;
const OPTIONAL_FIELDS = [
  'volume',
  'quoteVolume',
  'trades',
  'takerBuyVolume',
  'avgPrice',
  'makerShare',
] as const;

const isPositive = (value: number) => value > 0 && value < Infinity;

/** Why a bar is impossible, as a clause such as "high 3 is below close 4"; `undefined` if it is sound. */
export function barProblem(bar: Bar, interval: Interval = MINUTE): string | undefined {
  if (!(bar.time >= EARLIEST_TIME && bar.time < LATEST_TIME))
    return `time ${bar.time} is not between 1970 and 2100`;
  if (bar.time % MINUTE !== 0) return `time ${bar.time} is not the start of a minute`;
  // Shorter bars may lie off the UTC grid, as hourly bars from 09:30 do.
  if (isDated(interval) && bar.time !== startOfBar(bar.time, interval))
    return `time ${bar.time} is not ${interval === WEEK ? 'a Monday' : 'a date'} at 00:00 UTC`;
  for (const field of PRICE_FIELDS) {
    if (!isPositive(bar[field])) return `${field} ${bar[field]} is not a positive number`;
  }
  for (const field of PRICE_FIELDS) {
    if (bar.high < bar[field]) return `high ${bar.high} is below ${field} ${bar[field]}`;
    if (bar.low > bar[field]) return `low ${bar.low} is above ${field} ${bar[field]}`;
  }
  for (const field of OPTIONAL_FIELDS) {
    const value = bar[field] ?? 0;
    if (!(value >= 0 && value < Infinity)) return `${field} ${value} is negative or not finite`;
  }
  if (bar.trades !== undefined && (bar.trades | 0) !== bar.trades)
    return `trades ${bar.trades} is not a count`;
  if (bar.makerShare !== undefined && bar.makerShare > 1) return `makerShare ${bar.makerShare} is above 1`;
  if (!isPositive(bar.adjClose ?? 1)) return `adjClose ${bar.adjClose} is not a positive number`;
  if (!isPositive(bar.split ?? 1)) return `split ${bar.split} is not a positive number`;
  return undefined;
}

/** The first bar that is impossible or out of order, and what is wrong with it. */
export function firstBadBar(
  series: BarSeries,
  interval: Interval = MINUTE,
): { index: number; problem: string } | undefined {
  for (let index = 0; index < series.length; index++) {
    const problem =
      barProblem(barAt(series, index), interval) ??
      (series.time[index] <= series.time[index - 1] && 'it is not later than the bar before it');
    if (problem) return { index, problem };
  }
  return undefined;
}

/** Whether the source gave one price a bar, which then stands for the open, high and low too. */
export function hasOnlyCloses({ high, low }: BarSeries): boolean {
  return high.every((price, index) => price === low[index]);
}
