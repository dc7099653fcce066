import { EARLIEST_TIME, LATEST_TIME, MINUTE, type TimeRange } from '../../base/time.js';

/** One UTC minute, `[time, time + 60 s)`. A value that the source lacks is absent, never zero. */
export interface Bar {
  /** Start of the minute, in epoch milliseconds. */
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
}

export type BarField = keyof Bar;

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

/** Bars as columns of equal length, oldest first, one per minute at most. NaN marks an absent value. */
export type BarSeries = { readonly length: number } & { readonly [Field in BarField]: Float64Array };

function buildSeries(length: number, column: (field: BarField) => Float64Array): BarSeries {
  return { length, ...Object.fromEntries(BAR_FIELDS.map((field) => [field, column(field)])) } as BarSeries;
}

/** A series in which every value is absent, to be filled in. */
export function allocateSeries(length: number): BarSeries {
  return buildSeries(length, () => new Float64Array(length).fill(Number.NaN));
}

/** `bars` must be oldest first. */
export function toSeries(bars: readonly Bar[]): BarSeries {
  return buildSeries(bars.length, (field) => {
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
  return bar as Bar;
}

export function toBars(series: BarSeries): Bar[] {
  return Array.from({ length: series.length }, (_, index) => barAt(series, index));
}

/** A view of the same memory; indices work as in `Array.slice`. */
export function sliceSeries(series: BarSeries, start: number, end = series.length): BarSeries {
  return buildSeries(series.time.subarray(start, end).length, (field) => series[field].subarray(start, end));
}

/** The index of the first of the ascending `times` at or after `time`; their length if there is none. */
export function indexAtOrAfter(times: Float64Array, time: number): number {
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
  return buildSeries(length, (field) => concatColumns(parts.map((part) => part[field])));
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

/** Why a bar is impossible, as a clause such as "high 3 is below close 4"; `undefined` if it is sound. */
export function barProblem(bar: Bar): string | undefined {
  if (!(bar.time >= EARLIEST_TIME && bar.time < LATEST_TIME))
    return `time ${bar.time} is not between 1970 and 2100`;
  if (bar.time % MINUTE !== 0) return `time ${bar.time} is not the start of a minute`;
  for (const field of PRICE_FIELDS) {
    if (!(bar[field] > 0 && bar[field] < Infinity)) return `${field} ${bar[field]} is not a positive number`;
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
  return undefined;
}

/** The first bar that is impossible or out of order, and what is wrong with it. */
export function firstBadBar(series: BarSeries): { index: number; problem: string } | undefined {
  for (let index = 0; index < series.length; index++) {
    const problem =
      barProblem(barAt(series, index)) ??
      (series.time[index] <= series.time[index - 1] && 'it is not later than the bar before it');
    if (problem) return { index, problem };
  }
  return undefined;
}
