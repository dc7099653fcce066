import { lagged, windowMax, windowMean, windowMin, windowMoments, windowRank, windowSum } from './windows.js';

/** An operator or a function. Runs store expressions as text, so none of these may ever change its meaning. */
export interface Operation {
  /** How many columns it takes. */
  operands: number;
  /** For one that also takes a count of bars. */
  window?: {
    least: number;
    /** Stands in for a count that is left out. */
    usual?: number;
    /** How many bars before the current one it reads. */
    reach: (span: number) => number;
  };
  /** A call to show in errors. */
  example: string;
  /** A new column, as long as the operands. NaN is a missing value. */
  apply: (operands: Float64Array[], span: number) => Float64Array;
}

// Exponential smoothing never ends, so it is cut off where the weights left out are under 0.04% of the whole.
const EMA_SPANS = 4;
const WILDER_SPANS = 8;

type Formula = (first: number, second: number, third: number) => number;

function combine([first, second = first, third = first]: Float64Array[], formula: Formula): Float64Array {
  const results = new Float64Array(first.length);
  for (let at = 0; at < results.length; at++) results[at] = formula(first[at], second[at], third[at]);
  return results;
}

function barByBar(example: string, operands: number, formula: Formula): Operation {
  return { example, operands, apply: (columns) => combine(columns, formula) };
}

function comparison(sign: string, holds: (left: number, right: number) => boolean): Operation {
  return barByBar(`close ${sign} open`, 2, (left, right) =>
    Number.isNaN(left + right) ? Number.NaN : Number(holds(left, right)),
  );
}

function overWindow(
  example: string,
  apply: (values: Float64Array, span: number) => Float64Array,
  window: Partial<Operation['window']> = {},
): Operation {
  return {
    example,
    operands: 1,
    window: { least: 1, reach: (span) => span - 1, ...window },
    apply: ([values], span) => apply(values, span),
  };
}

function meanAndDeviation(values: Float64Array, span: number): Float64Array[] {
  const [mean, , squares] = windowMoments(values, values, span);
  return [mean, combine([squares], (sum) => Math.sqrt(sum / (span - 1)))];
}

function correlation([first, second]: Float64Array[], span: number): Float64Array {
  const products = (x: Float64Array, y: Float64Array) => windowMoments(x, y, span)[2];
  return combine([products(first, second), products(first, first), products(second, second)], (xy, xx, yy) =>
    xx > 0 && yy > 0 ? Math.max(-1, Math.min(1, xy / (Math.sqrt(xx) * Math.sqrt(yy)))) : Number.NaN,
  );
}

const wilderMean = (values: Float64Array, span: number) =>
  windowMean(values, WILDER_SPANS * span, 1 - 1 / span);

function relativeStrength(values: Float64Array, span: number): Float64Array {
  const steps = [values, lagged(values, 1)];
  const rises = combine(steps, (now, before) => Math.max(0, now - before));
  const moves = combine(steps, (now, before) => Math.abs(now - before));
  return combine([wilderMean(rises, span), wilderMean(moves, span)], (rise, move) =>
    move === 0 ? 50 : 100 * (rise / move),
  );
}

function averageTrueRange([highs, lows, closes]: Float64Array[], span: number): Float64Array {
  const ranges = combine(
    [highs, lows, lagged(closes, 1)],
    (high, low, close) => Math.max(high, close) - Math.min(low, close),
  );
  return wilderMean(ranges, span);
}

export const OPERATORS: Record<string, Operation> = {
  '+': barByBar('high + low', 2, (left, right) => left + right),
  '-': barByBar('high - low', 2, (left, right) => left - right),
  '*': barByBar('close * volume', 2, (left, right) => left * right),
  '/': barByBar('close / open', 2, (left, right) => left / right),
  '<': comparison('<', (left, right) => left < right),
  '<=': comparison('<=', (left, right) => left <= right),
  '>': comparison('>', (left, right) => left > right),
  '>=': comparison('>=', (left, right) => left >= right),
  '==': comparison('==', (left, right) => left === right),
  '!=': comparison('!=', (left, right) => left !== right),
};

export const FUNCTIONS: Record<string, Operation> = {
  lag: overWindow('lag(close, 1)', lagged, { least: 0, usual: 1, reach: (span) => span }),
  ret: overWindow(
    'ret(close, 5)',
    (values, span) => combine([values, lagged(values, span)], (now, before) => Math.log(now / before)),
    { usual: 1, reach: (span) => span },
  ),
  mean: overWindow('mean(volume, 30)', windowMean),
  sum: overWindow('sum(volume, 30)', windowSum),
  std: overWindow('std(ret(close, 1), 30)', (values, span) => meanAndDeviation(values, span)[1], {
    least: 2,
  }),
  min: overWindow('min(low, 30)', windowMin),
  max: overWindow('max(high, 30)', windowMax),
  zscore: overWindow(
    'zscore(volume, 30)',
    (values, span) =>
      combine([values, ...meanAndDeviation(values, span)], (value, mean, spread) => (value - mean) / spread),
    { least: 2 },
  ),
  rank: overWindow('rank(volume, 30)', windowRank, { least: 2 }),
  corr: {
    example: 'corr(ret(close, 1), volume, 30)',
    operands: 2,
    window: { least: 2, reach: (span) => span - 1 },
    apply: correlation,
  },
  ema: overWindow(
    'ema(close, 20)',
    (values, span) => windowMean(values, EMA_SPANS * span, 1 - 2 / (span + 1)),
    {
      reach: (span) => EMA_SPANS * span - 1,
    },
  ),
  rsi: overWindow('rsi(close, 14)', relativeStrength, { reach: (span) => WILDER_SPANS * span }),
  atr: {
    example: 'atr(14) or atr(high, low, close, 14)',
    operands: 3,
    window: { least: 1, reach: (span) => WILDER_SPANS * span },
    apply: averageTrueRange,
  },
  log: barByBar('log(high / low)', 1, (value) => Math.log(value)),
  abs: barByBar('abs(close - open)', 1, (value) => Math.abs(value)),
  sign: barByBar('sign(close - open)', 1, (value) => Math.sign(value)),
  sqrt: barByBar('sqrt(volume)', 1, (value) => Math.sqrt(value)),
  if: barByBar('if(volume > 0, trades / volume, 0)', 3, (condition, then, otherwise) => {
    if (Number.isNaN(condition)) return condition;
    return condition === 0 ? otherwise : then;
  }),
};
