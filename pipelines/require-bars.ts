import { BarcastError } from '../base/errors.js';
import { formatTime, parseTimeRange, type TimeRangeInput } from '../base/time.js';
import { formatCount } from '../base/wording.js';
import { isSimulated } from '../data/bars/simulated.js';
import type { BuildOptions } from '../data/store/bars/built.js';
import { describeSymbol, readStoredBars, type SymbolSummary } from '../data/store/bars/read.js';
import type { SeriesOptions } from '../data/store/bars/series.js';
import type { Coverage, StoredBars } from '../data/store/bars/stored.js';
import type { Home } from '../data/store/home.js';

export function noBarsInRange({ symbol, from, to }: SymbolSummary): BarcastError {
  return new BarcastError('too-little-data', `${symbol} has no bars in that range.`, {
    cure: `Its bars run from ${formatTime(from)} to ${formatTime(to)}.`,
  });
}

/** The symbol's bars in the range, of which there is at least one. */
export async function requireBars(
  home: Home,
  symbol: string,
  options: TimeRangeInput & SeriesOptions & BuildOptions,
): Promise<StoredBars> {
  const stored = await readStoredBars(home, symbol, { ...options, ...parseTimeRange(options) });
  if (stored.bars.length === 0) throw noBarsInRange(await describeSymbol(home, symbol, options));
  return stored;
}

export function incompleteNotes(coverage: readonly Coverage[]): string[] {
  const count = coverage.filter((mark) => mark === 'incomplete').length;
  if (count === 0) return [];
  return [
    `${formatCount(count)} of the bars ${count === 1 ? 'is' : 'are'} marked incomplete, so prices and volumes there may be wrong. ` +
      'Fetching or ingesting those bars replaces them.',
  ];
}

/** What the store knows of the bars that their values do not show. */
export function sourceNotes(symbol: string, coverage: readonly Coverage[]): string[] {
  const simulated = isSimulated(symbol)
    ? ['The bars are simulated: these scores say nothing about real markets.']
    : [];
  return [...simulated, ...incompleteNotes(coverage)];
}
