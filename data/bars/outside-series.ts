// An outside series is any table of a time and numbers that a forecast may read beside the bars.
import { refuseOption, refuseUsage } from '../../base/checks.js';
import { parseDuration } from '../../base/duration.js';
import { quoted } from '../../base/wording.js';
import { normalizeSymbol } from './symbol.js';

/** Oldest first, with one row for each time. */
export interface SeriesRows {
  time: Float64Array;
  /** NaN marks an absent value. */
  columns: Map<string, Float64Array>;
  /** For a pushed row that a forecast had already gone without: when that forecast was made. Otherwise NaN. */
  missedAt: Float64Array;
}

/** What decides when a row became known. */
export interface SeriesTiming {
  /** Each time is a date at 00:00 UTC, and stands for that whole day. */
  dated: boolean;
  /** Where those days end, if not in UTC. */
  zone?: string;
  /** From a row's time, or the end of its date, until it was published. */
  delayMs: number;
  /** The rows came with this symbol's bars, so a dated row is known when that symbol's bar of its date ends. */
  symbol?: string;
}

export interface OutsideSeries extends SeriesRows, SeriesTiming {
  name: string;
}

export interface SeriesRow {
  time: number;
  values: Record<string, number>;
  missedAt?: number;
}

export const MOST_SERIES_COLUMNS = 200;

/** The stored form of a series' name: as a symbol's, but in lower case. Two capitals have none that reads back the same. */
export const normalizeSeriesName = (text: string) =>
  normalizeSymbol(text)?.replaceAll('İ', 'I').replaceAll('ẞ', 'SS').toLowerCase();

export function parseSeriesName(text: string): string {
  return (
    normalizeSeriesName(String(text)) ??
    refuseUsage(
      'series',
      `${quoted(String(text))} cannot name a series.`,
      'Use up to 40 letters and digits, with ".", "_" or "-" between them, such as funding.',
    )
  );
}

/** Reads "1h" and the like, or 0, as milliseconds. */
export function parseDelay(text: string, field = 'delay'): number {
  if (/^\s*-/.test(String(text))) refuseOption(field, text, 'A value cannot be known before its own time.');
  return /^0[wdhms]?$/.test(String(text).trim()) ? 0 : parseDuration(String(text), field);
}

/** The name among `known` that `given` means: itself, or else the one that differs only in case and separators. */
export function matchColumn(given: string, known: Iterable<string>): string | undefined {
  const letters = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');
  const alike = [...known].filter((name) => letters(name) === letters(given));
  return alike.includes(given) ? given : alike[0];
}

const absent = (length: number) => new Float64Array(length).fill(Number.NaN);

/** Rows in any order. Of two values for one time and column, the later in `rows` is kept. */
export function toSeriesRows(rows: readonly SeriesRow[]): SeriesRows {
  const time = Float64Array.from(new Set(rows.map((row) => row.time))).sort();
  const places = new Map(Array.from(time, (value, index) => [value, index]));
  const series: SeriesRows = { time, columns: new Map(), missedAt: absent(time.length) };
  for (const row of rows) {
    const index = places.get(row.time) ?? 0;
    series.missedAt[index] = row.missedAt ?? Number.NaN;
    for (const [name, value] of Object.entries(row.values)) {
      const column = series.columns.get(name) ?? absent(time.length);
      series.columns.set(name, column);
      if (Number.isFinite(value)) column[index] = value;
    }
  }
  return series;
}

/** How many of the incoming rows met each fate. */
export interface SeriesOutcome {
  added: number;
  updated: number;
  unchanged: number;
  /** Rows with a value that lost to a stored one. */
  kept: number;
}

/** A value that is already held stays, since that is what was known at the time, unless `replace`. */
export function mergeSeriesRows(
  held: SeriesRows,
  incoming: SeriesRows,
  replace = false,
): { rows: SeriesRows; outcome: SeriesOutcome } {
  const time = new Float64Array(held.time.length + incoming.time.length);
  const [heldAt, incomingAt] = [held, incoming].map((rows) => new Int32Array(rows.time.length));
  const fates = new Array<keyof SeriesOutcome>(incoming.time.length).fill('added');
  let length = 0;
  for (let [old, next] = [0, 0]; old + next < time.length; length++) {
    time[length] = Math.min(held.time[old] ?? Infinity, incoming.time[next] ?? Infinity);
    if (held.time[old] === incoming.time[next]) fates[next] = 'unchanged';
    if (held.time[old] === time[length]) heldAt[old++] = length;
    if (incoming.time[next] === time[length]) incomingAt[next++] = length;
  }
  const spread = (values: Float64Array, places: Int32Array, into = absent(length)) => {
    for (let index = 0; index < values.length; index++) into[places[index]] = values[index];
    return into;
  };
  const columns = new Map([...held.columns].map(([name, values]) => [name, spread(values, heldAt)]));
  for (const [given, values] of incoming.columns) {
    const name = matchColumn(given, held.columns.keys()) ?? given;
    const column = columns.get(name) ?? absent(length);
    columns.set(name, column);
    for (let index = 0; index < values.length; index++) {
      const stored = column[incomingAt[index]];
      if (Number.isNaN(values[index]) || values[index] === stored) continue;
      const wins = replace || Number.isNaN(stored);
      if (wins) column[incomingAt[index]] = values[index];
      if (!wins || fates[index] === 'unchanged') fates[index] = wins ? 'updated' : 'kept';
    }
  }
  const outcome = { added: 0, updated: 0, unchanged: 0, kept: 0 };
  for (const fate of fates) outcome[fate]++;
  const missedAt = spread(held.missedAt, heldAt, spread(incoming.missedAt, incomingAt));
  return { rows: { time: time.subarray(0, length), columns, missedAt }, outcome };
}
