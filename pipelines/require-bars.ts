import { BarcastError } from '../base/errors.js';
import type { BarSeries } from '../data/bar.js';
import { describeSymbol, readBars, type SymbolSummary } from '../data/store/bars/read.js';
import type { Home } from '../data/store/home.js';
import { formatTime, parseTimeRange, type TimeRangeInput } from '../data/time.js';

export function noBarsInRange({ symbol, from, to }: SymbolSummary): BarcastError {
  return new BarcastError('too-little-data', `${symbol} has no bars in that range.`, {
    cure: `Its bars run from ${formatTime(from)} to ${formatTime(to)}.`,
  });
}

/** The symbol's bars in the range, of which there is at least one. */
export async function requireBars(home: Home, symbol: string, range: TimeRangeInput): Promise<BarSeries> {
  const bars = await readBars(home, symbol, parseTimeRange(range));
  if (bars.length === 0) throw noBarsInRange(await describeSymbol(home, symbol));
  return bars;
}
