// Bars and other inputs as programs hold them in memory, checked and turned into columns.
import { BarcastError } from '../../base/errors.js';
import { readIsoTime } from '../../base/time.js';
import { type Bar, type BarSeries, firstBadBar, toSeries } from '../../data/bars/bar.js';
import { formatInterval, type Interval, parseInterval } from '../../data/bars/interval.js';
import { type SeriesRow, toSeriesRows } from '../../data/bars/outside-series.js';
import { findInput, type OutsideData, type OutsideInput } from '../dataset/outside/inputs.js';

/** Epoch milliseconds, ISO text or a Date. */
export type GivenTime = number | string | Date;

/** Only an input's bars may lack some prices: those that the run does not read. */
export type GivenBar = Partial<Omit<Bar, 'time'>> & { time: GivenTime; close: number };

/** Oldest first. An array is `[time, open, high, low, close, volume]`, as ccxt's `fetchOHLCV` gives it. */
export type GivenBars =
  BarSeries | readonly Bar[] | readonly GivenBar[] | readonly (readonly (number | undefined)[])[];

/** A row of an outside series: a time, or a date such as "2025-04-01", and numbers. */
export type GivenRow = { time: GivenTime } & Record<string, GivenTime | null | undefined>;

/** By name: another symbol's bars, or the rows of an outside series. */
export type GivenInputs = Record<string, GivenBars | readonly GivenRow[]>;

/** 1973. Epoch seconds of any later date are smaller than this, and would pass for times in 1970. */
const EARLIEST_EPOCH = 1e11;
const DATE_ONLY = /^\d{4}-\d\d-\d\d$/;

function refuse(field: string, problem: string, cure: string): never {
  throw new BarcastError('bad-data', `"${field}" ${problem}.`, { cure, field });
}

function timeOf(time: unknown): number {
  if (typeof time === 'string') return readIsoTime(time);
  return typeof time === 'number' || time instanceof Date ? Number(time) : Number.NaN;
}

function toBar(given: unknown, field: string): Bar {
  if (typeof given !== 'object' || given === null) {
    refuse(
      field,
      'is not a bar',
      'Give { time, open, high, low, close }, or those and the volume as an array.',
    );
  }
  if (Array.isArray(given)) {
    const [time, open, high, low, close, volume] = given;
    return { time: timeOf(time), open, high, low, close, volume };
  }
  return { ...(given as Bar), time: timeOf((given as GivenBar).time) };
}

/** As columns, without checking the values. */
export function columnsOfBars(given: GivenBars, field = 'bars'): BarSeries {
  if (Array.isArray(given)) return toSeries(given.map((bar, index) => toBar(bar, `${field}[${index}]`)));
  const series = given as Partial<BarSeries> | undefined;
  if (series?.time instanceof Float64Array && series.makerShare instanceof Float64Array)
    return given as BarSeries;
  return refuse(
    field,
    'is not a list of bars',
    'Give an array of bars, or what readBars or toSeries returns.',
  );
}

export function checkedBars(given: GivenBars, interval: Interval, field = 'bars'): BarSeries {
  const bars = columnsOfBars(given, field);
  const bad = firstBadBar(bars, interval);
  if (!bad) return bars;
  const owner = field === 'bars' ? '' : ` of ${field}`;
  throw new BarcastError('bad-data', `Bar ${bad.index}${owner} cannot be used: ${bad.problem}.`, {
    cure: `Give ${formatInterval(interval)} bars, oldest first, with their times in epoch milliseconds.`,
    field: `${field}[${bad.index}]`,
  });
}

/** Rows in any order. `dated` says that every time is a date as text. */
export function checkedRows(given: unknown, field: string): { rows: SeriesRow[]; dated: boolean } {
  const example = 'such as { "time": "2025-04-01T08:00Z", "rate": 0.0001 }';
  if (!Array.isArray(given)) refuse(field, 'is not a list of rows', `Give an array of rows, ${example}.`);
  const rows = given.map((row, index) => {
    const { time: stated, ...cells } = row ?? {};
    const time = timeOf(stated);
    if (!(time >= (typeof stated === 'number' ? EARLIEST_EPOCH : 0) && time < 1e13)) {
      refuse(`${field}[${index}].time`, 'is not a time', `Give epoch milliseconds or ISO text, ${example}.`);
    }
    const filled = Object.entries(cells).filter(([, cell]) => (cell ?? '') !== '' && !Number.isNaN(cell));
    const values = filled.map(([name, cell]) => {
      const value = typeof cell === 'number' || typeof cell === 'string' ? Number(cell) : Number.NaN;
      if (Number.isFinite(value)) return [name, value];
      return refuse(
        `${field}[${index}].${name}`,
        'is not a number',
        'Give a finite number, or leave it out.',
      );
    });
    return { time: Math.floor(time), values: Object.fromEntries(values) };
  });
  return {
    rows,
    dated: given.length > 0 && given.every(({ time }) => DATE_ONLY.test(time)),
  };
}

export function seriesData(name: string, given: unknown, field: string): OutsideData {
  const { rows, dated } = checkedRows(given, field);
  return { kind: 'series', name, ...toSeriesRows(rows), dated, delayMs: 0 };
}

/** Makes whole bars of those that lack prices which are not `read`. */
export function withUnreadPrices(given: GivenBars, read: string[]): GivenBars {
  if (!Array.isArray(given)) return given;
  return given.map((bar) => {
    if (Array.isArray(bar) || typeof bar?.close !== 'number') return bar;
    const { close, open = close } = bar;
    const usual = Object.entries({ open, high: Math.max(open, close), low: Math.min(open, close) });
    return { ...Object.fromEntries(usual.filter(([name]) => !read.includes(name))), ...bar };
  });
}

/** The values of the inputs that a run reads. Others are ignored, and one that is not given is left out. */
export function checkedInputs(given: GivenInputs = {}, inputs: readonly OutsideInput[] = []): OutsideData[] {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    refuse('inputs', 'is not an object', 'Give the bars or rows of each input under its name.');
  }
  return Object.entries(given).flatMap(([written, values]): OutsideData[] => {
    const input = findInput(inputs, written);
    const field = `inputs.${written}`;
    if (!input) return [];
    if (input.kind === 'series') return [seriesData(input.name, values, field)];
    const bars = withUnreadPrices(
      values as GivenBars,
      input.columns.map(({ column }) => column),
    );
    return [{ ...input, bars: checkedBars(bars, parseInterval(input.interval), field) }];
  });
}
