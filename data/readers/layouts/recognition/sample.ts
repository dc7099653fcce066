// The first rows of one symbol, oldest first, and the tests that tell what a column of them holds.
import { LineProblem } from '../../containers/lines.js';
import type { Numbers } from '../../tables/numbers.js';
import { type Cell, shareOf, type Table } from '../../tables/table.js';
import type { Times } from '../../tables/times.js';
import { median, stepsBetween } from '../spacing.js';

export interface Sample {
  rows: Cell[][];
  times: number[];
  /** A column's number in each row, or NaN. */
  values(column: number): number[];
}

/** Enough rows of one symbol for any test. More would only cost time, for each of what may be many files. */
export const ENOUGH_ROWS = 1000;

/** What `read` gives for each of the first rows that is not bad. */
export function sampled<Value>(
  table: Table,
  read: (cells: Cell[], group?: string) => Value,
  most = Infinity,
): Value[] {
  const values = [];
  for (const { cells, group } of table.sample.slice(0, most)) {
    try {
      values.push(read(cells, group));
    } catch (error) {
      if (!(error instanceof LineProblem)) throw error;
    }
  }
  return values;
}

/** Of the symbol with the most rows. */
export function sampleOf(table: Table, numbers: Numbers, times: Times, symbolColumn?: number): Sample {
  const timeOf = times.start();
  const bySymbol = new Map<Cell, { cells: Cell[]; time: number }[]>();
  sampled(table, (cells, group) => {
    const symbol = symbolColumn === undefined ? group : cells[symbolColumn];
    const rows = bySymbol.get(symbol) ?? [];
    bySymbol.set(symbol, rows);
    if (rows.length < ENOUGH_ROWS) rows.push({ cells, time: timeOf(cells) });
  });
  const [most = []] = [...bySymbol.values()].sort((a, b) => b.length - a.length);
  const ordered = (times.newestFirst ? most.reverse() : most).sort((a, b) => a.time - b.time);
  const rows = ordered.map(({ cells }) => cells);
  const known = new Map<number, number[]>();
  return {
    rows,
    times: ordered.map(({ time }) => time),
    values(column) {
      const values = known.get(column) ?? rows.map((cells) => numbers.read(cells, column));
      known.set(column, values);
      return values;
    },
  };
}

export const positive = (values: number[]) => values.filter((value) => value > 0);

/** The usual move from one value of `from` to the next row's `to`, as a log ratio. */
export function meanMove(from: number[], to = from): number {
  const moves = to
    .slice(1)
    .map((value, row) => Math.min(1, Math.abs(Math.log(Math.abs(value / from[row])) || 0)));
  return moves.reduce((sum, move) => sum + move, 0) / Math.max(1, moves.length);
}

/** It moves as a price does, by a small share from row to row. */
export const isSteady = (values: number[]) =>
  shareOf(values, (value) => value > 0) >= 0.8 && meanMove(values) < 0.15;

/** It stays within `tolerance` of the price and moves too. A zero may stand for no price. */
export function tracks(values: number[], prices: number[], tolerance = 0.02): boolean {
  const pairs = values.flatMap((value, row) => (value > 0 && prices[row] > 0 ? value / prices[row] : []));
  const moves = new Set(positive(values)).size >= Math.min(3, new Set(positive(prices)).size);
  return moves && shareOf(pairs, (ratio) => Math.abs(ratio - 1) < tolerance) >= 0.95;
}

/** Steps of many sizes, unlike those of a counter. */
const areIrregular = (steps: number[]) => new Set(steps.map((step) => step.toPrecision(6))).size > 5;

/** It only ever rises, but for starting again now and then. */
export function isRunningTotal(all: number[]): boolean {
  const values = all.filter((value) => value >= 0);
  const steps = stepsBetween(values);
  const rises = positive(steps);
  const falls = steps.filter((step) => step < 0).length;
  const restarts = steps.filter((step, at) => -step > values[at] / 2).length;
  return rises.length >= 12 && falls === restarts && falls <= rises.length / 8 && areIrregular(rises);
}

/** It drifts slowly, or is large and hardly changes, as a total over the last 24 hours does and the sizes of trades do not. */
export function isRollingTotal(all: number[]): boolean {
  const values = positive(all);
  const moves = stepsBetween(values).map(Math.abs);
  const middle = median(values);
  const spread = median(values.map((value) => Math.abs(value - middle)));
  const usual = median(positive(moves));
  const isSlow = middle > 1e5 ? usual < 0.05 * middle : usual < 0.01 * middle && usual < spread;
  return values.length >= 20 && areIrregular(moves) && isSlow;
}
