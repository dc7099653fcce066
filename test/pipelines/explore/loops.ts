// The building blocks of the analyses' slow twins: plain loops over `readBars`, with `Intl` for local time.
import { expect } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { readBars } from '../../../data/store/bars/read.js';

export const MINUTE = 60_000;

export const present = (values) => values.filter((value) => value !== undefined && value !== null);
export const sum = (values) => (present(values).length > 0 ? present(values).reduce((a, b) => a + b) : null);
export const mean = (values) => (sum(values) === null ? null : sum(values) / present(values).length);
export const most = (values) => present(values).reduce((a, b) => (a === null || b > a ? b : a), null);
export const least = (values) => present(values).reduce((a, b) => (a === null || b < a ? b : a), null);
export const pluck = (rows, name) => rows.map((row) => row[name]);
export const ratio = (top, bottom) => (top === null || !bottom ? null : top / bottom);

/** In order of first appearance. */
export function groups(rows, keyOf) {
  const found = new Map();
  for (const row of rows) if (!found.get(keyOf(row))?.push(row)) found.set(keyOf(row), [row]);
  return [...found.values()];
}

export function pearson(pairs) {
  const [x, y] = [mean(pluck(pairs, 0)), mean(pluck(pairs, 1))];
  const product = (term) => sum(pairs.map(([a, b]) => term(a - x, b - y)));
  return product((a, b) => a * b) / Math.sqrt(product((a) => a * a) * product((_, b) => b * b));
}

function clockOf(timeZone) {
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const quarters = new Map();
  return (time) => {
    const into = time % (15 * MINUTE);
    if (!quarters.has(time - into)) quarters.set(time - into, Date.parse(`${format.format(time - into)}Z`));
    return new Date(quarters.get(time - into) + into);
  };
}

/** Every symbol's bars in turn, each with its local clock reading and its move. */
export async function annotatedBars(home, symbols, timeZone) {
  const clock = clockOf(timeZone);
  const annotated = [];
  for (const symbol of symbols.toSorted()) {
    const bars = toBars(await readBars(home, symbol));
    for (const [index, bar] of bars.entries()) {
      const missing = index > 0 ? (bar.time - bars[index - 1].time) / MINUTE - 1 : 0;
      const previous = index > 0 && missing <= 60 ? bars[index - 1].close : bar.open;
      const wall = clock(bar.time);
      const value = bar.quoteVolume ?? (bar.volume === undefined ? null : bar.volume * bar.close);
      const day = wall.toISOString().slice(0, 10);
      annotated.push({
        ...bar,
        symbol,
        wall,
        day,
        missing,
        previous,
        value,
        logReturn: Math.log(bar.close / previous),
      });
    }
  }
  return annotated;
}

/** Rows agree in each key that `expected` has: numbers to a relative `tolerance`, and times as instants. */
export function expectRows(actual, expected, tolerance = 1e-9) {
  expect(actual.length).toBe(expected.length);
  const agrees = (got, want) =>
    want instanceof Date
      ? Date.parse(got) === want.getTime()
      : typeof want === 'number' && typeof got === 'number'
        ? Math.abs(got - want) <= tolerance * Math.abs(want) + 1e-18
        : got === want;
  const wrong = expected.flatMap((row, index) =>
    Object.entries(row)
      .filter(([key, want]) => !agrees(actual[index][key], want))
      .map(([key, want]) => ({ index, key, want, got: actual[index][key] })),
  );
  expect(wrong.slice(0, 3)).toEqual([]);
}
