import pLimit from 'p-limit';
import { BarcastError, explainError } from '../../base/errors.js';
import { parseTimeRange } from '../../base/time.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import { symbolNames } from '../../data/store/bars/series.js';
import type { Home } from '../../data/store/home.js';
import { promotedRun } from '../runs/promotion.js';
import { type IntervalOption, intervalOf } from '../runs/registry.js';
import { type Prediction, type PredictOptions, predict } from './predict.js';

const SYMBOLS_READ_AT_ONCE = 8;

/** Both lists are in the order of the symbols. */
export interface ManyPredictions {
  predictions: Prediction[];
  /** A symbol that fails does not stop the others. */
  failures: { symbol: string; error: BarcastError }[];
}

/** The symbols that have a promoted run. One whose record of promotions is damaged is among them, to be reported. */
export async function promotedSymbols(home: Home, options: IntervalOption): Promise<string[]> {
  const interval = intervalOf(options);
  const symbols = await symbolNames(home);
  const runs = await Promise.all(
    symbols.map((symbol) => promotedRun(home, symbol, interval).catch(() => 'damaged')),
  );
  return symbols.filter((_, index) => runs[index]);
}

/** As `predict`, with each symbol's promoted run. */
export async function predictMany(
  home: Home,
  names: readonly string[],
  options: Omit<PredictOptions, 'run'> = {},
): Promise<ManyPredictions> {
  parseTimeRange(options);
  const symbols = [...new Set(names.map(parseSymbol))];
  const outcomes = await pLimit(SYMBOLS_READ_AT_ONCE).map(symbols, (symbol) =>
    predict(home, symbol, options).catch((error) => explainError(error) ?? Promise.reject(error)),
  );
  return {
    predictions: outcomes.flatMap((outcome) => (outcome instanceof BarcastError ? [] : outcome)),
    failures: outcomes.flatMap((error, at) =>
      error instanceof BarcastError ? { symbol: symbols[at], error } : [],
    ),
  };
}
