import { BarcastError } from '../base/errors.js';
import { formatTime, parseTimeRange, type TimeRangeInput } from '../base/time.js';
import { describeSymbol, readStoredBars, type SymbolSummary } from '../data/store/bars/read.js';
import type { StoredBars } from '../data/store/bars/stored.js';
import type { Home } from '../data/store/home.js';

export function noBarsInRange({ symbol, from, to }: SymbolSummary): BarcastError {
  return new BarcastError('too-little-data', `${symbol} has no bars in that range.`, {
    cure: `Its bars run from ${formatTime(from)} to ${formatTime(to)}.`,
  });
}

/** The symbol's bars in the range, of which there is at least one. */
export async function requireBars(home: Home, symbol: string, range: TimeRangeInput): Promise<StoredBars> {
  const stored = await readStoredBars(home, symbol, parseTimeRange(range));
  if (stored.bars.length === 0) throw noBarsInRange(await describeSymbol(home, symbol));
  return stored;
}
