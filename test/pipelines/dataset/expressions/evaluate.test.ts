import fc from 'fast-check';
import { ATR, EMA, RSI, SMA } from 'trading-signals';
import { describe, expect, test } from 'vitest';
import { toSeries } from '../../../../data/bars/bar.js';
import { evaluate } from '../../../../pipelines/dataset/expressions/evaluate.js';
import { parseExpression } from '../../../../pipelines/dataset/expressions/parse.js';
import { walkBars } from '../../../support/walk.js';
import { expressionsOver } from './arbitrary.js';

const BARS = walkBars({ count: 400, tick: 0.05 });
const SERIES = toSeries(BARS);

function valuesOf(text, columns = SERIES, start = 0, end = columns.close.length) {
  const source = ({ column }) => Float64Array.from(columns[column].slice(start, end));
  return [...evaluate(parseExpression({ name: 'f', text }), end - start, source)];
}

const over = (text, ...close) => valuesOf(text, { close });

describe('worked examples', () => {
  test.each([
    ['1 + 2 * close - 8 / 4 / 2', [3], [6]],
    ['-close * -2 - -1', [3], [7]],
    ['close - 1 > 1', [1, 2, 3], [0, 0, 1]],
    ['(close >= 2) + 10 * (close == 2) + 100 * (close != 3)', [1, 2, 3], [100, 111, 1]],
    ['(close < 2) + 10 * (close <= 2)', [1, 2, 3], [11, 10, 0]],
    ['lag(close)', [1, 2, 3], [Number.NaN, 1, 2]],
    ['lag(close, 5)', [1, 2], [Number.NaN, Number.NaN]],
    ['ret(close, 2)', [1, 2, 4], [Number.NaN, Number.NaN, Math.log(4)]],
    ['rank(close, 4)', [1, 3, 5, 3], [Number.NaN, Number.NaN, Number.NaN, 2.5 / 4]],
    ['sign(close) * sqrt(abs(close))', [-4, 0, 9], [-2, 0, 3]],
  ])('%s', (text, close, expected) => {
    expect(over(text, ...close)).toEqual(expected);
  });

  test('a step with no finite result is missing, and stays missing', () => {
    expect(over('1 / (1 / close)', 0, 2)).toEqual([Number.NaN, 2]);
    expect(over('log(close) < 1', -1, 0, 1)).toEqual([Number.NaN, Number.NaN, 1]);
    expect(over('max(sqrt(close), 2)', 1, -1, 4, 9)).toEqual([Number.NaN, Number.NaN, Number.NaN, 3]);
  });

  test('if takes only the chosen branch', () => {
    expect(over('if(close > 0, 1 / close, 7)', 0, 2, Number.NaN)).toEqual([7, 0.5, Number.NaN]);
  });

  test('a flat window has no spread, whatever its level', () => {
    const last = (text) => over(text, ...new Array(40).fill(0.1 + 0.2)).at(-1);
    expect(['std', 'zscore', 'rsi'].map((name) => last(`${name}(close, 3)`))).toEqual([0, Number.NaN, 50]);
    expect(over('std(close, 3)', 1e9 + 1, 1e9 + 2, 1e9 + 3)[2]).toBeCloseTo(1, 6);
  });
});

describe('windows equal their definitions', () => {
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const mean = (values) => sum(values) / values.length;
  const covariance = (x, y) =>
    sum(x.map((value, at) => (value - mean(x)) * (y[at] - mean(y)))) / (x.length - 1);
  const std = (values) => Math.sqrt(covariance(values, values));
  const DEFINITIONS = {
    'sum(volume, N)': (_, volume) => sum(volume),
    'mean(volume, N)': (_, volume) => mean(volume),
    'std(volume, N)': (_, volume) => std(volume),
    'min(close, N)': (close) => Math.min(...close),
    'max(close, N)': (close) => Math.max(...close),
    'zscore(volume, N)': (_, volume) => (volume.at(-1) - mean(volume)) / std(volume),
    'corr(close + volume, volume, N)': (close, volume) => {
      const both = close.map((value, at) => value + volume[at]);
      return covariance(both, volume) / std(both) / std(volume);
    },
    'rank(close, N)': (close) => {
      const sorted = close.toSorted((a, b) => a - b);
      return mean([sorted.indexOf(close.at(-1)) + 1, sorted.lastIndexOf(close.at(-1)) + 1]) / close.length;
    },
  };

  test.each(Object.entries(DEFINITIONS))('%s', (text, definition) => {
    for (const span of [2, 3, 7, 16, 45]) {
      for (const [at, value] of valuesOf(text.replace('N', span), SERIES, 0, 120).entries()) {
        const window = (column) => [...SERIES[column].slice(at - span + 1, at + 1)];
        if (at < span - 1) expect(value).toBeNaN();
        else expect(value).toBeCloseTo(definition(window('close'), window('volume')), 9);
      }
    }
  });
});

// The library smooths from the first bar on, so it differs by the weights that our windows leave out.
describe('indicators equal those of trading-signals', () => {
  test.each([
    ['mean(close, 20)', new SMA(20), ({ close }) => close, 1e-12],
    ['ema(close, 20)', new EMA(20), ({ close }) => close, 2e-5],
    ['ema(volume, 3)', new EMA(3), ({ volume }) => volume, 1e-4],
    ['rsi(close, 14)', new RSI(14), ({ close }) => close, 2e-3],
    ['atr(14)', new ATR(14), (bar) => bar, 1e-3],
    ['atr(high, low, close, 5)', new ATR(5), (bar) => bar, 1e-3],
  ])('%s', (text, indicator, input, tolerance) => {
    const expected = BARS.map((bar) => indicator.add(input(bar)));
    const errors = valuesOf(text).map((value, at) => Math.abs(value / expected[at] - 1));
    expect(Math.max(...errors.slice(200))).toBeLessThan(tolerance);
  });
});

describe('any expression', () => {
  const expressions = expressionsOver(['close', 'high', 'volume', 'trades']);
  const bar = fc.integer({ min: 100, max: 399 });
  const check = (property) => fc.assert(fc.property(expressions, bar, property), { seed: 15, numRuns: 300 });

  test('gives earlier values that later bars do not change', () => {
    check((text, at) => {
      expect(valuesOf(text, SERIES, 0, at)).toEqual(valuesOf(text).slice(0, at));
    });
  });

  test('gives the same bits from its history alone', () => {
    let numbers = 0;
    check((text, at) => {
      const { history } = parseExpression({ name: 'f', text });
      const value = valuesOf(text, SERIES, at + 1 - history, at + 1).at(-1);
      expect(value).toBe(valuesOf(text)[at]);
      numbers += Number(Number.isFinite(value));
    });
    expect(numbers).toBeGreaterThan(150);
  });
});
